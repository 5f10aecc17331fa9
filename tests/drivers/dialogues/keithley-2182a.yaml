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
      - {q: '*IDN?', r: 'KEITHLEY INSTRUMENTS INC.,MODEL 2182A,1234567,C02  /A02'}
      - {q: '*RST'}
      - {q: ':SENS:CHAN 1'}
      - {q: ':SENS:CHAN?', r: '1'}
      - {q: ':SENS:VOLT:DFIL:STAT 0'}
      - {q: ':SENS:VOLT:DFIL:STAT?', r: '0'}
      - {q: ':READ?', r: '+1.23456789E-03'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
      nplc:
        default: 1
        getter: {q: ':SENS:VOLT:NPLC?', r: '{:.2f}'}
        setter: {q: ':SENS:VOLT:NPLC {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
