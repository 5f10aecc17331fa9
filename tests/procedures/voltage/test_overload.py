"""No stop, resume, left-over state, fault or misstatement overloads a thermoelement."""

from contextlib import suppress

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.lab.run.job import usual_bench
from nullpoint.procedures.shared import thermoelement
from nullpoint.sim_backends.benches.voltage.converters import ConverterBench
from nullpoint.sim_backends.faults import BUS_FAULTS
from tests.procedures.voltage.benches import holds, worlds_of
from tests.support import run

TEE, AMMETER = "voltmeter-tee-comparison", "rf-ammeter-calibration"
AT_THE_RATING = {TEE: {"frequency": 1e8}, AMMETER: {"frequency": 1e7, "current": 0.05, "amplifier_gain": 10}}
each = pytest.mark.parametrize("name", AT_THE_RATING)


@pytest.fixture
def worlds(monkeypatch):
    made = worlds_of(ConverterBench, monkeypatch)
    yield made
    assert max(couple.hottest for world in made for couple in world.couples) < 1.25


def stop_after(count, monkeypatch):
    """Ctrl-C, at the given change of a source or the changeover."""
    drive, left = ConverterBench.drive, [count]

    def stopping(self):
        drive(self)
        left[0] -= bool(self.changeover.position) and (self.feed.on or self.supply.on)
        if left[0] == 0:
            left[0] = -1
            raise KeyboardInterrupt

    monkeypatch.setattr(ConverterBench, "drive", stopping)
    return left


@each
def test_a_stop_at_any_step_leaves_both_sources_off(name, worlds, monkeypatch):
    left = stop_after(-1, monkeypatch)
    for left[0] in range(2, 20):
        with pytest.raises(KeyboardInterrupt):
            run(name, AT_THE_RATING[name], seed=left[0])
        assert not (worlds[-1].feed.on or worlds[-1].supply.on)


@each
def test_a_resume_climbs_from_nothing_again(name, worlds, monkeypatch):
    stop_after(25, monkeypatch)
    with pytest.raises(KeyboardInterrupt):
        nullpoint.run(name, sim=True, seed=1, settings=AT_THE_RATING[name], out="run")
    result = nullpoint.resume("run")
    assert holds(result, "correction_factor" if name == TEE else "rf_dc_difference")


@each
@pytest.mark.parametrize("fault", [fault for fault in BUS_FAULTS if fault != "power-cycle"])
def test_bus_faults_on_instruments_as_their_last_user_left_them(name, fault, worlds):
    bench, seed = usual_bench(name, automatic=True), BUS_FAULTS.index(fault)
    result = nullpoint.run(
        name, bench=bench, sim=True, seed=seed, settings=AT_THE_RATING[name], faults={fault: 0.004}
    )
    assert holds(result, "correction_factor" if name == TEE else "rf_dc_difference")


@each
def test_power_cuts_in_the_middle_of_a_climb(name, worlds):
    """So many end most runs, which must still end safely."""
    bench = usual_bench(name, automatic=True)
    for seed in range(8):
        with suppress(MeasurementError):
            nullpoint.run(
                name,
                bench=bench,
                sim=True,
                seed=seed,
                settings=AT_THE_RATING[name],
                faults={"power-cycle": 0.01},
            )
    assert max(world.couples[0].hottest for world in worlds) > 0.9


@each
@pytest.mark.parametrize("actual", [{"amplifier_gain": 20.0}, {"time_constant": 5.0}])
def test_a_forgotten_amplifier_or_a_slower_element(name, actual, worlds):
    with suppress(MeasurementError):
        run(name, {"frequency": 1e7}, actual=actual)
    assert worlds[-1].couples[0].hottest > 0.4


def test_an_ammeter_that_heats_more_than_the_standard_stops_the_climb(worlds):
    with pytest.raises(MeasurementError, match="overload the heater that is in series"):
        run(AMMETER, {"frequency": 1e8, "current": 0.05, "amplifier_gain": 10}, test_wire=0.3e-3)


@each
def test_without_the_watched_steps_it_does_burn(name, monkeypatch):
    made = worlds_of(ConverterBench, monkeypatch)
    monkeypatch.setattr(thermoelement, "FIRST_STEP", 1.0)
    with pytest.raises(MeasurementError):
        run(name, {"frequency": 1e7}, actual={"amplifier_gain": 20.0})
    assert made[-1].damaged
