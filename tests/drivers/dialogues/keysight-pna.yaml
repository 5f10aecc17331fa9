# Left corrected on three points, and set as it is wanted. Its S21 is 0.000526578 + 0.000557215j.
# It cannot delete a trace, which the twin checks.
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
      - {q: '*IDN?', r: 'Keysight Technologies,N5244B,MY12345678,A.13.95.09'}
      - {q: 'SENS1:FREQ:STAR?', r: '+3.83449850980E+006'}
      - {q: 'SENS1:FREQ:STOP?', r: '+4.09664250980E+006'}
      - {q: 'SENS1:SWE:POIN?', r: '3'}
      - {q: 'SENS1:SWE:TIME?', r: '+6.00000000000E-003'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'SENS1:SWE:TYPE LIN'}
      - {q: 'SENS1:SWE:TYPE?', r: 'LIN'}
      - {q: 'SENS1:BWID 1000'}
      - {q: 'SENS1:BWID?', r: '+1.00000000000E+003'}
      - {q: 'SOUR1:POW -10'}
      - {q: 'SOUR1:POW?', r: '-1.00000000000E+001'}
      - {q: 'SENS1:SWE:MODE HOLD'}
      - {q: 'SENS1:SWE:MODE?', r: 'HOLD'}
      - {q: 'TRIG:SOUR IMM'}
      - {q: 'TRIG:SOUR?', r: 'IMM'}
      - {q: 'SENS1:CORR:INT 1'}
      - {q: 'SENS1:CORR:INT?', r: '1'}
      - {q: 'SENS1:AVER 0'}
      - {q: 'SENS1:AVER?', r: '0'}
      - {q: 'SOUR1:POW:COUP 1'}
      - {q: 'SOUR1:POW:COUP?', r: '1'}
      - {q: 'SOUR1:POW:SLOP:STAT 0'}
      - {q: 'SOUR1:POW:SLOP:STAT?', r: '0'}
      - {q: 'FORM REAL,64'}
      - {q: 'FORM?', r: 'REAL,+64'}
      - {q: 'FORM:BORD SWAP'}
      - {q: 'FORM:BORD?', r: 'SWAP'}
      - {q: 'SENS1:CORR:EXT:STAT 0'}
      - {q: 'SENS1:CORR:EXT:STAT?', r: '0'}
      - {q: "CALC1:PAR:SEL 'CH1_S11_1';:CALC1:FSIM:STAT 0"}
      - {q: "CALC1:PAR:SEL 'CH1_S11_1';:CALC1:FSIM:STAT?", r: '0'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:CORR:EDEL:TIME 0"}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:CORR:EDEL:TIME?", r: '+0.00000000000E+000'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:SMO:STAT 0"}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:SMO:STAT?", r: '0'}
      - {q: 'SENS1:CORR:STAT?', r: '1'}
      - {q: 'SYST:CHAN:CAT?', r: '"1"'}
      - {q: 'CALC1:PAR:SEL?', r: '"CH1_S11_1"'}
      - {q: "CALC1:PAR:SEL 'CH1_S11_1'"}
      - {q: 'SENS1:SWE:MODE SING;*OPC?', r: '+1'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:X?", r: '#224AAAAAAMAAAAAAANAAAAAAAOA'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:DATA? SDATA", r: '#248AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:CORR:IND?", r: 'MAST'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:CORR:TYPE?", r: '"Full 2 Port(1,2)"'}
      - {q: "CALC1:PAR:DEL 'nullpoint_s21'"}
    properties:
      output:
        default: '0'
        getter: {q: 'OUTP?', r: '{}'}
        setter: {q: 'OUTP {}'}
        specs: {type: str}
      trace:
        default: 'CH1_S21_2'
        getter: {q: 'CALC1:PAR:CAT:EXT?', r: '"CH1_S11_1,S11,{},S21"'}
        setter: {q: "CALC1:PAR:EXT '{}',S21"}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
