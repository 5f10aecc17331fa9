# Counts 10.023 MHz.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,53131A,0,3944'}
      - {q: '*RST'}
      - {q: ':FUNC ''FREQ 1'''}
      - {q: ':INP1:IMP 50'}
      - {q: ':FREQ:ARM:STAR:SOUR IMM'}
      - {q: ':FREQ:ARM:STOP:SOUR TIM'}
      - {q: ':FREQ:ARM:STOP:TIM 1'}
      - {q: ':INP1:IMP?', r: '+5.00000E+001'}
      - {q: ':FREQ:ARM:STAR:SOUR?', r: 'IMM'}
      - {q: ':FREQ:ARM:STOP:SOUR?', r: 'TIM'}
      - {q: ':FREQ:ARM:STOP:TIM?', r: '+1.00000E+000'}
      - {q: ':READ:FREQ?', r: '+1.00230000E+007'}
    properties:
      event_enable:
        default: 0
        getter: {q: '*ESE?', r: '{:+d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
