# Reads 1.234568 mV.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '0,"No error;0;0 0"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'KEITHLEY INSTRUMENTS,MODEL DMM6500,01234567,1.7.12b'}
      - {q: '*RST'}
      - {q: ':SENS:VOLT:INP AUTO'}
      - {q: ':SENS:VOLT:INP?', r: 'AUTO'}
      - {q: ':SENS:VOLT:DC:NPLC 5'}
      - {q: ':SENS:VOLT:DC:NPLC?', r: '5'}
      - {q: ':SENS:FRES:NPLC 5'}
      - {q: ':SENS:FRES:NPLC?', r: '5'}
      - {q: ':SENS:FRES:OCOM ON'}
      - {q: ':SENS:FRES:OCOM?', r: 'ON'}
      - {q: ':SENS:VOLT:AC:DET:BAND 3'}
      - {q: ':SENS:VOLT:AC:DET:BAND?', r: '3'}
      - {q: 'ROUT:TERM?', r: 'FRON'}
      - {q: ':READ?', r: '1.234568E-03'}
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
