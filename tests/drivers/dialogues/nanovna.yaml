# Left corrected on three points, and set as it is wanted. Its S21 is 0.000526578 + 0.000557215j.
# The space that ends each prompt is left out: it would be read with the next reply.
spec: "1.1"
devices:
  device:
    delimiter: "|"   # so that a compound message is matched whole
    eom:
      GPIB INSTR: {q: "\r", r: ">"}
    error: NOT UNDERSTOOD
    dialogues:
      - {q: 'version', r: "version\r\n1.2.52\r\nch"}
      - {q: 'sweep', r: "sweep\r\n1000000 3000000 3\r\nch"}
      - {q: 'edelay', r: "edelay\r\n0.000000000\r\nch"}
      - {q: 'cal', r: "cal\r\nEs Er Et cal'ed \r\nch"}
      - {q: 'resume', r: "resume\r\nch"}
      - {q: 'scan 1000000 3000000 3 55', r: "scan 1000000 3000000 3 55\r\n1000000 0.100000001 -0.200000003 0.000526578 0.000557215 \r\n2000000 0.100000001 -0.200000003 0.000526578 0.000557215 \r\n3000000 0.100000001 -0.200000003 0.000526578 0.000557215 \r\nch"}
      - {q: 'data 0', r: "data 0\r\n0.100000001 -0.200000003\r\n0.100000001 -0.200000003\r\n0.100000001 -0.200000003\r\nch"}
      - {q: 'data 1', r: "data 1\r\n0.000526578 0.000557215\r\n0.000526578 0.000557215\r\n0.000526578 0.000557215\r\nch"}
resources:
  GPIB0::1::INSTR: {device: device}
