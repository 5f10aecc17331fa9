# The manual's example: 1234.5 ohms.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: 'SOURce:DATA 0000012345'}
resources:
  GPIB0::1::INSTR: {device: device}
