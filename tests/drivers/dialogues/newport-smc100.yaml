# Homed and ready, and always where it was sent.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\r\n", r: "\r\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '1VE', r: '1VE SMC_CC - Controller-driver version 3.1.2'}
      - {q: '1TE', r: '1TE@'}
      - {q: '1TS', r: '1TS000033'}
      - {q: '1ST'}
    properties:
      position:
        default: 0.0
        getter: {q: '1TP', r: '1TP{:g}'}
        setter: {q: '1PA{}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
