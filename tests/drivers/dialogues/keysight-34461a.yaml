# Reads 1.23456789 mV.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Keysight Technologies,34461A,MY12345678,A.03.00-02.40-03.00-00.52-02-01'}
      - {q: '*RST'}
      - {q: 'VOLT:DC:RANG 0.1'}
      - {q: 'VOLT:DC:RANG:AUTO 1'}
      - {q: 'VOLT:DC:RANG:AUTO?', r: '1'}
      - {q: 'VOLT:DC:IMP:AUTO 1'}
      - {q: 'VOLT:DC:IMP:AUTO?', r: '1'}
      - {q: 'VOLT:DC:NPLC 10'}
      - {q: 'VOLT:DC:NPLC?', r: '+1.00000000E+01'}
      - {q: 'VOLT:AC:BAND 3'}
      - {q: 'VOLT:AC:BAND?', r: '+3.00000000E+00'}
      - {q: 'FRES:NPLC 10'}
      - {q: 'FRES:NPLC?', r: '+1.00000000E+01'}
      - {q: 'ROUT:TERM?', r: 'FRON'}
      - {q: 'READ?', r: '+1.23456789E-03'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
      function:
        default: '"VOLT"'
        getter: {q: 'FUNC?', r: '{}'}
        setter: {q: 'FUNC {}'}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
