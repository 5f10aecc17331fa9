# Sources any voltage on output 2, with a limit of 10 mA.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Keysight Technologies,E36312A,MY12345678,2.1.0-1.0.4-1.12'}
      - {q: '*OPC?', r: '1'}
      - {q: '*ESE 1'}
      - {q: '*ESE?', r: '+1'}
      - {q: 'OUTP:COUP:CHAN NONE'}
      - {q: 'OUTP:COUP:CHAN?', r: 'NONE'}
      - {q: 'OUTP:PAIR?', r: 'OFF'}
      - {q: 'OUTP:TRAC 0'}
      - {q: 'OUTP:TRAC?', r: '0'}
      - {q: 'OUTP:DEL:FALL 0,(@2)'}
      - {q: 'OUTP:DEL:FALL? (@2)', r: '+0.00000000E+00'}
      - {q: 'OUTP:DEL:RISE 0,(@2)'}
      - {q: 'OUTP:DEL:RISE? (@2)', r: '+0.00000000E+00'}
      - {q: 'VOLT:SENS:SOUR INT,(@2)'}
      - {q: 'VOLT:SENS:SOUR? (@2)', r: 'INT'}
      - {q: 'CURR 0.01,(@2)'}
      - {q: 'CURR? (@2)', r: '+1.00000000E-02'}
      - {q: 'STAT:QUES:INST:ISUM2:COND?', r: '+2'}
    properties:
      level:
        default: 0
        getter: {q: 'VOLT? (@2)', r: '{:+.8E}'}
        setter: {q: 'VOLT {},(@2)'}
        specs: {type: float}
      output:
        default: 0
        getter: {q: 'OUTP? (@2)', r: '{:d}'}
        setter: {q: 'OUTP {},(@2)'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
