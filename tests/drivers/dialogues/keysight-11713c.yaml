# Switch 9 on; and 50 dB on attenuator X. The identity is a guess: none was found.
spec: "1.1"
devices:
  device:
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,11713C,MY12345678,1.0'}
      - {q: ':ROUTe:CLOSe (@109)'}
      - {q: ':ROUTe:CLOSe? (@109)', r: '1'}
      - {q: 'ATTenuator:BANK1:X 50'}
      - {q: 'ATTenuator:BANK1:X?', r: '50'}
      - {q: ':ROUTe:CLOSe? (@101)', r: '1'}
      - {q: ':ROUTe:CLOSe? (@102)', r: '0'}
      - {q: ':ROUTe:CLOSe? (@103)', r: '0'}
      - {q: ':ROUTe:CLOSe? (@104)', r: '1'}
resources:
  GPIB0::1::INSTR: {device: device}
