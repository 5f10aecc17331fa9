"""A file just past each reader's limit, or built to exhaust it, with the arguments that make nullpoint read it."""

import zipfile
from pathlib import Path

TABLE = ["reduce", "insertion-loss"]
WAVEFORM = ["reduce", "step-response-rise-time"]
NETWORK = ["reduce", "permittivity", "--set", "length=1mm"]
CALIBRATION = ["run", "bolometer-dc-substitution", "--sim", "--set"]
BENCH = ["run", "insertion-loss", "--sim", "--bench"]
SEQUENCE = ["run", "--sim"]


def sparse(head, size):
    def make(path):
        with path.open("wb") as file:
            file.write(head.encode())
            file.truncate(size)

    return make


def text(content):
    return lambda path: path.write_text(content())


def bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", b" " * 30_000_000)


SWEEP = '[[step]]\nprocedure = "insertion-loss"\n[step.sweep]\n' + "".join(
    f"{key} = {list(range(5, 900))}\n" for key in ("sets", "readings", "samples")
)
CASES = {
    "bytes.csv": (TABLE, sparse("ratio\n0.9\n", 21_000_000)),
    "rows.csv": (TABLE, text(lambda: "ratio\n" + "1\n" * 9_000_000)),
    "columns.csv": (TABLE, text(lambda: "ratio" + ",a" * 9_000_000 + "\n1\n")),
    "packed.xlsx": (TABLE, bomb),
    "bare-rows.txt": (["reduce", "piston-null-attenuation"], text(lambda: "1 2\n" * 4_000_000)),
    "wave-bytes.csv": (WAVEFORM, sparse("time,volts\n0,1\n1,2\n", 601_000_000)),
    "wave-points.csv": ([*WAVEFORM, "--set", "interval=1ns"], text(lambda: "1\n" * 20_000_100)),
    "bytes.s2p": (NETWORK, sparse("# GHz S MA R 50\n1 0 0 1 0 1 0 0 0\n", 21_000_000)),
    "standard-bytes.csv": (CALIBRATION, sparse("f (GHz),K\n1,1\n", 21_000_000)),
    "standard-rows.csv": (CALIBRATION, text(lambda: "f (GHz),K\n" + "1,1\n" * 4_000_000)),
    "bench-bytes.toml": (BENCH, text(lambda: "# a\n" * 70_000)),
    "bench-depth.toml": (BENCH, text(lambda: "a = " + "[" * 100_000)),
    "sequence-keys.toml": (SEQUENCE, text(lambda: "a." * 100_000 + "a = 1")),
    "sequence-runs.toml": (SEQUENCE, text(lambda: SWEEP)),
}


def arguments(name, folder=Path()):
    """Writes the file."""
    command, make = CASES[name]
    make(folder / name)
    return [*command, f"standard={folder / name}" if command is CALIBRATION else str(folder / name)]
