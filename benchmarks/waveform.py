"""Reading a long CSV record, against numpy.loadtxt on the same file."""

import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

from benchmarks._timing import medians, show
from nullpoint.formats.waveform import read_waveform

POINTS = 5_000_000


def written(path, points):
    noise = np.random.default_rng(1).normal(0, 0.01, points)
    with path.open("w", encoding="ascii") as file:
        file.write("Time (s),CH1 (V)\n")
        file.writelines(f"{n * 1e-9:.8e},{(n > points // 2) + v:.5e}\n" for n, v in enumerate(noise.tolist()))
    return path


def bytes_for_each_point(path, points):
    tracemalloc.start()
    read_waveform(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / points


def main():
    with tempfile.TemporaryDirectory() as folder:
        long = written(Path(folder, "long.csv"), POINTS)
        readers = {
            "ours": lambda: read_waveform(long),
            "numpy": lambda: np.loadtxt(long, delimiter=",", skiprows=1),
        }
        ours, theirs = medians(readers, 3).values()
        show(
            f"five million points ({ours:.1f} s), over numpy.loadtxt",
            f"{ours / theirs:.2f}",
            "target: at most 1.5",
        )
        for points in (POINTS // 20, POINTS // 5):
            size = bytes_for_each_point(written(Path(folder, "short.csv"), points), points)
            show(f"peak memory for each of {points:,} points", f"{size:.0f} bytes")
