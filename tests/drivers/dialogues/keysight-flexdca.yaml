# Twenty points of 0.17706 V, low byte first.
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
      - {q: '*IDN?', r: 'Keysight Technologies,86100D,MY12345678,A.05.80'}
      - q: ":TIMebase:UNITs SECond;\
          :STOP;\
          :SYSTem:MODE OSC;\
          :TIMebase:REFerence LEFT;\
          :TIMebase:SCALe 2e-10;\
          :TIMebase:POSition 3e-08;\
          :CHAN1A:DISP ON;\
          :CHAN1A:ATTenuator:STATe OFF;\
          :CHAN1A:TRANsducer:STATe OFF;\
          :CHAN1A:YOFFset 0;\
          :CHAN1A:YSCALE 0.1;\
          :ACQuire:RSPec RLENgth;\
          :ACQuire:RLENgth:MODE MANUAL;\
          :ACQuire:RLENgth 20;\
          :ACQuire:SMOOthing AVER;\
          :ACQuire:ECOunt 16;\
          :LTESt:ACQuire:CTYPe:WAVeforms 16;\
          :LTESt:ACQuire:STATe ON;\
          :SYSTem:BORDer LENDian;\
          *ESR?"
        r: '0'
      - {q: ':ACQuire:CDISplay;:ACQuire:RUN;*ESR?', r: '0'}
      - {q: '*OPC;*ESR?', r: '1'}
      - {q: ':WAVeform:SOURce CHAN1A;:WAVeform:YFORmat:XORigin?', r: '3E-08'}
      - {q: ':WAVeform:YFORmat:XINC?', r: '1E-10'}
      - {q: ':WAVeform:YFORmat:WORD:ENC:YINC?', r: '1E-05'}
      - {q: ':WAVeform:YFORmat:WORD:ENC:YORigin?', r: '0.01'}
      - {q: ':WAVeform:YFORmat:WORD:YDATA?', r: '#240BABABABABABABABABABABABABABABABABABABABA'}
resources:
  GPIB0::1::INSTR: {device: device}
