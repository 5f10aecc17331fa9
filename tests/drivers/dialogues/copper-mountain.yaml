# Left corrected on three points, and set as it is wanted. Its S21 is 0.000526578 + 0.000557215j.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '0, "No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'CMT, M5065, 12345678, 25.3.1/2'}
      - {q: 'SENS1:FREQ:STAR?', r: '3834498.5098'}
      - {q: 'SENS1:FREQ:STOP?', r: '4096642.5098'}
      - {q: 'SENS1:SWE:POIN?', r: '3'}
      - {q: 'SENS1:SWE:TIME?', r: '0.006'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'SENS1:SWE:TYPE LIN'}
      - {q: 'SENS1:SWE:TYPE?', r: 'LIN'}
      - {q: 'SENS1:BWID 1000'}
      - {q: 'SENS1:BWID?', r: '1000'}
      - {q: 'SOUR1:POW -10'}
      - {q: 'SOUR1:POW?', r: '-10'}
      - {q: 'TRIG:SOUR BUS'}
      - {q: 'TRIG:SOUR?', r: 'BUS'}
      - {q: 'TRIG:SCOP ACT'}
      - {q: 'TRIG:SCOP?', r: 'ACT'}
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
      - {q: 'FORM:DATA ASC'}
      - {q: 'FORM:DATA?', r: 'ASC'}
      - {q: 'SENS1:FREQ:DATA?', r: '+3.83449850980E+006,+3.96557050980E+006,+4.09664250980E+006'}
      - {q: 'SENS1:DATA:CORR? S21', r: '5.265778186E-04,5.572150735E-04,5.265778186E-04,5.572150735E-04,5.265778186E-04,5.572150735E-04'}
    properties:
      output:
        default: '0'
        getter: {q: 'OUTP:STAT?', r: '{}'}
        setter: {q: 'OUTP:STAT {}'}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
