# Reads 1.25 ohm in series with 1 nF, at 1 kHz.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Keysight Technologies,E4980A,MY12345678,B.07.05'}
      - {q: ':BIAS:STAT 0'}
      - {q: ':BIAS:STAT?', r: '0'}
      - {q: ':AMPL:ALC 0'}
      - {q: ':AMPL:ALC?', r: '0'}
      - {q: ':DISP:PAGE MEAS'}
      - {q: ':DISP:PAGE?', r: 'MEAS'}
      - {q: ':FUNC:IMP RX'}
      - {q: ':FUNC:IMP?', r: 'RX'}
      - {q: ':FUNC:IMP:RANG:AUTO 1'}
      - {q: ':FUNC:IMP:RANG:AUTO?', r: '1'}
      - {q: ':FUNC:DEV1:MODE OFF'}
      - {q: ':FUNC:DEV1:MODE?', r: 'OFF'}
      - {q: ':FUNC:DEV2:MODE OFF'}
      - {q: ':FUNC:DEV2:MODE?', r: 'OFF'}
      - {q: ':COMP 0'}
      - {q: ':COMP?', r: '0'}
      - {q: ':FORM:ASC:LONG 1'}
      - {q: ':FORM:ASC:LONG?', r: '1'}
      - {q: ':TRIG:SOUR BUS'}
      - {q: ':TRIG:SOUR?', r: 'BUS'}
      - {q: ':INIT:CONT 1'}
      - {q: ':INIT:CONT?', r: '1'}
      - {q: ':FORM ASC'}
      - {q: ':FORM?', r: 'ASC,64'}
      - {q: ':APER LONG,1'}
      - {q: ':APER?', r: 'LONG,+1'}
      - {q: ':CORR:OPEN:STAT?', r: '1'}
      - {q: ':CORR:SHOR:STAT?', r: '1'}
      - {q: ':CORR:LOAD:STAT?', r: '0'}
      - {q: ':TRIG:IMM'}
      - {q: ':FETC:IMP:FORM?', r: '+1.250000000E+00,-1.591549431E+05,+0'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
      frequency:
        default: 1000
        getter: {q: ':FREQ?', r: '{:+.5E}'}
        setter: {q: ':FREQ {}'}
        specs: {type: float}
      level:
        default: 1
        getter: {q: ':VOLT:LEV?', r: '{:+.5E}'}
        setter: {q: ':VOLT:LEV {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
