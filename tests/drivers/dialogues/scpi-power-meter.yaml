# Reads 0.9855 mW, with the commands that the driver gives as examples.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'ACME,PM100,1234,1.0'}
      - {q: '*OPC?', r: '1'}
      - {q: 'READ?', r: '9.855E-04'}
      - {q: 'FETC?', r: '9.855E-04'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'UNIT:POW W'}
      - {q: 'UNIT:POW?', r: 'W'}
      - {q: 'INIT:CONT 0'}
      - {q: 'INIT:CONT?', r: '0'}
    properties:
      frequency:
        default: 50000000.0
        getter: {q: 'SENS:FREQ?', r: '{:+.8E}'}
        setter: {q: 'SENS:FREQ {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
