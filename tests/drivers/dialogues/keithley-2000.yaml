# Reads 1.23456789 mV.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'KEITHLEY INSTRUMENTS INC.,MODEL 2000,1234567,A20  /A02'}
      - {q: '*RST'}
      - {q: ':INIT:CONT 0'}
      - {q: ':INIT:CONT?', r: '0'}
      - {q: ':FORM:ELEM READ'}
      - {q: ':SENS:VOLT:DC:NPLC 10'}
      - {q: ':SENS:VOLT:DC:NPLC?', r: '10.00'}
      - {q: ':SENS:FRES:NPLC 10'}
      - {q: ':SENS:FRES:NPLC?', r: '10.00'}
      - {q: ':SENS:VOLT:AC:DET:BAND 3'}
      - {q: ':SENS:VOLT:AC:DET:BAND?', r: '3.000000e+00'}
      - {q: ':READ?', r: '+1.23456789E-03'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
      function:
        default: VOLT:DC
        getter: {q: ':SENS:FUNC?', r: '{}'}
        setter: {q: ':SENS:FUNC {}'}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
