# Reads 0.9855 mW.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,U2001A,MY12345678,A1.03.05'}
      - {q: '*RST'}
      - {q: '*OPC?', r: '1'}
      - {q: 'READ?', r: '+9.85500000E-04'}
      - {q: 'FETC?', r: '+9.85500000E-04'}
      - {q: 'SENS:DET:FUNC AVER'}
      - {q: 'SENS:DET:FUNC?', r: 'AVER'}
      - {q: 'SENS:MRAT NORM'}
      - {q: 'SENS:MRAT?', r: 'NORM'}
      - {q: 'INIT:CONT 0'}
      - {q: 'INIT:CONT?', r: '0'}
      - {q: 'TRIG:SOUR IMM'}
      - {q: 'TRIG:SOUR?', r: 'IMM'}
      - {q: 'TRIG:DEL:AUTO 1'}
      - {q: 'TRIG:DEL:AUTO?', r: '1'}
      - {q: 'SENS:AVER:COUN 16'}
      - {q: 'SENS:AVER:COUN?', r: '+16'}
      - {q: 'SENS:AVER:COUN:AUTO 0'}
      - {q: 'SENS:AVER:COUN:AUTO?', r: '0'}
      - {q: 'SENS:AVER:STAT 1'}
      - {q: 'SENS:AVER:STAT?', r: '1'}
      - {q: 'SENS:CORR:GAIN2:STAT 0'}
      - {q: 'SENS:CORR:GAIN2:STAT?', r: '0'}
      - {q: 'SENS:CORR:DCYC:STAT 0'}
      - {q: 'SENS:CORR:DCYC:STAT?', r: '0'}
      - {q: 'SENS:CORR:CSET2:STAT 0'}
      - {q: 'SENS:CORR:CSET2:STAT?', r: '0'}
      - {q: 'UNIT:POW W'}
      - {q: 'UNIT:POW?', r: 'W'}
      - {q: 'FORM ASC'}
      - {q: 'FORM?', r: 'ASC'}
      - {q: 'CAL:ZERO:TYPE EXT'}
      - {q: 'CAL:ZERO:TYPE?', r: 'EXT'}
    properties:
      frequency:
        default: 50000000.0
        getter: {q: 'SENS:FREQ?', r: '{:+.8E}'}
        setter: {q: 'SENS:FREQ {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
