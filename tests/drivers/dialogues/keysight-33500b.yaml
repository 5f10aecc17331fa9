# Takes 2.295 MHz at 1.5 mW. Its output goes off, and stays off.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,33522B,MY12345678,5.00-1.19-2.00-58-00'}
      - {q: '*OPC?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '1'}
      - {q: 'OUTP1 0'}
      - {q: 'OUTP1?', r: '0'}
      - {q: 'OUTP1:LOAD 50'}
      - {q: 'OUTP1:LOAD?', r: '+5.000000000000000E+01'}
      - {q: 'SOUR1:AM:STAT 0'}
      - {q: 'SOUR1:AM:STAT?', r: '0'}
      - {q: 'SOUR1:FM:STAT 0'}
      - {q: 'SOUR1:FM:STAT?', r: '0'}
      - {q: 'SOUR1:PM:STAT 0'}
      - {q: 'SOUR1:PM:STAT?', r: '0'}
      - {q: 'SOUR1:FSK:STAT 0'}
      - {q: 'SOUR1:FSK:STAT?', r: '0'}
      - {q: 'SOUR1:BPSK:STAT 0'}
      - {q: 'SOUR1:BPSK:STAT?', r: '0'}
      - {q: 'SOUR1:SUM:STAT 0'}
      - {q: 'SOUR1:SUM:STAT?', r: '0'}
      - {q: 'SOUR1:BURS:STAT 0'}
      - {q: 'SOUR1:BURS:STAT?', r: '0'}
      - {q: 'SOUR1:FREQ:MODE CW'}
      - {q: 'SOUR1:FREQ:MODE?', r: 'CW'}
      - {q: 'SOUR1:FUNC SIN'}
      - {q: 'SOUR1:FUNC?', r: 'SIN'}
      - {q: 'SOUR1:VOLT:UNIT VRMS'}
      - {q: 'SOUR1:VOLT:UNIT?', r: 'VRMS'}
      - {q: 'SOUR1:VOLT:OFFS 0'}
      - {q: 'SOUR1:VOLT:OFFS?', r: '+0.000000000000000E+00'}
      - {q: 'SOUR1:FREQ 2295000.000'}
      - {q: 'SOUR1:FREQ?', r: '+2.295000000000000E+06'}
      - {q: 'SOUR1:VOLT 0.2738'}
      - {q: 'SOUR1:VOLT?', r: '+2.738000000000000E-01'}
resources:
  GPIB0::1::INSTR: {device: device}
