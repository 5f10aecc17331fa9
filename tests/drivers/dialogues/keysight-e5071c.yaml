# Left corrected on three points, and set as it is wanted. Its S21 is 0.000526578 + 0.000557215j.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,E5071C,MY12345678,B.13.01'}
      - {q: 'SENS1:FREQ:STAR?', r: '+3.83449850980E+006'}
      - {q: 'SENS1:FREQ:STOP?', r: '+4.09664250980E+006'}
      - {q: 'SENS1:SWE:POIN?', r: '3'}
      - {q: 'SENS1:SWE:TIME?', r: '+6.00000000000E-003'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'SENS1:SWE:TYPE LIN'}
      - {q: 'SENS1:SWE:TYPE?', r: 'LIN'}
      - {q: 'SENS1:BAND 1000'}
      - {q: 'SENS1:BAND?', r: '+1.00000000000E+003'}
      - {q: 'SOUR1:POW -10'}
      - {q: 'SOUR1:POW?', r: '-1.00000000000E+001'}
      - {q: 'TRIG:SOUR BUS'}
      - {q: 'TRIG:SOUR?', r: 'BUS'}
      - {q: 'TRIG:SEQ:SCOP ACT'}
      - {q: 'TRIG:SEQ:SCOP?', r: 'ACT'}
      - {q: 'INIT1:CONT 1'}
      - {q: 'INIT1:CONT?', r: '1'}
      - {q: 'SENS1:AVER:STAT 0'}
      - {q: 'SENS1:AVER:STAT?', r: '0'}
      - {q: 'SOUR1:POW:PORT:COUP 1'}
      - {q: 'SOUR1:POW:PORT:COUP?', r: '1'}
      - {q: 'SOUR1:POW:SLOP:STAT 0'}
      - {q: 'SOUR1:POW:SLOP:STAT?', r: '0'}
      - {q: 'CALC1:PAR:COUN 4'}
      - {q: 'CALC1:PAR:COUN?', r: '+4'}
      - {q: 'CALC1:PAR1:DEF S11'}
      - {q: 'CALC1:PAR1:DEF?', r: 'S11'}
      - {q: 'CALC1:PAR2:DEF S21'}
      - {q: 'CALC1:PAR2:DEF?', r: 'S21'}
      - {q: 'CALC1:PAR3:DEF S12'}
      - {q: 'CALC1:PAR3:DEF?', r: 'S12'}
      - {q: 'CALC1:PAR4:DEF S22'}
      - {q: 'CALC1:PAR4:DEF?', r: 'S22'}
      - {q: 'SENS1:CORR:EXT:STAT 0'}
      - {q: 'SENS1:CORR:EXT:STAT?', r: '0'}
      - {q: 'CALC1:FSIM:STAT 0'}
      - {q: 'CALC1:FSIM:STAT?', r: '0'}
      - {q: 'SENS1:CORR:STAT?', r: '1'}
      - {q: 'SENS1:CORR:TYPE2?', r: 'SOLT2,1,2,0,0'}
      - {q: 'DISP:WIND1:ACT;:TRIG:SING;*OPC?', r: '+1'}
      - {q: 'TRIG:POIN 0'}
      - {q: 'TRIG:POIN?', r: '0'}
      - {q: 'FORM:DATA REAL'}
      - {q: 'FORM:DATA?', r: 'REAL'}
      - {q: 'FORM:BORD SWAP'}
      - {q: 'FORM:BORD?', r: 'SWAP'}
      - {q: 'CALC1:PAR1:SEL;:CALC1:CORR:EDEL:TIME 0'}
      - {q: 'CALC1:PAR1:SEL;:CALC1:CORR:EDEL:TIME?', r: '+0.00000000000E+000'}
      - {q: 'CALC1:PAR1:SEL;:CALC1:SMO:STAT 0'}
      - {q: 'CALC1:PAR1:SEL;:CALC1:SMO:STAT?', r: '0'}
      - {q: 'CALC1:PAR2:SEL;:CALC1:CORR:EDEL:TIME 0'}
      - {q: 'CALC1:PAR2:SEL;:CALC1:CORR:EDEL:TIME?', r: '+0.00000000000E+000'}
      - {q: 'CALC1:PAR2:SEL;:CALC1:SMO:STAT 0'}
      - {q: 'CALC1:PAR2:SEL;:CALC1:SMO:STAT?', r: '0'}
      - {q: 'CALC1:PAR3:SEL;:CALC1:CORR:EDEL:TIME 0'}
      - {q: 'CALC1:PAR3:SEL;:CALC1:CORR:EDEL:TIME?', r: '+0.00000000000E+000'}
      - {q: 'CALC1:PAR3:SEL;:CALC1:SMO:STAT 0'}
      - {q: 'CALC1:PAR3:SEL;:CALC1:SMO:STAT?', r: '0'}
      - {q: 'CALC1:PAR4:SEL;:CALC1:CORR:EDEL:TIME 0'}
      - {q: 'CALC1:PAR4:SEL;:CALC1:CORR:EDEL:TIME?', r: '+0.00000000000E+000'}
      - {q: 'CALC1:PAR4:SEL;:CALC1:SMO:STAT 0'}
      - {q: 'CALC1:PAR4:SEL;:CALC1:SMO:STAT?', r: '0'}
      - {q: 'SENS1:FREQ:DATA?', r: '#6000024AAAAAAMAAAAAAANAAAAAAAOA'}
      - {q: 'CALC1:PAR2:SEL;:CALC1:DATA:SDAT?', r: '#6000048AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?'}
    properties:
      output:
        default: '0'
        getter: {q: 'OUTP?', r: '{}'}
        setter: {q: 'OUTP {}'}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
