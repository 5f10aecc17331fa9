import itertools
import json
import signal
import subprocess
import threading
import time
from contextlib import closing
from pathlib import Path
from random import Random

import pytest
import pyvisa

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.errors import PersonNeeded
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.run import signals
from nullpoint.records.journal import Journal
from nullpoint.sim_backends.faults import BUS_FAULTS
from nullpoint.testing.checks import holds_truth, readings, result_in
from tests import killing
from tests.support import COMMAND, ROOT, SHORT, command, posix_only, write

AUTOMATIC = ROOT / "examples/automatic-bench.toml"


def stop_at(count, error=KeyboardInterrupt):
    def progress(progress):
        if progress.readings == count:
            raise error

    return progress


def interrupted(**options):
    with pytest.raises(KeyboardInterrupt):
        nullpoint.run("insertion-loss", settings=SHORT, out="run", progress=stop_at(7), **options)


def snapshot(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns)
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def rf_is_on(bench="b.toml"):
    address = BenchFile.read(bench).entries["source"].connection.address
    with closing(pyvisa.ResourceManager("@py").open_resource(address, read_termination="\n")) as source:
        return source.query("OUTP?") == "1"


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork")
def test_sigkill_at_random_moments():
    random, longest = Random(1), killing.length_of_a_run(".")
    # On a busy machine many kills land before the run has begun, so it goes on until enough have not.
    interruptions = itertools.accumulate(
        killing.kill_and_resume(f"run-{n}", random, longest) for n in range(60)
    )
    assert any(count >= 4 for count in interruptions)


@posix_only
@pytest.mark.parametrize("names", [["SIGINT", "SIGINT"], ["SIGTERM"], ["SIGHUP"], ["SIGKILL"]], ids=str)
def test_a_signal_with_rf_on(names):
    with nullpoint.serve("insertion-loss", "b.toml", speed=1500, seed=1):
        arguments = [
            "run",
            "insertion-loss",
            "--bench",
            "b.toml",
            "--out",
            "run",
            "--set",
            "sets=1",
            "--set",
            "readings=5",
        ]
        with subprocess.Popen(
            [*COMMAND, *arguments, "--set", "settle=5min"], stderr=subprocess.PIPE, text=True
        ) as run:
            while not rf_is_on():
                assert run.poll() is None
                time.sleep(0.01)
            for name in names:
                run.send_signal(getattr(signal, name))
                time.sleep(0.002)
            assert "Traceback" not in run.stderr.read()
        if names == ["SIGKILL"]:
            assert rf_is_on()
            assert nullpoint.report("run").status == "unfinished"
        else:
            assert run.returncode == 128 + getattr(signal, names[0])
            assert not rf_is_on()
            assert result_in("run")["status"] == "interrupted"
        if names[0] in ("SIGKILL", "SIGTERM"):
            assert nullpoint.resume("run").status == "complete"
            assert not rf_is_on()


def test_a_closed_windows_console_waits_for_the_bench_to_be_safe():
    order = []
    with pytest.raises(SystemExit), signals.stopping_on_signals() as guard:
        closer = threading.Thread(target=lambda: order.append(signals.on_console_event(guard, 2)))
        try:
            closer.start()
            for _ in range(500):
                time.sleep(0.01)
        finally:
            order.append("safe")
    closer.join()
    assert order == ["safe", True]


def test_rf_goes_off_on_any_exception_even_if_another_instrument_is_dead(monkeypatch):
    def break_down(progress):
        assert rf_is_on()
        monkeypatch.setattr(
            "nullpoint.sim_backends.instruments.switches.keysight_34970a.Keysight34970A.receive",
            lambda *_: None,
        )
        raise ZeroDivisionError

    with nullpoint.serve("insertion-loss", "b.toml"):
        with pytest.raises(ZeroDivisionError):
            nullpoint.run("insertion-loss", bench="b.toml", out="run", progress=break_down)
        assert not rf_is_on()
    assert result_in("run")["status"] == "failed"


def test_a_source_that_cannot_be_reached_is_said_to_be_unsafe(monkeypatch, capsys):
    def go_deaf(progress):
        monkeypatch.setattr(
            "nullpoint.sim_backends.instruments.generators.keysight_e8257d.KeysightE8257D.receive",
            lambda *_: None,
        )

    with pytest.raises(MeasurementError, match="keysight-e8257d") as failure:
        nullpoint.run("insertion-loss", sim=True, progress=go_deaf)
    assert "source MAY STILL BE ON" in " ".join(failure.value.result.warnings)
    assert "MAY STILL BE ON" in capsys.readouterr().err


@posix_only
def test_a_full_disk():
    import resource

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with nullpoint.serve("insertion-loss", "b.toml", seed=1):
        done = command(
            "run",
            "insertion-loss",
            "--bench",
            "b.toml",
            "--out",
            "run",
            "--set",
            "sets=3",
            preexec_fn=small_disk,
        )
        assert done.returncode == 1
        assert "Is the disk full?" in done.stderr
        assert not rf_is_on()
        result = nullpoint.resume("run")
    assert holds_truth(result)
    assert len(result.interruptions) == 1


def test_each_reading_is_synced():
    nullpoint.run("insertion-loss", sim=True, settings=SHORT, out="run")
    with closing(Journal(Path("run"))) as journal:
        assert journal._db.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL


