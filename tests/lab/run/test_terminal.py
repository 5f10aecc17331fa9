"""A real run of eight readings, on a pseudo-terminal, by a person who makes each of the usual mistakes."""

import io
import os
import re
import select
import sys
import threading
import types
from pathlib import Path

import pytest

import nullpoint
from nullpoint.clock import JumpingClock
from nullpoint.errors import PersonNeeded
from nullpoint.instruments.operator import Expected, Request
from nullpoint.lab.run.console import ConsoleOperator
from nullpoint.lab.run.keyboard import discard_type_ahead
from nullpoint.records.journal import read_entries
from nullpoint.testing.checks import readings
from tests.lab.run.hand_worked import EIGHT, all_by_hand
from tests.support import STANDARD, posix_only

NAME = "power-meter-comparison"
PROMPT = re.compile(r"(to stop\. |when done\. |Value: |line\): |it again\. )$")
SHOWS = {"standard meter": "0.985 mW", "sensor meter": "0.965 mW", "monitor": "310 uW"}


class Terminal:
    """`mistakes` has, in order, a text and the lines to type at the first prompt that shows it."""

    def __init__(self, mistakes=(), fidgets=False):
        self.mistakes, self.fidgets = list(mistakes), fidgets
        self.screen, self.typed, self.steps = "", [], []
        self.rf_is_on = False
        self._queue = []

    def run(self, work):
        self._master, slave = os.openpty()
        terminal = self

        class Clock(JumpingClock):
            def sleep(self, seconds):
                if seconds > 5 and terminal.fidgets:
                    os.write(terminal._master, b"\n\n\n")
                    select.select([slave], [], [], 5)
                super().sleep(seconds)

        person = threading.Thread(target=self._attend, daemon=True)
        person.start()
        with (
            os.fdopen(slave, encoding="utf-8") as keys,
            os.fdopen(os.dup(slave), "w", encoding="utf-8") as screen,
            pytest.MonkeyPatch.context() as patch,
        ):
            patch.setattr("sys.stdin", keys)
            patch.setattr("sys.stderr", screen)
            patch.setattr("nullpoint.lab.run.access.RealClock", Clock)
            outcome = work()
        person.join()
        return outcome

    def measure(self):
        settings = EIGHT | {"standard": STANDARD}
        return self.run(lambda: nullpoint.run(NAME, bench=all_by_hand(NAME), settings=settings, out="run"))

    def _attend(self):
        """Closing the terminal at the end also frees a run that waits at a prompt which was not recognised."""
        seen = b""
        with os.fdopen(self._master, "r+b", buffering=0) as master:
            while select.select([master], [], [], 20)[0]:
                try:
                    seen += master.read(4096) or b""
                except OSError:
                    break
                if PROMPT.search(seen.decode(errors="ignore")):
                    self.screen, seen = self.screen + seen.decode(), b""
                    self.typed.append(self._answer(self.screen.rpartition(">>>")[2]))
                    master.write(self.typed[-1].encode() + b"\n")
        self.screen += seen.decode()

    def _answer(self, step):
        if (
            not self._queue
            and self.mistakes
            and re.search(self.mistakes[0][0], step + " lit" * self.rf_is_on, re.S)
        ):
            self._queue = list(self.mistakes.pop(0)[1:])
        if self._queue:
            return self._queue.pop(0)
        self.steps.append(step)
        if turned := re.search(r"output of the source (ON|OFF)", step):
            self.rf_is_on = turned[1] == "ON"
        return " ".join(
            SHOWS[meter] if self.rf_is_on else "0" for meter in re.findall(r"Read the (.+?),", step)
        )


def words():
    return [entry.data["word"] for entry in read_entries(Path("run")) if entry.kind == "operator"]


def assert_is_right(result):
    kept = [row for row in readings("run") if row["kept"] == "true"]
    assert [float(row["power"]) for row in kept] == pytest.approx(2 * [985e-6, 985e-6, 965e-6, 965e-6])
    assert [float(row["monitor"]) for row in kept] == pytest.approx(8 * [310e-6])
    assert nullpoint.replay("run") == result


