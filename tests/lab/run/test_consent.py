"""A real run that would rest on guesses asks first, at a terminal only."""

import io
from pathlib import Path

import pytest

from tests.lab.run.test_resuming import AUTOMATIC


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Started(BaseException):
    pass


@pytest.fixture
def start(cli, monkeypatch):
    def begin(*_):
        raise Started

    def call(stream, *flags):
        monkeypatch.setattr("sys.stdin", stream)
        return cli("run", "insertion-loss", "--bench", AUTOMATIC, "--set", "sets=1", "--out", "run", *flags)

    monkeypatch.setattr("nullpoint.lab.run.running.begin", begin)
    return call


@pytest.mark.parametrize("answer", ["no\n", "\n", ""])
def test_anything_but_yes_starts_nothing(start, answer):
    status, _, said = start(Terminal(answer))
    assert (status, Path("run").exists()) == (2, False)
    assert said.index("nobody stated") < said.index("Go on, for a PROVISIONAL result?")


@pytest.mark.parametrize(
    ("stream", "flags"),
    [(Terminal("Yes\n"), []), (io.StringIO(), []), (Terminal(), ["--unattended"])],
    ids=["yes", "a pipe", "unattended"],
)
def test_otherwise_it_tells_and_starts(start, capsys, stream, flags):
    with pytest.raises(Started):
        start(stream, *flags)
    assert "will rest on settings that nobody stated" in capsys.readouterr().err
