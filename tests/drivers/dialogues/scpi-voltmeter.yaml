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
      - {q: '*IDN?', r: 'Rigol Technologies,DM3068,DM3O123456789,01.01.00.01.08.00'}
      - {q: '*RST'}
      - {q: 'CONF:VOLT:DC'}
      - {q: 'VOLT:DC:NPLC 10'}
      - {q: 'READ?', r: '+1.23456789E-03'}
    properties:
      ese:
        default: 0
        getter: {q: '*ESE?', r: '{:d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
