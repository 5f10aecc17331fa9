# Twenty points of 0.17706 V, with references that are not zero.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: ':SYST:ERR?', default: '0,No error', command_error: '-113,Undefined header'}
    dialogues:
      - {q: '*IDN?', r: 'Agilent Technologies,86100C,MY12345678,A.09.01'}
      - q: ":STOP;\
          :SYSTem:MODE OSC;\
          :TIMebase:REFerence LEFT;\
          :TIMebase:SCALe 2e-10;\
          :TIMebase:POSition 3e-08;\
          :SYSTem:HEADer OFF;\
          :CHANnel1:DISPlay ON;\
          :CHANnel1:PROBe 0,DECibel;\
          :CHANnel1:OFFSet 0;\
          :CHANnel1:SCALe 0.1;\
          :ACQuire:POINts 20;\
          :ACQuire:AVERage ON;\
          :ACQuire:COUNt 16;\
          :ACQuire:RUNTil WAVeforms,16;\
          :AEEN 1;\
          :WAVeform:FORMat WORD;\
          :WAVeform:BYTeorder MSBFirst;\
          *ESR?"
        r: '0'
      - {q: ':CDISplay;:RUN;*ESR?', r: '0'}
      - {q: '*OPC;*ESR?', r: '1'}
      - {q: ':WAVeform:SOURce CHANnel1;:WAVeform:PREamble?', r: '2,2,20,16,1E-10,3E-08,0,1E-05,0.02,1000,0,2E-09,3E-08,0.8,0,"20 DEC 2026","10:00:00:00","86100C:MY1","54754A:US1",2,100,2,1,1.8E+10,0'}
      - {q: ':WAVeform:DATA?', r: '#240ABABABABABABABABABABABABABABABABABABABAB'}
resources:
  GPIB0::1::INSTR: {device: device}
