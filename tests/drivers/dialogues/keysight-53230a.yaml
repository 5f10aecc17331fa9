# Counts 10.023 MHz.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: 'SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,53230A,MY12345678,02.05-1519.666-1.19-4.15-127-155-35'}
      - {q: '*RST'}
      - {q: 'CONF:FREQ 1000,0.001,(@1)'}
      - {q: 'SENS:FREQ:GATE:TIME 1'}
      - {q: 'SYST:TIM 6'}
      - {q: 'SYST:TIM?', r: '+6.00000000E+000'}
      - {q: 'SENS:FREQ:GATE:TIME?', r: '+1.00000000000000E+000'}
      - {q: 'READ?', r: '+1.00230000000000E+007'}
    properties:
      event_enable:
        default: 0
        getter: {q: '*ESE?', r: '{:+d}'}
        setter: {q: '*ESE {}'}
        specs: {type: int}
resources:
  GPIB0::1::INSTR: {device: device}
