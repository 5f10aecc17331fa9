# Sources any voltage on its 10 V range.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'YOKOGAWA,GS210,91W123456,2.02'}
      - {q: ':SOUR:FUNC VOLT'}
      - {q: ':SOUR:FUNC?', r: 'VOLT'}
      - {q: ':SOUR:RANG 10'}
      - {q: ':SOUR:RANG?', r: '10E+0'}
      - {q: ':STAT:COND?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: ':SENS:REM 0'}
      - {q: ':SENS:REM?', r: '0'}
    properties:
      level:
        default: 0
        getter: {q: ':SOUR:LEV?', r: '{:+.6E}'}
        setter: {q: ':SOUR:LEV {}'}
        specs: {type: float}
      limit:
        default: 0.2
        getter: {q: ':SOUR:PROT:CURR?', r: '{:.3E}'}
        setter: {q: ':SOUR:PROT:CURR {}'}
        specs: {type: float}
      output:
        default: 0
        getter: {q: 'OUTP?', r: '{:d}'}
        setter: {q: 'OUTP {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