@posix_only
class TestAtATerminal:
    def test_eight_readings_take_at_most_45_actions(self):
        terminal = Terminal()
        result = terminal.measure()
        assert len(terminal.typed) == result.operator_actions <= 45
        assert_is_right(result)
        opening = terminal.screen.partition(">>>")[0]
        assert "sensor_meter (person): Reads the sensor under test." in opening
        assert "source ─ coupler ─ test_port ─ standard ─ standard_meter" in opening
        assert re.search(r"0:\d\d Waiting for the power meters to settle", terminal.screen)

    def test_a_stray_enter_in_a_wait_confirms_nothing(self):
        terminal = Terminal(fidgets=True)
        result = terminal.measure()
        assert "What was typed before this prompt does not count" in terminal.screen
        assert len(terminal.steps) == result.operator_actions
        assert_is_right(result)

    def test_an_unknown_word_confirms_nothing(self):
        terminal = Terminal([("source OFF.* lit", "wait", "0.985 mW")])
        assert_is_right(terminal.measure())
        assert "'wait' confirms nothing" in terminal.screen
        assert "'0.985 mW' confirms nothing" in terminal.screen

    @pytest.mark.parametrize(
        ("mistakes", "query"),
        [
            (
                [("Read the standard.* lit", "9.85 mW 310 uW", "")],
                "9.85 mW is far from what is expected: the source",
            ),
            ([("2 GHz",), ("Read.* lit", "0.985 mW 31 uW", "no")], "as it is now, it read 310 uW"),
            ([(r"\A(?!.* lit).*Read the sensor", "20 uW", "")], "RF is off, so it should be near zero"),
        ],
    )
    def test_a_far_value_is_queried(self, mistakes, query):
        terminal = Terminal(mistakes)
        assert_is_right(terminal.measure())
        assert query in terminal.screen

    def test_a_far_value_that_is_meant_is_kept_and_the_journal_says_so(self):
        Terminal([("2 GHz",), ("Read.* lit", "1.6 mW 310 uW", "yes")]).measure()
        assert (float(readings("run")[1]["power"]), words()[0]) == (pytest.approx(1.6e-3), "yes")

    def test_back_redoes_the_reading_under_way(self):
        terminal = Terminal([("Read.* lit", "0.895 mW 310 uW", "back")])
        assert_is_right(terminal.measure())
        assert (words(), len(readings("run"))) == (["back"], 8)

    def test_back_redoes_a_reading_that_is_in_the_journal(self):
        terminal = Terminal([("2 GHz",), ("Read.* lit", "0.895 mW 310 uW"), ("Connect the SENSOR", "back")])
        assert_is_right(terminal.measure())
        withdrawn = readings("run")[1]
        assert (float(withdrawn["power"]), withdrawn["kept"]) == (pytest.approx(0.895e-3), "false")
        assert "Taken again, as the operator went back: reading 2" in Path("run/report.html").read_text(
            "utf-8"
        )

    def test_pause_turns_rf_off_and_help_explains(self):
        terminal = Terminal([("Read.* lit", "help", "pause")])
        assert_is_right(terminal.measure())
        paused = next(number for number, step in enumerate(terminal.steps) if "Paused" in step)
        assert "source OFF" in terminal.steps[paused - 1]
        assert "Type what is shown" in " ".join(terminal.screen.split())
        assert words() == ["help", "pause", "go on"]

    def test_two_values_may_come_on_two_lines_or_with_decimal_commas(self):
        second = Request("b", "read", "B?", unit="W")
        first, operator = Request("a", "read", "A?", unit="W", followed_by=(second,)), ConsoleOperator()
        terminal = Terminal([("A", "1 mW", "2 mW", "1 mW 2 mW 3 mW", "0,5 mW, -3,5 dBm", "0 0,25 mW")])
        answers = terminal.run(lambda: [operator.ask(request) for request in 3 * [first, second]])
        assert answers == pytest.approx([1e-3, 2e-3, 0.5e-3, 10**-3.35, 0, 0.25e-3])

    def test_a_watched_adjustment_hears_words_too(self):
        request = Request("bridge", "trim", "Trim it.", watch=lambda: "1 mV")
        with pytest.raises(PersonNeeded, match="Stopped by the operator"):
            Terminal([("Trim", "wait", "stop")]).run(lambda: ConsoleOperator().ask(request))


def test_from_a_pipe_each_step_takes_one_line_and_nothing_is_queried(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("anything\n\n9 W\n"))
    operator, second = ConsoleOperator(), Request("b", "select", "B.")
    assert operator.ask(Request("a", "select", "A.", followed_by=(second,))) == operator.ask(second) == 0
    assert operator.ask(Request("c", "read", "C?", unit="W", expected=Expected(0, 1, "so"))) == 9


def test_a_whole_run_is_piped_and_a_far_value_is_warned_of(monkeypatch, capsys):
    class Script(io.StringIO):
        rf_is_on = False

        def readline(self):
            step = capsys.readouterr().err.rpartition(">>>")[2]
            self.rf_is_on = "source ON" in step or (self.rf_is_on and "source OFF" not in step)
            if not (meter := re.search(r"Read the (.+?),", step)):
                return "\n"
            return (SHOWS | {"sensor meter": "9.65 mW"})[meter[1]] + "\n" if self.rf_is_on else "0\n"

    monkeypatch.setattr("sys.stdin", Script())
    monkeypatch.setattr("nullpoint.lab.run.access.RealClock", JumpingClock)
    result = nullpoint.run(NAME, bench=all_by_hand(NAME), settings=EIGHT | {"standard": STANDARD}, out="run")
    assert sum("9.65 mW is far from what is expected" in warning for warning in result.warnings) == 1
    assert nullpoint.replay("run") == result


def test_on_windows_what_was_typed_ahead_is_read_away(monkeypatch):
    keys = list("x\r\r")
    monkeypatch.setitem(
        sys.modules, "msvcrt", types.SimpleNamespace(kbhit=lambda: bool(keys), getwch=keys.pop)
    )
    monkeypatch.setattr("sys.stdin", types.SimpleNamespace(isatty=lambda: True))
    monkeypatch.setattr(
        "nullpoint.lab.run.keyboard.sys", types.SimpleNamespace(platform="win32", stdin=sys.stdin)
    )
    assert (discard_type_ahead(), keys, discard_type_ahead()) == (True, [], False)
