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
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,34420A,0,10.0-5.0-3.0'}
      - {q: '*RST'}
      - {q: 'SENS1:VOLT:DC:RANG:AUTO OFF'}
      - {q: 'CONF:VOLT:DC 10,MAX,(@FRONt1)'}
      - {q: ':SENS1:VOLT:DC:RANG:AUTO ON'}
      - {q: 'SENS1:VOLT:DC:RANG:AUTO?', r: '1'}
      - {q: 'SENS:VOLT:DC:NULL:STAT 0'}
      - {q: 'SENS:VOLT:DC:NULL:STAT?', r: '0'}
      - {q: 'INP:FILT:STAT 0'}
      - {q: 'INP:FILT:STAT?', r: '0'}
      - {q: 'READ?', r: '+1.23456789E-03'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
      nplc:
        default: 10
        getter: {q: 'SENS:VOLT:DC:NPLC?', r: '{:+.8E}'}
        setter: {q: 'SENS:VOLT:DC:NPLC {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
