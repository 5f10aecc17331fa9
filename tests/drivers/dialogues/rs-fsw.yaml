# Noise of -120 dBm in 1 Hz, at 1 GHz.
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
      - {q: '*IDN?', r: 'Rohde&Schwarz,FSVA3044,1330.5000K44/100000,1.50SP1'}
      - {q: '*RST;*OPC?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'INIT:CONT 0'}
      - {q: 'INIT:CONT?', r: '0'}
      - {q: 'INP:ATT 10'}
      - {q: 'INP:ATT?', r: '10'}
      - {q: 'DISP:WIND:TRAC:Y:SCAL:RLEV 0'}
      - {q: 'DISP:WIND:TRAC:Y:SCAL:RLEV?', r: '0'}
      - {q: 'DET RMS'}
      - {q: 'DET?', r: 'RMS'}
      - {q: 'AVER:TYPE POW'}
      - {q: 'AVER:TYPE?', r: 'POW'}
      - {q: 'CALC:MARK1:STAT 1'}
      - {q: 'CALC:MARK1:STAT?', r: '1'}
      - {q: 'SWE:POIN 101'}
      - {q: 'SWE:POIN?', r: '101'}
      - {q: 'FREQ:SPAN 1000000'}
      - {q: 'FREQ:SPAN?', r: '1000000'}
      - {q: 'FREQ:CENT 1000000000'}
      - {q: 'FREQ:CENT?', r: '1000000000'}
      - {q: 'BAND:RES 1000000'}
      - {q: 'BAND:RES?', r: '1000000'}
      - {q: 'BAND:VID 3000000'}
      - {q: 'BAND:VID?', r: '3000000'}
      - {q: 'SWE:TIME 2'}
      - {q: 'SWE:TIME?', r: '2'}
      - {q: 'CALC:MARK1:FUNC:NOIS ON'}
      - {q: 'CALC:MARK1:FUNC:NOIS?', r: '1'}
      - {q: 'INIT:IMM;*OPC?', r: '1'}
      - {q: 'CALC:MARK1:X 1000000000.000;:CALC:MARK1:FUNC:NOIS:RES?;:CALC:MARK1:X?;:STAT:QUES:POW:COND?', r: '-120;1000000000;0'}
resources:
  GPIB0::1::INSTR: {device: device}
