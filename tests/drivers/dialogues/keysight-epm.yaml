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
      - {q: 'SERV:SENS1:TYPE?', r: 'E4412A'}
      - {q: 'READ1?', r: '+9.85500000E-004'}
      - {q: 'SENS1:SPE 20'}
      - {q: 'SENS1:SPE?', r: '+20'}
      - {q: 'INIT1:CONT 0'}
      - {q: 'INIT1:CONT?', r: '0'}
      - {q: 'TRIG1:SOUR IMM'}
      - {q: 'TRIG1:SOUR?', r: 'IMM'}
      - {q: 'TRIG1:DEL:AUTO 1'}
      - {q: 'TRIG1:DEL:AUTO?', r: '1'}
      - {q: 'SENS1:AVER:COUN 16'}
      - {q: 'SENS1:AVER:COUN?', r: '+16'}
      - {q: 'SENS1:AVER:COUN:AUTO 0'}
      - {q: 'SENS1:AVER:COUN:AUTO?', r: '0'}
      - {q: 'SENS1:AVER:STAT 1'}
      - {q: 'SENS1:AVER:STAT?', r: '1'}
      - {q: 'SENS1:CORR:GAIN2:STAT 0'}
      - {q: 'SENS1:CORR:GAIN2:STAT?', r: '0'}
      - {q: 'SENS1:CORR:DCYC:STAT 0'}
      - {q: 'SENS1:CORR:DCYC:STAT?', r: '0'}
      - {q: 'SENS1:CORR:CSET2:STAT 0'}
      - {q: 'SENS1:CORR:CSET2:STAT?', r: '0'}
      - {q: 'UNIT1:POW W'}
      - {q: 'UNIT1:POW?', r: 'W'}
      - {q: 'FORM ASC'}
      - {q: 'FORM?', r: 'ASC'}
      - {q: 'CALC1:MATH "(SENS1)"'}
      - {q: 'CALC1:MATH?', r: '"(SENS1)"'}
      - {q: 'CALC1:GAIN:STAT 0'}
      - {q: 'CALC1:GAIN:STAT?', r: '0'}
      - {q: 'CALC1:REL:STAT 0'}
      - {q: 'CALC1:REL:STAT?', r: '0'}
      - {q: 'SENS1:POW:AC:RANG:AUTO 1'}
      - {q: 'SENS1:POW:AC:RANG:AUTO?', r: '1'}
    properties:
      frequency:
        default: 50000000.0
        getter: {q: 'SENS1:FREQ?', r: '{:+.8E}'}
        setter: {q: 'SENS1:FREQ {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
