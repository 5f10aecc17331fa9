"""What it costs to have a reading on disk before going on."""

import sqlite3
import tempfile
from contextlib import closing, redirect_stdout
from io import StringIO
from pathlib import Path

import nullpoint
from benchmarks._timing import medians, show
from nullpoint.analysis.attenuation.insertion_loss import NullReading
from nullpoint.records.journal import Entry, Journal, read_traffic
from nullpoint.records.run_record import RunRecord

READING = NullReading(
    set=1, connected=True, ratio=0.9966512345, dial=0.99665, slope=3.2, u_slope=0.003, time=1.5
)


def main():
    from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        bare = sqlite3.connect(folder / "bare.sqlite", isolation_level=None)
        bare.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (time, ratio)"
        )
        header = Entry("run", 0.0, {})
        record = RunRecord(header)
        record.log = journal = Journal.create(folder, header)
        nullpoint.run("insertion-loss", sim=True, seed=1, out=folder / "run")
        traffic = [exchanges for kind, exchanges in read_traffic(folder / "run") if kind == "reading"][-1]
        initialise_or_create_database_at(folder / "qcodes.db")
        measurement = Measurement(new_experiment("benchmark", "none"))
        measurement.register_custom_parameter("time").register_custom_parameter("ratio", setpoints=["time"])

        def ours(exchanges):
            return lambda: record.add(Entry("reading", 1.5, READING.model_dump()), exchanges)

        with closing(bare), closing(journal), redirect_stdout(StringIO()), measurement.run() as saver:
            writers = {
                "bare": lambda: bare.execute("INSERT INTO t VALUES (?, ?)", (1.5, 0.9966512345)),
                "nullpoint": ours([]),
                f"nullpoint, with its {len(traffic)} exchanges of traffic": ours(traffic),
                "QCoDeS": lambda: (
                    saver.add_result(("time", 1.5), ("ratio", 0.99665)),
                    saver.flush_data_to_database(),
                ),
            }
            seconds = medians(
                {key: lambda w=write: [w() for _ in range(20)] for key, write in writers.items()}, 151
            )
    show("one bare synced commit", f"{seconds['bare'] / 20 * 1e3:.2f} ms")
    for key in list(writers)[1:]:
        show(
            f"  over that: {key}",
            f"{seconds[key] / seconds['bare']:.2f}",
            "target: at most 1.3" * key.startswith("nullpoint"),
        )
