# Left corrected on three points, and set as it is wanted. Its S21 is 0.000526578 + 0.000557215j.
# Only EOI ends its binary data, so each other reply has its own line feed.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\n", r: ""}
    error:
      error_queue:
        - {q: 'OUTPERRO', default: "0,\"NO ERRORS\"\n", command_error: "33,\"SYNTAX ERROR\"\n"}
    dialogues:
      - {q: '*IDN?', r: "HEWLETT PACKARD,8753D,0,6.14\n"}
      - {q: 'STAR?', r: "   1.000000000000000E+06\n"}
      - {q: 'STOP?', r: "   3.000000000000000E+06\n"}
      - {q: 'POIN?', r: "   3.000000000000000E+00\n"}
      - {q: 'SWET?', r: "   1.000000000000000E-01\n"}
      - {q: 'IFBW?', r: "   1.000000000000000E+03\n"}
      - {q: 'IFBW1000'}
      - {q: 'POWE?', r: "  -1.000000000000000E+01\n"}
      - {q: 'POWE-10'}
      - {q: 'CORR?', r: "1\n"}
      - {q: 'CONT?', r: "0\n"}
      - {q: 'HOLD'}
      - {q: 'HOLD?', r: "1\n"}
      - {q: 'S11'}
      - {q: 'S11?', r: "1\n"}
      - {q: 'LINFREQ'}
      - {q: 'LINFREQ?', r: "1\n"}
      - {q: 'CORION'}
      - {q: 'CORI?', r: "1\n"}
      - {q: 'AVERO0'}
      - {q: 'AVERO?', r: "0\n"}
      - {q: 'CALIFUL2?', r: "1\n"}
      - {q: 'S21;OPC?;NUMG1', r: "1\n"}
      - {q: 'FORM3;OUTPDATA', r: "#A\u00000?AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB?AAAAAAA?BBBBBBB"}
    properties:
      output:
        default: '0'
        getter: {q: 'SOUP?', r: "{}\n"}
        setter: {q: 'SOUP{}'}
        specs: {type: str}
resources:
  GPIB0::1::INSTR: {device: device}
