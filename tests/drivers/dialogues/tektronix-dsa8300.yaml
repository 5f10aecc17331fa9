# Twenty points of 0.17706 V, scaled by YSCALE.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: "\n"}
    error:
      error_queue:
        - {q: '*ESR?', default: '0', command_error: '32'}
    dialogues:
      - {q: '*IDN?', r: 'TEKTRONIX,DSA8300,C012345,CF:91.1CT FV:6.3.1.3'}
      - {q: ':HEADER OFF'}
      - {q: ':DESE 255'}
      - q: ":HEADER OFF;\
          :DESE 255;\
          :ACQUIRE:STATE 0;\
          :SELECT:CH1 1;\
          :CH1:EXTATTEN:MODE LINEAR;\
          :CH1:EXTATTEN:VALUE 1;\
          :CH1:OFFSET 0;\
          :CH1:POSITION 0;\
          :CH1:DESKEW 0;\
          :CH1:SCALE 0.08;\
          :HORIZONTAL:UNITS S;\
          :HORIZONTAL:MAIN:REFPOINT 0;\
          :HORIZONTAL:MAIN:SCALE 2e-10;\
          :HORIZONTAL:MAIN:POSITION 3e-08;\
          :HORIZONTAL:MAIN:RECORDLENGTH 20;\
          :ACQUIRE:MODE AVERAGE;\
          :ACQUIRE:NUMAVG 16;\
          :ACQUIRE:STOPAFTER:MODE CONDITION;\
          :ACQUIRE:STOPAFTER:CONDITION AVGCOMP;\
          :DATA:ENCDG RIBINARY;\
          :DATA:START 1;\
          :DATA:STOP 20;\
          *OPC?"
        r: '1'
      - {q: ':ACQUIRE:DATA:CLEAR;:ACQUIRE:STATE 1;*OPC?', r: '1'}
      - {q: ':DATA:SOURCE CH1;:WFMOUTPRE:YUNIT?', r: '"V"'}
      - {q: 'WFMOUTPRE:XZERO?', r: '30.00000000000E-9'}
      - {q: 'WFMOUTPRE:XINCR?', r: '1E-10'}
      - {q: 'WFMOUTPRE:YSCALE?', r: '1E-05'}
      - {q: 'WFMOUTPRE:YOFF?', r: '1000'}
      - {q: 'WFMOUTPRE:YZERO?', r: '0.02'}
      - {q: 'CURV?', r: '#240ABABABABABABABABABABABABABABABABABABABAB'}
resources:
  GPIB0::1::INSTR: {device: device}
