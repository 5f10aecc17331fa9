"""Whatever happens to a file, its reader gives a result or an error that names it."""

import io
import os
import re
import struct
import tracemalloc
from pathlib import Path
from random import Random

import numpy as np
import pytest

from nullpoint import InputError
from nullpoint.formats.calibration import read_calibration
from nullpoint.formats.enr import read_enr
from nullpoint.formats.grid import read_bare_rows
from nullpoint.formats.network import read_network
from nullpoint.formats.table import read_table
from nullpoint.formats.waveform import read_waveform
from tests.formats.test_network import CITI, FIELDFOX, HFSS, PNA
from tests.formats.test_table import Outputs
from tests.formats.test_tables_of_standards import ENR, NIST
from tests.formats.test_waveform import LAYOUTS, TIMES, VOLTS

TRIALS = int(os.environ.get("FUZZ_TRIALS", 60))
WORDS = [
    b"NaN",
    b"1e999",
    b"-1",
    b"0",
    b"99999999999",
    b'"',
    b",",
    b";",
    b"\n",
    b"\t",
    b"END",
    b"\xff",
    b"\0",
    b"1e-320",
]
WORDS += [b"", b"(", b"#", b"1e308", b"BEGIN\n", b"%", b"."]


def from_numpy(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def trc():
    head = bytearray(346)
    head[:8], head[34] = b"WAVEDESC", 1
    for offset, form, *values in [
        (36, "i", 346),
        (116, "4i", 60, 0, 0, 59),
        (156, "f", 0.01),
        (176, "f", 1e-9),
    ]:
        struct.pack_into("<" + form, head, offset, *values)
    return bytes(head) + (VOLTS * 100).astype("i1").tobytes()


def waveform(path):
    found = read_waveform(path, interval=1e-9)
    return [found.start, found.interval, found.clipped, *found.volts]


def network(path):
    found = read_network(path)
    return np.concatenate([found.frequency, *found.s.values()])


def curve(reader):
    def read(path):
        table = reader(path)
        return [value or 0 for value in table.at(table.frequency[-1])]

    return read


def readings(path):
    return [row.hot for row in read_table(path, Outputs).readings]


ISF = b":WFMPRE:BYT_NR 1;BN_FMT RI;XINCR 1e-9;XZERO 0;YMULT 0.01;YOFF 0;YZERO 0;:CURVE #260"
FILES = {
    **{
        name: (waveform, LAYOUTS[name])
        for name in ("Tektronix MSO", "PicoScope, German", "Keysight DCA", "bare")
    },
    "rows": (waveform, "dt,1e-9\ntime," + ",".join(map(str, TIMES)) + "\nCH1," + ",".join(map(str, VOLTS))),
    "npy": (waveform, from_numpy(np.save, np.column_stack([TIMES, VOLTS]))),
    "npz": (waveform, from_numpy(np.savez, time=TIMES, volts=VOLTS)),
    "isf": (waveform, ISF + (VOLTS * 100).astype("i1").tobytes()),
    "trc": (waveform, trc()),
    "Touchstone": (network, HFSS),
    "CITI": (network, CITI),
    "PNA": (network, PNA),
    "FieldFox": (network, FIELDFOX.replace("S11\n", "S11 dB,S11 phase\n").replace("5\n", "5,30\n")),
    "complex cells": (network, "Frequency,S11,S21\n1e9,(0.1-0.2j),0.5∠30\n2e9,0.1+0.1i,0.4-j0.1\n"),
    "NIST": (curve(read_calibration), NIST),
    "calibration": (
        curve(read_calibration),
        "f,CF,U k=2,Rho,phase\nGHz,%,%,,deg\n1,99,0.4,0.01,3\n2,98,0.4,0.02,9\n",
    ),
    "enr": (curve(read_enr), ENR),
    "enr table": (curve(read_enr), "f (GHz),ENR (dB),U\n1,15.2,0.1\n2,15.0,0.1\n"),
    "readings": (readings, "Frequency: 2 GHz\ntime,hot (dBm),cold (dBm)\n14:05,-70.1,-80\n14:06,-70.2,-80\n"),
    "bare rows": (lambda path: [len(read_bare_rows(path))], "run 3\n1.5 2.5\n1.6 2.4\n"),
}


def damaged(data, random):
    for _ in range(random.choice([1, 1, 2, 5])):
        pieces = re.split(random.choice([rb"([,;\s]+)", rb"(\n)", rb"([\d.]+)", rb"(.)"]), data)
        at = min(random.randrange(len(pieces)), random.randrange(len(pieces)))
        pieces[at:] = random.choice(
            [
                [random.choice(WORDS), *pieces[at + 1 :]],
                [random.choice(WORDS), *pieces[at + 1 :]],
                [random.randbytes(len(pieces[at])), *pieces[at + 1 :]],
                [pieces[at] * random.choice([2, 40]), *pieces[at + 1 :]],
                [random.choice(pieces), *pieces[at:]],
                pieces[at + 2 :],
                [],
            ]
        )
        data = b"".join(pieces)
    return data


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file(kind):
    (read, content), random, path = FILES[kind], Random(kind), Path("damaged.dat")
    data = content if isinstance(content, bytes) else content.encode()
    path.write_bytes(data)
    assert len(read(path))
    for trial in range(TRIALS):
        path.write_bytes(damaged(data, random))
        assert ends_well(read, path), path.read_bytes()
        if trial % 10 == 0:  # a second time, when all that it imports is loaded
            tracemalloc.start()
            ends_well(read, path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak < 200e6


def ends_well(read, path):
    try:
        return np.isfinite(read(path)).all()
    except InputError as error:
        return path.name in str(error) and len(str(error)) < 600
