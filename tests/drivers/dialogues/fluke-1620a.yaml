# The reading is its User's Guide's example.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\r", r: "\r"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'HART,1620,A00001,1.10'}
      - {q: 'FORM:TDST:STAT 1'}
      - {q: 'FORM:TDST:STAT?', r: '1'}
      - {q: 'MEAS? 1', r: '1,1,25.629,C,29.32,%,2003,9,16,11,2,38'}
resources:
  GPIB0::1::INSTR: {device: device}
