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
        - {q: 'SYST:ERR?', default: '0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Rohde-Schwarz,ZNB8-4Port,1311601044100104,2.86'}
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
      - {q: 'TRIG1:SEQ:SOUR IMM'}
      - {q: 'TRIG1:SEQ:SOUR?', r: 'IMM'}
      - {q: 'SENS1:SWE:COUN 1'}
      - {q: 'SENS1:SWE:COUN?', r: '1'}
      - {q: 'SENS1:AVER:STAT 0'}
      - {q: 'SENS1:AVER:STAT?', r: '0'}
      - {q: 'FORM REAL,64'}
      - {q: 'FORM?', r: 'REAL,64'}
      - {q: 'FORM:BORD SWAP'}
      - {q: 'FORM:BORD?', r: 'SWAP'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:SMO:STAT 0"}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:SMO:STAT?", r: '0'}
      - {q: 'SENS1:CORR:EDEL1:TIME 0'}
      - {q: 'SENS1:CORR:EDEL1:TIME?', r: '0'}
      - {q: 'SENS1:CORR:LOSS1 0'}
      - {q: 'SENS1:CORR:LOSS1?', r: '0'}
      - {q: 'SENS1:CORR:LOSS1:OFFS 0'}
      - {q: 'SENS1:CORR:LOSS1:OFFS?', r: '0'}
      - {q: 'CALC1:TRAN:VNET:SEND:DEEM1 0'}
      - {q: 'CALC1:TRAN:VNET:SEND:DEEM1?', r: '0'}
      - {q: 'SENS1:CORR:EDEL2:TIME 0'}
      - {q: 'SENS1:CORR:EDEL2:TIME?', r: '0'}
      - {q: 'SENS1:CORR:LOSS2 0'}
      - {q: 'SENS1:CORR:LOSS2?', r: '0'}
      - {q: 'SENS1:CORR:LOSS2:OFFS 0'}
      - {q: 'SENS1:CORR:LOSS2:OFFS?', r: '0'}
      - {q: 'CALC1:TRAN:VNET:SEND:DEEM2 0'}
      - {q: 'CALC1:TRAN:VNET:SEND:DEEM2?', r: '0'}
      - {q: 'INIT:CONT:ALL OFF'}
      - {q: 'INIT1:CONT?', r: '0'}
      - {q: 'CALC1:PAR:SEL?', r: "'Trc1'"}
      - {q: "CALC1:PAR:SEL 'Trc1'"}
      - {q: 'SENS1:CORR?', r: '1'}
      - {q: 'INIT1:IMM;*OPC?', r: '1'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:DATA:STIM?", r: '#224AAAAAAMAAAAAAANAAAAAAAOA'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:CALC1:DATA? SDAT", r: '#248AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?'}
      - {q: "CALC1:PAR:SEL 'nullpoint_s21';:SENS1:CORR:SST?", r: "'Cal'"}
      - {q: "CALC1:PAR:DEL 'nullpoint_s21'"}
    properties:
      output:
        default: '0'
        getter: {q: 'OUTP?', r: '{}'}
        setter: {q: 'OUTP {}'}
        specs: {type: str}
      trace:
        default: 'Trc2'
        getter: {q: 'CALC1:PAR:CAT?', r: "'Trc1,S11,{},S21'"}
        setter: {q: "CALC1:PAR:SDEF '{}','S21'"}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
