# Reads 77.35 K on input A.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'LSCI,MODEL336,1234567/1234567,2.9'}
      - {q: 'KRDG? A', r: '+77.350'}
      - {q: 'RDGST? A', r: '000'}
resources:
  GPIB0::1::INSTR: {device: device}
