# Reads 0.9855 mW.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      error_queue:
        - {q: '*ESR?', default: '000', command_error: '032'}
    dialogues:
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,437B,,1.8'}
      - {q: 'RAFM16ENRL0OF0DC0LM0KB100.0ENLNTR3'}
      - {q: 'KB100.0EN'}
      - {q: 'KB'}
      - {q: 'OD', r: 'CALFAC 100.0%'}
      - {q: 'EX'}
      - {q: 'SM', r: '000000110004000A0002000000'}
      - {q: 'TR2', r: '+9.8550E-04'}
resources:
  GPIB0::1::INSTR: {device: device}
