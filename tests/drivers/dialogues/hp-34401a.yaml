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
      - {q: 'FUNC "VOLT:DC"'}
      - {q: 'VOLT:DC:RANG:AUTO ON'}
      - {q: 'ZERO:AUTO ON'}
      - {q: 'TRIG:SOUR IMM'}
      - {q: 'INP:IMP:AUTO ON'}
      - {q: 'INP:IMP:AUTO?', r: '1'}
      - {q: 'READ?', r: '+1.23456789E-03'}
    properties:
      nplc:
        default: 1
        getter: {q: 'VOLT:DC:NPLC?', r: '{:+.8E}'}
        setter: {q: 'VOLT:DC:NPLC {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
