# Switch 9 on; and 50 dB on attenuator X, from sections 1 and 4.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: 'A9'}
      - {q: 'A14'}
      - {q: 'A14B23'}
resources:
  GPIB0::1::INSTR: {device: device}