def test_the_broken_block_is_set_aside_and_the_interruption_recorded():
    interrupted(sim=True, seed=1)
    result = nullpoint.resume("run")
    assert [row["kept"] for row in readings("run")] == ["true"] * 5 + ["false"] * 2 + ["true"] * 5
    assert result.interruptions[0]["readings_not_kept"] == 2
    assert "was interrupted" in result.warnings[0]
    assert (
        nullpoint.reduce("insertion-loss", "run/readings.csv")["insertion_loss"].value
        == result["insertion_loss"].value
    )


def test_a_finished_run_is_left_alone_and_a_damaged_one_too():
    result = nullpoint.run("insertion-loss", sim=True, settings=SHORT, out="run")
    before = snapshot("run")
    assert nullpoint.resume("run") == result
    assert snapshot("run") == before
    journal = Path("run/journal.sqlite")
    journal.write_bytes(journal.read_bytes()[:5000])
    before = snapshot("run")
    with pytest.raises(InputError, match="damaged"):
        nullpoint.resume("run")
    assert snapshot("run") == before


def test_a_live_run_is_refused():
    attempts = []

    def rival(progress):
        if not attempts:
            attempts.append(command("resume", "run"))

    nullpoint.run("insertion-loss", sim=True, settings=SHORT, out="run", progress=rival)
    assert attempts[0].returncode == 2
    assert "live in another program" in attempts[0].stderr


def test_the_bench_must_be_the_same_but_may_have_moved(monkeypatch):
    with nullpoint.serve("insertion-loss", "b.toml", seed=1):
        interrupted(bench="b.toml")
    with nullpoint.serve("insertion-loss", "b.toml", seed=1) as path:
        served = path.read_text()
        write(path, served.replace('"10 kohm"', '"11 kohm"'))
        with pytest.raises(InputError, match=r"divider\]: fixed_resistor was 10000.0"):
            nullpoint.resume("run")
        write(path, served)
        with monkeypatch.context() as patch:
            twin = "nullpoint.sim_backends.instruments.generators.keysight_e8257d.KeysightE8257D"
            patch.setattr(twin + ".identity", "Agilent Technologies, E8257D, OTHER, C.06.16")
            with pytest.raises(InputError, match="cannot change its instruments"):
                nullpoint.resume("run")
        assert holds_truth(nullpoint.resume("run"))


def test_a_refused_resume_still_turns_rf_off(monkeypatch):
    with nullpoint.serve("insertion-loss", "b.toml") as path:
        with monkeypatch.context() as patch:
            patch.setattr("nullpoint.lab.bench.instruments.Bench.make_safe", lambda bench: [])
            interrupted(bench=path)
        assert rf_is_on()
        with pytest.raises(InputError, match="fixed_resistor"):
            nullpoint.resume(
                "run", bench=write("other.toml", path.read_text().replace('"10 kohm"', '"1 kohm"'))
            )
        assert not rf_is_on()


def test_the_connection_is_confirmed(monkeypatch):
    with nullpoint.serve("insertion-loss", "b.toml", speed=5000) as path:
        write(
            path, "\n".join(line for line in path.read_text().splitlines() if not line.startswith("control"))
        )
        interrupted(bench=path)
        monkeypatch.setattr("builtins.input", lambda: (_ for _ in ()).throw(EOFError))
        with pytest.raises(PersonNeeded, match="confirm that the same unknown"):
            nullpoint.resume("run")
        assert nullpoint.resume("run", yes=True).status == "complete"


class TestFaults:
    def test_every_bus_fault_at_one_percent(self):
        faults = dict.fromkeys(BUS_FAULTS, 0.01)
        rehearsal = nullpoint.rehearse(
            "insertion-loss", bench=AUTOMATIC, trials=30, settings={"sets": 2}, faults=faults, seed=1
        )
        assert (rehearsal.failed, rehearsal.warned) == (0, 30)
        assert rehearsal.quantities["insertion_loss"].coverage >= 0.85

    @pytest.mark.parametrize("kind", [*BUS_FAULTS, "bad-joint"])
    def test_no_wrong_result_without_a_warning_at_any_rate(self, kind):
        for seed, rate in enumerate([0.03, 0.1, 0.3, 0.6, 0.9]):
            try:
                result = nullpoint.run(
                    "insertion-loss",
                    bench=AUTOMATIC,
                    sim=True,
                    settings={"sets": 2},
                    faults={kind: rate},
                    seed=seed,
                )
            except MeasurementError as error:
                assert error.result.status != "complete"
            else:
                assert holds_truth(result) or result.warnings

    @pytest.mark.parametrize("serial", [False, pytest.param(True, marks=posix_only)])
    def test_through_serve(self, serial):
        with nullpoint.serve(
            "insertion-loss", "b.toml", serial=serial, seed=2, faults=dict.fromkeys(BUS_FAULTS, 0.01)
        ):
            result = nullpoint.run(
                "insertion-loss", bench="b.toml", settings={"sets": 1, "readings": 5}, out="run"
            )
        assert holds_truth(result)
        assert "Faults met" in result.warnings[-1]
        assert json.dumps(nullpoint.replay("run").to_dict()) == json.dumps(result.to_dict())
