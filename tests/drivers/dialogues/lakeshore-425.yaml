# Reads 352.1 mT.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'LSCI,MODEL425,4250022,1.0'}
      - {q: 'RDGMODE 1,0,1'}
      - {q: 'RDGMODE?', r: '1,0,1'}
      - {q: 'AUTO 1'}
      - {q: 'AUTO?', r: '1'}
      - {q: 'UNIT 2'}
      - {q: 'UNIT?', r: '2'}
      - {q: 'RDGFIELD?', r: '+352.100E-03'}
resources:
  GPIB0::1::INSTR: {device: device}
