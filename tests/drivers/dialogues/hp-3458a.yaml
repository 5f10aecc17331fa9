# Reads 1.23456789 mV.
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
      - {q: 'PRESET NORM'}
      - {q: 'TARM AUTO'}
      - {q: 'TRIG HOLD'}
      - {q: 'DCV AUTO'}
      - {q: 'AZERO ON'}
      - {q: 'NDIG 8'}
      - {q: 'NRDGS 1,AUTO'}
      - {q: 'OFORMAT ASCII'}
      - {q: 'TRIG SGL', r: ' 1.234567890E-03'}
    properties:
      nplc:
        default: 10
        getter: {q: 'NPLC?', r: '{:.8E}'}
        setter: {q: 'NPLC {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
