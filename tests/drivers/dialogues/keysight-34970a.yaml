# An RF card, which refuses ROUT:OPEN, going to channel 212.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'HEWLETT-PACKARD,34970A,0,13-2-2'}
      - {q: 'SYST:CTYP? 200', r: 'HEWLETT-PACKARD,34905A,0,1.0'}
      - {q: 'ROUT:CLOS (@212)'}
      - {q: 'ROUT:DONE?', r: '1'}
      - {q: 'ROUT:CLOS? (@211,212)', r: '0,1'}
resources:
  GPIB0::1::INSTR: {device: device}
