import json
from contextlib import contextmanager
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.sim_backends.instruments.generators.keysight_e8257d import KeysightE8257D
from nullpoint.sim_backends.scpi import ScpiTwin
from tests.drivers.playback import failures_against
from tests.support import SHORT, write


@contextmanager
def served(monkeypatch, refuses=(), answers=None):
    """A bench whose instruments are not quite as their twins are."""
    execute, heard = ScpiTwin.execute, []

    def differently(twin, message):
        heard.append(message)
        if message in refuses:
            return twin.report(-113, "Undefined header")
        reply = execute(twin, message)
        return (answers or {}).get(message, lambda reply: reply)(reply)

    with monkeypatch.context() as patch:
        patch.setattr(ScpiTwin, "execute", differently)
        patch.setattr(KeysightE8257D, "identity", "Agilent Technologies, E8257D, 4711-0815, C.06.16")
        with nullpoint.serve("insertion-loss", "bench.toml", seed=1) as path:
            yield path, heard


def test_a_sound_bench_passes_with_nothing_turned_on_or_moved(monkeypatch, cli):
    with served(monkeypatch) as (path, heard):
        status, shown, _ = cli("check", path, "--exercise", "--out", "log.json")
    assert status == 0
    assert all(
        text in shown for text in ("read dc volts: ok", "turn the output on: not tried", "move: not tried")
    )
    assert "OUTP OFF" in heard
    assert not [message for message in heard if message.startswith(("OUTP ON", "ROUT:CLOS ", "ROUT:OPEN"))]
    text = Path("log.json").read_text(encoding="utf-8")
    assert "E8257D, MASKED, C.06.16" in text
    assert not any(secret in text for secret in ("4711", "127.0.0.1"))
    assert json.loads(text)["simulated"]
    assert failures_against(json.loads(text)) == []


def test_each_command_that_fails_is_named_and_the_transcript_repeats_it(monkeypatch):
    with served(monkeypatch, refuses=("CORR 0", "FREQ:MULT 1")) as (path, _):
        assert nullpoint.check(path).ok
        checkup = nullpoint.check(path, exercise=True, out="log.json")
    source = checkup.instruments["source"]
    assert (checkup.ok, source.problem) == (False, "2 commands of its driver failed.")
    failed = [trial.text for trial in source.exercises if trial.outcome == "failed"]
    assert [text.split("'")[1] for text in failed] == ["CORR 0", "FREQ:MULT 1"]
    assert all("Undefined header" in text and "bug report" in text for text in failed)
    again = failures_against(json.loads(Path("log.json").read_text(encoding="utf-8")))
    assert again == [f"keysight-e8257d: {text}" for text in failed]


def test_another_layout_is_named_and_can_be_relaxed(monkeypatch):
    with served(monkeypatch, answers={"READ?": lambda reply: f"{float(reply):.9E}"}) as (path, _):
        (failed,) = [
            t
            for t in nullpoint.check(path, exercise=True).instruments["null_voltmeter"].exercises
            if t.outcome == "failed"
        ]
        assert 'reply_layout = "relaxed"' in failed.text
        with pytest.raises(MeasurementError, match='reply_layout = "relaxed"'):
            nullpoint.run("insertion-loss", bench=path, settings=SHORT)
        heading = "[instruments.null_voltmeter]\n"
        relaxed = write(
            "relaxed.toml", path.read_text().replace(heading, heading + 'reply_layout = "Relaxed"\n')
        )
        assert nullpoint.check(relaxed, exercise=True).ok
        result = nullpoint.run("insertion-loss", bench=relaxed, settings=SHORT)
    assert any("layout of the replies of null_voltmeter was not checked" in text for text in result.warnings)


def test_a_transcript_needs_an_exercise_and_a_new_file():
    with pytest.raises(InputError, match="add --exercise"):
        nullpoint.check("bench.toml", out="log.json")
    with pytest.raises(InputError, match="exists already"):
        nullpoint.check("bench.toml", exercise=True, out=write("log.json", "{}"))
