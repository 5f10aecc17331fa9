# Noise of -120 dBm in 1 Hz, at 1 GHz.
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
      - {q: '*IDN?', r: 'Keysight Technologies,N9030B,MY12345678,A.24.57'}
      - {q: '*RST;*OPC?', r: '1'}
      - {q: 'INST:SEL SA'}
      - {q: 'INST:SEL?', r: 'SA'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '+1'}
      - {q: 'INIT:CONT 0'}
      - {q: 'INIT:CONT?', r: '0'}
      - {q: 'FEED:AREF OFF'}
      - {q: 'FEED:AREF?', r: 'OFF'}
      - {q: 'CORR:IMP 50'}
      - {q: 'CORR:IMP?', r: '50'}
      - {q: 'CORR:SA:GAIN 0'}
      - {q: 'CORR:SA:GAIN?', r: '0.000000000E+00'}
      - {q: 'CORR:CSET:ALL 0'}
      - {q: 'CORR:CSET:ALL?', r: '0'}
      - {q: 'CORR:NOIS:FLO 0'}
      - {q: 'CORR:NOIS:FLO?', r: '0'}
      - {q: 'UNIT:POW DBM'}
      - {q: 'UNIT:POW?', r: 'DBM'}
      - {q: 'POW:ATT 10'}
      - {q: 'POW:ATT?', r: '1.000000000E+01'}
      - {q: 'DISP:WIND:TRAC:Y:RLEV 0'}
      - {q: 'DISP:WIND:TRAC:Y:RLEV?', r: '0.000000000E+00'}
      - {q: 'SWE:TYPE SWE'}
      - {q: 'SWE:TYPE?', r: 'SWE'}
      - {q: 'DET:TRAC AVER'}
      - {q: 'DET:TRAC?', r: 'AVER'}
      - {q: 'AVER:TYPE RMS'}
      - {q: 'AVER:TYPE?', r: 'RMS'}
      - {q: 'CALC:MARK1:MODE POS'}
      - {q: 'CALC:MARK1:MODE?', r: 'POS'}
      - {q: 'SWE:POIN 101'}
      - {q: 'SWE:POIN?', r: '101'}
      - {q: 'FREQ:SPAN 1000000'}
      - {q: 'FREQ:SPAN?', r: '1.000000000E+06'}
      - {q: 'FREQ:CENT 1000000000'}
      - {q: 'FREQ:CENT?', r: '1.000000000E+09'}
      - {q: 'BAND:RES 1000000'}
      - {q: 'BAND:RES?', r: '1.000000000E+06'}
      - {q: 'BAND:VID 3000000'}
      - {q: 'BAND:VID?', r: '3.000000000E+06'}
      - {q: 'SWE:TIME 2'}
      - {q: 'SWE:TIME?', r: '2.000000000E+00'}
      - {q: 'CALC:MARK1:FUNC NOIS'}
      - {q: 'CALC:MARK1:FUNC?', r: 'NOIS'}
      - {q: 'INIT:IMM;*OPC?', r: '1'}
      - {q: 'CALC:MARK1:X 1000000000.000;:CALC:MARK1:Y?;:CALC:MARK1:X?;:STAT:QUES:INT:COND?', r: '-1.200000000E+02;1.000000000E+09;+0'}
resources:
  GPIB0::1::INSTR: {device: device}
