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
      - {q: '*IDN?', r: 'Agilent Technologies, N5183B, MY12345678, B.01.96'}
      - {q: '*OPC?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: '*OPT?', r: '540,UNT'}
      - {q: 'POW:REF:STAT 0'}
      - {q: 'POW:REF:STAT?', r: '0'}
      - {q: 'UNIT:POW DBM'}
      - {q: 'UNIT:POW?', r: 'DBM'}
      - {q: 'POW:OFFS 0'}
      - {q: 'POW:OFFS?', r: '+0.00000000E+000'}
      - {q: 'POW:MODE FIX'}
      - {q: 'POW:MODE?', r: 'FIX'}
      - {q: 'CORR 0'}
      - {q: 'CORR?', r: '0'}
      - {q: 'POW:ALC 1'}
      - {q: 'POW:ALC?', r: '1'}
      - {q: 'POW:ALC:SOUR INT'}
      - {q: 'POW:ALC:SOUR?', r: 'INT'}
      - {q: 'FREQ:MODE CW'}
      - {q: 'FREQ:MODE?', r: 'CW'}
      - {q: 'FREQ:REF:STAT 0'}
      - {q: 'FREQ:REF:STAT?', r: '0'}
      - {q: 'FREQ:OFFS:STAT 0'}
      - {q: 'FREQ:OFFS:STAT?', r: '0'}
      - {q: 'FREQ:MULT 1'}
      - {q: 'FREQ:MULT?', r: '+1.00000000E+000'}
      - {q: 'OUTP:MOD 0'}
      - {q: 'OUTP:MOD?', r: '0'}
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
        setter: {q: 'POW {}DBM'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
