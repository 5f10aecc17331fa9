# The manual's example: 1234.5 ohms.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'IET Labs,PRS-200-F-6-100m-0-0,D6-0211201,D6'}
      - {q: 'SOURce:DATA 0000012345'}
resources:
  GPIB0::1::INSTR: {device: device}
