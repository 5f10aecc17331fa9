# Reads 0.9855 mW.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'ROHDE&SCHWARZ,NRP40T,101234,03.50.25102101'}
      - {q: '*RST'}
      - {q: '*OPC?', r: '1'}
      - {q: 'INIT:IMM'}
      - {q: 'FETC?', r: '9.855000E-04'}
      - {q: 'INIT:CONT 0'}
      - {q: 'INIT:CONT?', r: '0'}
      - {q: 'SENS:FUNC "POW:AVG"'}
      - {q: 'SENS:FUNC?', r: '"POWer:AVG"'}
      - {q: 'TRIG:SOUR IMM'}
      - {q: 'TRIG:SOUR?', r: 'IMM'}
      - {q: 'TRIG:COUN 1'}
      - {q: 'TRIG:COUN?', r: '1'}
      - {q: 'SENS:POW:AVG:BUFF:STAT 0'}
      - {q: 'SENS:POW:AVG:BUFF:STAT?', r: '0'}
      - {q: 'SENS:POW:AVG:APER 0.02'}
      - {q: 'SENS:POW:AVG:APER?', r: '2.000000E-02'}
      - {q: 'SENS:AVER:COUN:AUTO 0'}
      - {q: 'SENS:AVER:COUN:AUTO?', r: '0'}
      - {q: 'SENS:AVER:COUN 16'}
      - {q: 'SENS:AVER:COUN?', r: '16'}
      - {q: 'SENS:AVER:STAT 1'}
      - {q: 'SENS:AVER:STAT?', r: '1'}
      - {q: 'SENS:AVER:TCON REP'}
      - {q: 'SENS:AVER:TCON?', r: 'REP'}
      - {q: 'SENS:CORR:OFFS:STAT 0'}
      - {q: 'SENS:CORR:OFFS:STAT?', r: '0'}
      - {q: 'SENS:CORR:DCYC:STAT 0'}
      - {q: 'SENS:CORR:DCYC:STAT?', r: '0'}
      - {q: 'SENS:CORR:SPD:STAT 0'}
      - {q: 'SENS:CORR:SPD:STAT?', r: '0'}
      - {q: 'UNIT:POW W'}
      - {q: 'UNIT:POW?', r: 'W'}
      - {q: 'FORM ASC'}
      - {q: 'FORM?', r: 'ASC,0'}
    properties:
      frequency:
        default: 50000000.0
        getter: {q: 'SENS:FREQ?', r: '{:+.8E}'}
        setter: {q: 'SENS:FREQ {}'}
        specs: {type: float}
resources:
  GPIB0::1::INSTR: {device: device}
