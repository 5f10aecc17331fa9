"""What a reading costs on one loopback responder, which runs in another process."""

import multiprocessing
import warnings

import pyvisa

from benchmarks._timing import medians, show
from nullpoint.instruments.roles import NullVoltmeter
from nullpoint.testing.rig import on_port
from tests.responder import USUAL, responder

ANSWERS = USUAL | {
    b"*IDN?": b"HEWLETT-PACKARD,34401A,0,11-5-2\n",
    b"VOLT:DC:NPLC?": b"+1.00000000E+01\n",
    b"FUNC?": b'"VOLT"\n',
    b"ROUT:TERM?": b"FRON\n",
    b"INP:IMP:AUTO?": b"1\n",
    b"VOLT:DC:RANG:AUTO?": b"1\n",
}
LF = {"read_termination": "\n", "write_termination": "\n"}


def respond(pipe):
    with responder(ANSWERS.get) as (port, _):
        pipe.send(port)
        pipe.recv()


def times(count, action):
    return lambda: [action() for _ in range(count)]


def main():
    from pymeasure.instruments.hp import HP34401A
    from qcodes.instrument_drivers.agilent import Agilent34401A

    warnings.simplefilter("ignore")
    near, far = multiprocessing.Pipe()
    multiprocessing.Process(target=respond, args=[far], daemon=True).start()
    address = f"TCPIP::127.0.0.1::{near.recv()}::SOCKET"
    bare = pyvisa.ResourceManager("@py").open_resource(address, **LF)
    pymeasure = HP34401A(address, visa_library="@py", **LF)
    qcodes = Agilent34401A("dmm", address, visalib="@py")
    with on_port("hp-34401a", NullVoltmeter, address=address, visa_library="@py") as rig:
        readers = {
            "bare": lambda: float(bare.query("READ?")),
            "nullpoint, recording its traffic": rig.device.read_voltage,
            "PyMeasure": lambda: pymeasure.reading,
            "QCoDeS": qcodes.volt,
        }
        seconds = medians({name: times(100, read) for name, read in readers.items()}, 101)
        for name in list(readers)[1:]:
            target = "target: at most 1" * name.startswith("nullpoint")
            show(f"a reading over a bare query: {name}", f"{seconds[name] / seconds['bare']:.2f}", target)
        pairs = {
            "stock": lambda: (bare.write("TRIG:SOUR IMM"), bare.query("READ?")),
            "ours": lambda: (rig.device.link.wire.write("TRIG:SOUR IMM"), rig.device.read_voltage()),
        }
        seconds = medians({name: times(10, pair) for name, pair in pairs.items()}, 9)
        ratio = seconds["stock"] / seconds["ours"]
        show("a write and a query: stock pyvisa-py over nullpoint", f"{ratio:.0f}", "target: at least 100")
    qcodes.close()
    near.send("stop")
