"""A laser's shutter is closed before a run, at every end of one, and whenever a person touches the bench."""

import signal
from dataclasses import replace
from pathlib import Path

import pytest

import nullpoint
from nullpoint.errors import InstrumentError, PersonNeeded
from nullpoint.instruments.by_hand import NullDetectorByHand
from nullpoint.instruments.operator import Interjection
from nullpoint.lab.bench.file import BenchFile
from nullpoint.lab.bench.instruments import sources_off
from nullpoint.lab.run.job import usual_bench
from nullpoint.procedures.base import PROCEDURES
from nullpoint.procedures.optics.beam import Beam
from nullpoint.sim_backends.hands import SimulatedOperator
from tests.support import write

SHORT = {
    "laser-calorimeter": {"calibrations": 1},
    "laser-diffuse-radiometer": {"exposures": 2, "shots": 2},
    "cw-laser-microcalorimeter": {"repeats": 2},
}
CW = "cw-laser-microcalorimeter"
HANDS_OFF = {"read", "fire"}


class Watch:
    """Notes each request, with whether the beam was really on the bench at the time."""

    def __init__(self, monkeypatch):
        self.asked, self.told, self.meddle = [], [], lambda request, is_open: None
        build, ask, tell = SimulatedOperator.__init__, SimulatedOperator.ask, SimulatedOperator.tell

        def left_open(operator, world, bench):
            build(operator, world, bench)
            self.shutter = world.shutter
            self.shutter.drive.on, self.shutter.drive.level = True, 5.0

        def asking(operator, request):
            self.asked.append((request, self.shutter.is_open))
            self.meddle(request, self.shutter.is_open)
            return ask(operator, request)

        def telling(operator, request):
            self.told.append(request.text)
            tell(operator, request)

        for name, method in (("__init__", left_open), ("ask", asking), ("tell", telling)):
            monkeypatch.setattr(SimulatedOperator, name, method)

    def touched_in_the_beam(self):
        return [
            r.text
            for r, is_open in self.asked
            if is_open and r.role != "shutter" and r.action not in HANDS_OFF
        ]


@pytest.fixture
def watch(monkeypatch):
    return Watch(monkeypatch)


def bench_of(name, shutter):
    """All by hand, but for a shutter that may be driven."""
    tables = {role: {"driver": "person"} for role in PROCEDURES[name].roles()}
    if "heater" in tables:
        tables["heater"]["max_current"] = "100 mA"
    if shutter == "driven":
        tables["shutter"] = usual_bench(name, automatic=True).tables["instruments"]["shutter"]
    return BenchFile.of({"instruments": tables}, "a test's bench", procedure=PROCEDURES[name])


def run(name, shutter, settings=None, **options):
    settings = SHORT[name] | (settings or {})
    return nullpoint.run(name, bench=bench_of(name, shutter), sim=True, seed=1, settings=settings, **options)


@pytest.mark.parametrize("shutter", ["person", "driven"])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("laser-calorimeter", {"comparisons": 1}),
        ("laser-diffuse-radiometer", {}),
        ("laser-diffuse-radiometer", {"measures": "power"}),
        (CW, {}),
    ],
)
def test_nobody_touches_the_bench_while_it_is_open(name, settings, shutter, watch):
    result = run(name, shutter, settings)
    assert watch.touched_in_the_beam() == []
    assert any(is_open and request.action in HANDS_OFF for request, is_open in watch.asked)
    assert not watch.shutter.is_open
    assert watch.told == []
    if shutter == "person":
        assert watch.asked[0][0].text == "CLOSE the laser's shutter."
    points = [point for each in result.quantities.values() for point in each.points() if point.truth]
    assert points
    assert all(abs(point.value - point.truth) < 1.5 * point.U95 for point in points)


def by_a_signal():
    signal.raise_signal(signal.SIGTERM)


def raising(error):
    def strike():
        raise error

    return strike


@pytest.mark.parametrize("shutter", ["person", "driven"])
@pytest.mark.parametrize(
    ("name", "ending"),
    [
        (CW, by_a_signal),
        (CW, raising(ZeroDivisionError())),
        ("laser-calorimeter", raising(PersonNeeded("stop"))),
        ("laser-diffuse-radiometer", raising(KeyboardInterrupt())),
    ],
)
def test_whatever_ends_a_run_closes_it_or_says_that_it_is_open(name, ending, shutter, watch, capsys):
    watch.meddle = lambda request, is_open: ending() if is_open and request.action in HANDS_OFF else None
    with pytest.raises((nullpoint.MeasurementError, SystemExit, KeyboardInterrupt, ZeroDivisionError)):
        run(name, shutter)
    assert not watch.shutter.is_open
    assert watch.touched_in_the_beam() == []
    is_by_hand = shutter == "person"
    assert ("shutter was OPEN when the run ended" in capsys.readouterr().err) == is_by_hand
    assert watch.told[:1] == ["CLOSE the laser's shutter."] * is_by_hand


@pytest.mark.parametrize("shutter", ["person", "driven"])
def test_a_meter_that_fails_in_the_beam(shutter, watch, monkeypatch):
    read = NullDetectorByHand.read_voltage

    def failing(meter):
        if watch.shutter.is_open:
            raise InstrumentError("broken")
        return read(meter)

    monkeypatch.setattr(NullDetectorByHand, "read_voltage", failing)
    with pytest.raises(InstrumentError) as stop:
        run(CW, shutter)
    assert not watch.shutter.is_open
    assert watch.touched_in_the_beam() == []
    assert any("shutter was OPEN" in text for text in stop.value.result.warnings) == (shutter == "person")


def test_a_shutter_that_nobody_closed_at_the_start_is_in_the_result(watch):
    watch.meddle = lambda request, is_open: raising(PersonNeeded("nobody is there"))()
    with pytest.raises(PersonNeeded) as stop:
        run(CW, "person")
    assert any("shutter may be OPEN" in text for text in stop.value.result.warnings)


@pytest.mark.parametrize("shutter", ["person", "driven"])
@pytest.mark.parametrize("word", ["pause", "back"])
def test_pause_and_back_close_it(word, shutter, watch):
    words = [word]

    def interject(request, is_open):
        if request.action == "fire" and words:
            raise Interjection(words.pop())

    watch.meddle = interject
    assert run("laser-diffuse-radiometer", shutter).status == "complete"
    assert watch.touched_in_the_beam() == []
    assert sum(request.action == "fire" for request, _ in watch.asked) == 3


def test_a_resumed_run_closes_it_before_the_connections_are_looked_at(watch):
    def stop(progress):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(CW, "person", out="run", progress=stop)
    watch.asked.clear()
    nullpoint.resume("run")
    assert [request.action for request, _ in watch.asked].count("confirm") == 1
    assert watch.touched_in_the_beam() == []


def test_the_watch_would_see_a_shutter_that_was_left_open(watch, monkeypatch):
    monkeypatch.setattr(Beam, "block", lambda beam: None)
    run("laser-diffuse-radiometer", "person")
    assert watch.touched_in_the_beam() == ["Reset the integrators."]


def test_a_users_own_shutter_is_an_output_too():
    write(
        "mine.py",
        "import pathlib\nclass Shutter:\n    def set_output(self, on): pathlib.Path('moves').write_text(str(on))",
    )
    bench = BenchFile.of(
        {"instruments": {"shutter": {"driver": "mine.py:Shutter"}}}, "mine", procedure=PROCEDURES[CW]
    )
    sources_off(replace(bench, path=Path("bench.toml").absolute()))
    assert Path("moves").read_text() == "False"
