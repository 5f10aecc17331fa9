# Reads 1.23456789 mV. A dialogue cannot turn a function's name into its number, so FUNC? gives the name.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\r\n"}
    error:
      error_queue:
        - {q: 'ERRSTR?', default: '0,"NO ERROR"', command_error: '103,"SYNTAX ERROR"'}
    dialogues:
      - {q: 'ID?', r: 'HP3458A'}
      - {q: 'END ALWAYS'}
      - {q: 'INBUF ON'}
      - {q: 'QFORMAT NORM'}
      - {q: 'PRESET NORM'}
      - {q: 'TRIG HOLD'}
      - {q: 'RATIO OFF'}
      - {q: 'RATIO?', r: '0'}
      - {q: 'SETACV ANA'}
      - {q: 'SETACV?', r: '1'}
      - {q: 'OCOMP ON'}
      - {q: 'OCOMP?', r: '1'}
      - {q: 'ACBAND 10,2E6'}
      - {q: 'ACBAND?', r: '10.0000000E+00,2.00000000E+06'}
      - {q: 'TERM?', r: '1'}
      - {q: 'TEMP?', r: '36.9'}
      - {q: 'CAL? 175', r: ' 36.6000000E+00'}
      - {q: 'TRIG SGL', r: ' 1.234567890E-03'}
    properties:
      digits:
        default: 7
        getter: {q: 'NDIG?', r: '{:d}'}
        setter: {q: 'NDIG {}'}
        specs: {type: int}
      nplc:
        default: 10
        getter: {q: 'NPLC?', r: '{:.8E}'}
        setter: {q: 'NPLC {}'}
        specs: {type: float}
      function:
        default: DCV
        getter: {q: 'FUNC?', r: '{}, .1'}
        setter: {q: '{} AUTO'}
        specs: {type: str, valid: [DCV, ACV, OHMF]}
resources:
  GPIB0::1::INSTR: {device: device}
