# Takes any frequency and level. Its output goes off, and stays off.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies, E8257D, MY12345678, C.06.16'}
      - {q: '*OPC?', r: '1'}
      - {q: 'FREQ:MODE CW'}
      - {q: ':OUTPUT:MOD OFF'}
      - {q: 'OUTP OFF'}
      - {q: 'OUTP?', r: '0'}
    properties:
      frequency:
        default: 1000000000.0
        getter: {q: 'FREQ?', r: '{:+.13E}'}
        setter: {q: 'FREQ {}'}
        specs: {type: float}
      power:
        default: -135
        getter: {q: 'POW?', r: '{:+.8E}'}
        setter: {q: 'POW {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
