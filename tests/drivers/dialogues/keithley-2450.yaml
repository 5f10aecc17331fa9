# Sources any voltage on its 20 V range.
spec: "1.1"
devices:
  device:
    delimiter: ""
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '0,"No error;0;0 0"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'KEITHLEY INSTRUMENTS,MODEL 2450,04331961,1.6.1a'}
      - {q: ':SOUR:FUNC VOLT'}
      - {q: ':SOUR:FUNC?', r: 'VOLT'}
      - {q: ':SOUR:VOLT:RANG 20'}
      - {q: ':SOUR:VOLT:RANG?', r: '20'}
      - {q: ':SOUR:VOLT:RANG:AUTO 0'}
      - {q: ':SENS:CURR:RANG:AUTO 0'}
      - {q: ':SOUR:VOLT:ILIM:TRIP?;:SOUR:VOLT:PROT:TRIP?', r: '0;0'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: ':ROUT:TERM FRON'}
      - {q: ':ROUT:TERM?', r: 'FRON'}
      - {q: ':SENS:CURR:RSEN 0'}
      - {q: ':SENS:CURR:RSEN?', r: '0'}
      - {q: ':SENS:FUNC "CURR"'}
      - {q: ':SENS:FUNC?', r: '"CURR:DC"'}
      - {q: '*LANG?', r: 'SCPI'}
      - {q: ':SENS:VOLT:RSEN 0'}
      - {q: ':SENS:VOLT:RSEN?', r: '0'}
      - {q: ':SENS:CURR:RANG:AUTO 1'}
      - {q: ':SENS:CURR:RANG:AUTO?', r: '1'}
      - {q: ':SENS:CURR:RANG 0.01'}
      - {q: ':SENS:CURR:RANG?', r: '0.01'}
    properties:
      level:
        default: 0
        getter: {q: ':SOUR:VOLT?', r: '{:.6E}'}
        setter: {q: ':SOUR:VOLT {}'}
        specs: {type: float}
      limit:
        default: 0.0001
        getter: {q: ':SOUR:VOLT:ILIM?', r: '{:.6E}'}
        setter: {q: ':SOUR:VOLT:ILIM {}'}
        specs: {type: float}
      output:
        default: 0
        getter: {q: ':OUTP?', r: '{:d}'}
        setter: {q: ':OUTP {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
