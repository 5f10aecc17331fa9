# Twenty points of 0.17706 V, unsigned and low byte first, from a 6000 X-Series.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '+0,"No error"', command_error: '-113,"Undefined header"'}
    dialogues:
      - {q: '*IDN?', r: 'KEYSIGHT TECHNOLOGIES,DSO-X 6004A,MY12345678,07.30.2019051434'}
      - q: ":STOP;\
          :CHANnel1:DISPlay ON;\
          :CHANnel1:IMPedance FIFTy;\
          :CHANnel1:COUPling DC;\
          :CHANnel1:BWLimit OFF;\
          :CHANnel1:INVert OFF;\
          :CHANnel1:UNITs VOLT;\
          :CHANnel1:PROBe 1;\
          :CHANnel1:PROBe:SKEW 0;\
          :CHANnel1:SCALe 0.1;\
          :CHANnel1:OFFSet 0;\
          :TIMebase:MODE MAIN;\
          :TIMebase:REFerence CENTer;\
          :TIMebase:RANGe 5e-08;\
          :TIMebase:POSition 3.1e-08;\
          :TRIGger:SWEep NORMal;\
          :ACQuire:MODE RTIMe;\
          :ACQuire:TYPE AVERage;\
          :ACQuire:COUNt 16;\
          :WAVeform:FORMat WORD;\
          :WAVeform:BYTeorder LSBFirst;\
          :WAVeform:UNSigned ON;\
          :WAVeform:POINts:MODE NORMal;\
          :WAVeform:POINts 1000;\
          *OPC?"
        r: '1'
      - {q: ':DIGitize CHANnel1;*OPC?', r: '1'}
      - {q: ':WAVeform:SOURce CHANnel1;:WAVeform:PREamble?', r: '+1,+2,+20,+16,+1.0E-10,+3.0E-08,+0,+1.0E-05,+3.3768E-01,+32768'}
      - {q: ':ACQuire:SRATe?', r: '+20.0E+09'}
      - {q: ':WAVeform:DATA?', r: '#800000040BABABABABABABABABABABABABABABABABABABABA'}
resources:
  GPIB0::1::INSTR: {device: device}
