# Takes any frequency and level.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Rohde&Schwarz,SMB100A,1406.6000k03/123456,4.20.028.58'}
      - {q: '*OPC?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'SOUR:POW:LIM?', r: '20'}
      - {q: 'UNIT:POW DBM'}
      - {q: 'UNIT:POW?', r: 'DBM'}
      - {q: 'SOUR:POW:OFFS 0'}
      - {q: 'SOUR:POW:OFFS?', r: '0'}
      - {q: 'SOUR:POW:MODE CW'}
      - {q: 'SOUR:POW:MODE?', r: 'CW'}
      - {q: 'SOUR:CORR 0'}
      - {q: 'SOUR:CORR?', r: '0'}
      - {q: 'SOUR:FREQ:MODE CW'}
      - {q: 'SOUR:FREQ:MODE?', r: 'CW'}
      - {q: 'SOUR:FREQ:OFFS 0'}
      - {q: 'SOUR:FREQ:OFFS?', r: '0'}
      - {q: 'SOUR:FREQ:MULT 1'}
      - {q: 'SOUR:FREQ:MULT?', r: '1'}
      - {q: 'SOUR:MOD:ALL:STAT 0'}
      - {q: 'SOUR:MOD:ALL:STAT?', r: '0'}
    properties:
      frequency:
        default: 1000000000.0
        getter: {q: 'SOUR:FREQ?', r: '{:.0f}'}
        setter: {q: 'SOUR:FREQ {}'}
        specs: {type: float}
      power:
        default: -30
        getter: {q: 'SOUR:POW?', r: '{:g}'}
        setter: {q: 'SOUR:POW {}DBM'}
        specs: {type: float}
      output:
        default: 0
        getter: {q: ':OUTP:STAT?', r: '{:d}'}
        setter: {q: ':OUTP:STAT {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
