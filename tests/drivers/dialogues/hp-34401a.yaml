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
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,34401A,0,11-5-2'}
      - {q: '*RST'}
      - {q: 'VOLT:DC:RANG 0.1'}
      - {q: 'VOLT:DC:RANG:AUTO 1'}
      - {q: 'VOLT:DC:RANG:AUTO?', r: '1'}
      - {q: 'INP:IMP:AUTO 1'}
      - {q: 'INP:IMP:AUTO?', r: '1'}
      - {q: 'DET:BAND 3'}
      - {q: 'DET:BAND?', r: '+3.00000000E+00'}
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
      nplc:
        default: 1
        getter: {q: 'VOLT:DC:NPLC?', r: '{:+.8E}'}
        setter: {q: 'VOLT:DC:NPLC {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
