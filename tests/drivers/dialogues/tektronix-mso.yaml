# Twenty points of 0.17706 V, scaled by YMULT, from a 6 Series.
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
      - {q: '*IDN?', r: 'TEKTRONIX,MSO64,C012345,CF:91.1CT FV:1.34.8.1078'}
      - q: ":HEADER OFF;\
          :DESE 255;\
          :ACQUIRE:STATE STOP;\
          :ACQUIRE:FASTACQ:STATE OFF;\
          :HORIZONTAL:FASTFRAME:STATE OFF;\
          :SELECT:CH1 1;\
          :CH1:TERMINATION 50;\
          :CH1:COUPLING DC;\
          :CH1:BANDWIDTH FULL;\
          :CH1:INVERT OFF;\
          :CH1:PROBEFUNC:EXTATTEN 1;\
          :CH1:PROBEFUNC:EXTUNITS:STATE OFF;\
          :CH1:DESKEW 0;\
          :CH1:SCALE 0.08;\
          :CH1:OFFSET 0;\
          :CH1:POSITION 0;\
          :HORIZONTAL:MODE MANUAL;\
          :HORIZONTAL:MODE:MANUAL:CONFIGURE HORIZONTALSCALE;\
          :HORIZONTAL:MODE:SAMPLERATE 2e+10;\
          :HORIZONTAL:MODE:RECORDLENGTH 1000;\
          :HORIZONTAL:POSITION 50;\
          :HORIZONTAL:DELAY:MODE ON;\
          :HORIZONTAL:DELAY:TIME 3.1e-08;\
          :TRIGGER:A:MODE NORMAL;\
          :ACQUIRE:MODE AVERAGE;\
          :ACQUIRE:NUMAVG 16;\
          :ACQUIRE:STOPAFTER SEQUENCE;\
          :DATA:ENCDG RIBINARY;\
          :WFMOUTPRE:BIT_NR 16;\
          :DATA:START 1;\
          :DATA:STOP 1000;\
          *OPC?"
        r: '1'
      - {q: ':HEADER OFF'}
      - {q: ':DESE 255'}
      - {q: ':ACQUIRE:STATE RUN;:ACQUIRE:STATE?', r: '1'}
      - {q: ':ACQUIRE:STATE?', r: '0'}
      - {q: ':DATA:SOURCE CH1;:WFMOUTPRE:YUNIT?', r: '"V"'}
      - {q: 'WFMOUTPRE:XZERO?', r: '30.0000E-9'}
      - {q: 'WFMOUTPRE:XINCR?', r: '100.0000E-12'}
      - {q: 'WFMOUTPRE:YMULT?', r: '10.0000E-6'}
      - {q: 'WFMOUTPRE:YOFF?', r: '0.0E+0'}
      - {q: 'WFMOUTPRE:YZERO?', r: '10.0000E-3'}
      - {q: 'WFMOUTPRE:PT_OFF?', r: '0'}
      - {q: 'HORIZONTAL:MAIN:INTERPRATIO?', r: '1.0000'}
      - {q: 'CH1:CLIPPING?', r: '0'}
      - {q: 'CURV?', r: '#240ABABABABABABABABABABABABABABABABABABABAB'}
resources:
  GPIB0::1::INSTR: {device: device}
