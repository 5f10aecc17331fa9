# Reads 0.9855 mW.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      error_queue:
        - {q: 'ERR?', default: '000', command_error: '091'}
    dialogues:
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,437B,,2.0'}
      - {q: 'RA'}
      - {q: 'KB100.0EN'}
      - {q: 'LN'}
      - {q: 'SM', r: '000000110017000A0002000000'}
      - {q: 'TR2', r: '+9.8550E-04'}
resources:
  GPIB0::1::INSTR: {device: device}
