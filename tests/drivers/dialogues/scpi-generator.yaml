# Takes 2.295 GHz at 1.5 mW, after a reset.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Maker,Generator,1,1'}
      - {q: '*OPC?', r: '1'}
      - {q: '*RST'}
      - {q: 'OUTP 0'}
      - {q: 'OUTP?', r: '0'}
      - {q: 'FREQ 2295000000.000'}
      - {q: 'FREQ?', r: '2.295E9'}
      - {q: 'POW 1.76DBM'}
      - {q: 'POW?', r: '1.76'}
    properties:
      mask:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {:d}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
