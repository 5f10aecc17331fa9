# Reads 30 mV in phase and -40 mV in quadrature.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'Stanford_Research_Systems,SR830,s/n12345,ver1.07 '}
      - {q: 'OUTX 1'}
      - {q: 'ERRS?', r: '0'}
      - {q: 'LIAS?', r: '0'}
      - {q: 'FMOD 0'}
      - {q: 'ISRC 0'}
      - {q: 'ISRC?', r: '0'}
      - {q: 'HARM 1'}
      - {q: 'HARM?', r: '1'}
      - {q: 'ILIN 0'}
      - {q: 'ILIN?', r: '0'}
      - {q: 'OEXP 1,0,0'}
      - {q: 'OEXP? 1', r: '0.00,0'}
      - {q: 'OEXP 2,0,0'}
      - {q: 'OEXP? 2', r: '0.00,0'}
      - {q: 'OEXP 3,0,0'}
      - {q: 'OEXP? 3', r: '0.00,0'}
      - {q: 'FMOD?', r: '0'}
      - {q: 'OFSL 3'}
      - {q: 'OFSL?', r: '3'}
      - {q: 'OFLT 9'}
      - {q: 'OFLT?', r: '9'}
      - {q: 'SENS 26'}
      - {q: 'SENS?', r: '26'}
      - {q: 'SNAP? 1,2,3,4', r: '0.03,-0.04,0.05,-53.13'}
resources:
  GPIB0::1::INSTR: {device: device}
