# Sources any voltage on its 20 V range.
spec: "1.1"
devices:
  device:
    delimiter: ""
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30   Mar 17 2006 09:29:29/A02  /K/J'}
      - {q: ':SOUR:FUNC VOLT'}
      - {q: ':SOUR:FUNC?', r: 'VOLT'}
      - {q: ':SOUR:VOLT:RANG 20'}
      - {q: ':SOUR:VOLT:RANG?', r: '2.100000E+01'}
      - {q: ':SOUR:VOLT:RANG:AUTO 0'}
      - {q: ':SENS:CURR:RANG:AUTO 0'}
      - {q: ':SENS:CURR:PROT:TRIP?;:SOUR:VOLT:PROT:TRIP?', r: '0;0'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: ':ROUT:TERM FRON'}
      - {q: ':ROUT:TERM?', r: 'FRON'}
      - {q: ':SYST:RSEN 0'}
      - {q: ':SYST:RSEN?', r: '0'}
      - {q: ':SENS:RES:MODE MAN'}
      - {q: ':SENS:RES:MODE?', r: 'MAN'}
      - {q: ':SOUR:CLE:AUTO 0'}
      - {q: ':SOUR:CLE:AUTO?', r: '0'}
      - {q: ':SENS:CURR:RANG:AUTO 1'}
      - {q: ':SENS:CURR:RANG:AUTO?', r: '1'}
      - {q: ':SENS:CURR:RANG 0.01'}
      - {q: ':SENS:CURR:RANG?', r: '1.050000E-02'}
    properties:
      level:
        default: 0
        getter: {q: ':SOUR:VOLT?', r: '{:.6E}'}
        setter: {q: ':SOUR:VOLT {}'}
        specs: {type: float}
      limit:
        default: 0.0001
        getter: {q: ':SENS:CURR:PROT?', r: '{:.6E}'}
        setter: {q: ':SENS:CURR:PROT {}'}
        specs: {type: float}
      output:
        default: 0
        getter: {q: ':OUTP?', r: '{:d}'}
        setter: {q: ':OUTP {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
