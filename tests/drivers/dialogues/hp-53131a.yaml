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
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '+1'}
      - {q: ':FUNC ''FREQ 1'''}
      - {q: ':INP1:IMP 50'}
      - {q: ':FREQ:ARM:STAR:SOUR IMM'}
      - {q: ':FREQ:ARM:STOP:SOUR TIM'}
      - {q: ':FREQ:ARM:STOP:TIM 1'}
      - {q: ':READ:FREQ?', r: '+1.00230000E+007'}
resources:
  GPIB0::1::INSTR: {device: device}
