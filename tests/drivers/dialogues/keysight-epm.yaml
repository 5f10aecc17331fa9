# Reads 0.9855 mW, on an E-series sensor, which refuses a calibration factor.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,E4418B,MY12345678,A1.09.01'}
      - {q: 'SERV:SENS:TYPE?', r: 'E4412A'}
      - {q: 'INIT:CONT OFF'}
      - {q: ':UNIT:POW W'}
      - {q: 'UNIT:POW?', r: 'W'}
      - {q: 'CAL1:ZERO:AUTO ONCE'}
      - {q: 'READ?', r: '+9.85500000E-004'}
    properties:
      frequency:
        default: 50000000.0
        getter: {q: 'SENS1:FREQ?', r: '{:+.8E}'}
        setter: {q: 'SENS1:FREQ {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
