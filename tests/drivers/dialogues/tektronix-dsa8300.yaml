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
      - {q: 'HEADER OFF'}
      - q: ":ACQUIRE:STATE 0;\
          :SELECT:CH1 1;\
          :CH1:SCALE 0.08;\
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
      - {q: ':DATA:SOURCE CH1;:HORIZONTAL:MAIN:POSITION?', r: '3E-08'}
      - {q: 'WFMOUTPRE:XINCR?', r: '1E-10'}
      - {q: 'WFMOUTPRE:YSCALE?', r: '1E-05'}
      - {q: 'WFMOUTPRE:YOFF?', r: '1000'}
      - {q: 'WFMOUTPRE:YZERO?', r: '0.02'}
      - {q: 'CURV?', r: '#240ABABABABABABABABABABABABABABABABABABABAB'}
resources:
  GPIB0::1::INSTR: {device: device}
