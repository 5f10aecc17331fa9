"""One suite for each role, which every driver of that role passes on its twin."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.errors import Disturbed
from nullpoint.instruments import roles
from nullpoint.sim_backends.faults import BUS_FAULTS
from nullpoint.sim_backends.parts import (
    DcFeed,
    Knob,
    Mount,
    Pad,
    Phasor,
    RfFeed,
    Samplers,
    Selector,
    Tap,
    Terminals,
    Ticks,
)
from nullpoint.testing.rig import drivers_of, on_twin, sent


def each(role: type, only: Callable[[Any], object] = lambda driver: True) -> pytest.MarkDecorator:
    names = [name for name in drivers_of(role) if only(DRIVERS.all().get(name))]
    return pytest.mark.parametrize("name", names)


def answers(driver: Any) -> Any:
    return hasattr(driver, "dialect") and driver.dialect.identity_query


@each(roles.NullVoltmeter)
class TestNullVoltmeter:
    @pytest.mark.parametrize("volts", [0, -2e-6, 0.045, -3.2])
    def test_reads_within_its_specification(self, name: str, volts: float) -> None:
        for seed in range(5):
            with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: volts), seed) as rig:
                before = rig.clock.now()
                assert abs(rig.device.read_voltage() - volts) <= 1.3 * rig.device.voltage_limit(volts)
                assert rig.clock.now() - before > 0.1

    def test_loads_as_it_says(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: 1.0, lambda: 66e3)) as rig:
            unloaded = rig.device.read_voltage() * (1 + 66e3 / rig.device.input_resistance)
            assert unloaded == pytest.approx(1, abs=1.3 * rig.device.voltage_limit(1))


@each(roles.NullVoltmeter, answers)
class TestVoltmeterOnABus:
    def test_an_overload_is_no_reading(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: -5000.0)) as rig:
            with pytest.raises(Disturbed, match=rf"device \({name} .*(READ\?|TRIG SGL).*E\+3[78].*overload"):
                rig.device.read_voltage()

    def test_a_power_cut_is_noticed_and_put_right(self, name: str) -> None:
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: 1.0, lambda: 66e3)) as rig:
            rig.twin.power_on()
            with pytest.raises(Disturbed, match="lost its settings"):
                rig.bench.verify()
            assert rig.device.read_voltage() == pytest.approx(1, abs=1e-4)
            rig.bench.verify()

    def test_no_reply_answers_the_wrong_query(self, name: str) -> None:
        level = [0.0]
        faults = dict.fromkeys(("timeout", "late-reply", "disconnect"), 0.04)
        with on_twin(name, roles.NullVoltmeter, Terminals(lambda _: level[0]), 3, faults) as rig:
            for level[0] in [n / 100 for n in range(200)]:
                assert rig.device.read_voltage() == pytest.approx(level[0], abs=1e-3)
            assert len(rig.incidents) > 10


@each(roles.Divider)
class TestDivider:
    @pytest.mark.parametrize("wanted", [0.1, 0.70794578, 0.99665])
    def test_sets_within_its_specification(self, name: str, wanted: float) -> None:
        tap = Tap()
        with on_twin(name, roles.Divider, tap) as rig:
            ratio = rig.device.set_ratio(wanted)
            assert ratio == rig.device.nearest_ratio(wanted) == pytest.approx(wanted, abs=1e-5)
            assert abs(tap.ratio - ratio) <= rig.device.ratio_limit(ratio)
            least, most = rig.device.output_resistance(ratio)
            assert 0.999 * least <= tap.output_resistance <= 1.001 * most

    def test_reaches_both_ends_and_no_further(self, name: str) -> None:
        tap = Tap()
        with on_twin(name, roles.Divider, tap) as rig:
            for end in (0, 1):
                assert (rig.device.set_ratio(end), tap.ratio) == pytest.approx((end, end), abs=2e-3)
            with pytest.raises(InputError, match="outside 0 to 1"):
                rig.device.set_ratio(1.5)


@each(roles.RfSource)
class TestRfSource:
    def test_drives_the_bench_and_goes_safe(self, name: str) -> None:
        feed = RfFeed()
        with on_twin(name, roles.RfSource, feed) as rig:
            assert not feed.on
            rig.device.set_frequency(2_295_000_001.0)
            rig.device.set_power(1.5e-3)
            rig.device.set_output(True)
            assert (feed.on, feed.hertz) == (True, 2_295_000_001.0)
            assert feed.watts == pytest.approx(1.5e-3, rel=0.13)
            assert rig.device.highest == {"W": 1.5e-3}
            assert rig.bench.make_safe() == []
            assert not feed.on

    def test_limits_hold_before_anything_is_sent(self, name: str) -> None:
        with on_twin(name, roles.RfSource, RfFeed(), max_power="10 dBm", min_frequency="1 GHz") as rig:
            before = len(rig.tape.exchanges), rig.clock.now()
            refusals: list[tuple[Callable[[], None], str]] = [
                (lambda: rig.device.set_power(0.0101), "max_power"),
                (lambda: rig.device.set_power(float("nan")), "cannot be set"),
                (lambda: rig.device.set_frequency(9e8), "min_frequency"),
                (lambda: rig.device.set_output(True), "set a level"),
            ]
            for action, message in refusals:
                with pytest.raises(InputError, match=message):
                    action()
            assert (len(rig.tape.exchanges), rig.clock.now()) == before
            rig.device.set_power(0.01)


@each(roles.RfSource, answers)
class TestRfSourceOnABus:
    def test_a_refusal_names_the_instrument_the_command_and_the_reply(self, name: str) -> None:
        with on_twin(name, roles.RfSource, RfFeed()) as rig:
            with pytest.raises(MeasurementError, match=rf"{name}.*FREQ 9\d+\.000.*-222,\"Data out of range"):
                rig.device.set_frequency(9e10)

    def test_rf_never_comes_on_at_a_level_that_was_not_asked_for(self, name: str) -> None:
        seen: list[Any] = []
        feed = RfFeed(lambda: seen.append((feed.hertz, feed.watts)) if feed.on else None)
        with on_twin(name, roles.RfSource, feed) as rig:
            rig.device.set_frequency(2e9)
            rig.device.set_power(1e-3)
            rig.twin.power_on()
            rig.twin.execute("POW 15")  # it woke up in a state that someone had saved
            rig.device.set_output(True)
            assert seen == [(2e9, pytest.approx(1e-3, rel=0.13))]

    def test_goes_safe_on_a_bad_bus(self, name: str) -> None:
        for seed in range(20):
            feed = RfFeed()
            with on_twin(name, roles.RfSource, feed, seed, dict.fromkeys(BUS_FAULTS, 0.01)) as rig:
                rig.device.set_power(1e-3)
                rig.device.set_output(True)
                assert rig.bench.make_safe() == []
                assert not feed.on


@each(roles.DcSource)
class TestDcSource:
    def test_sources_both_and_goes_safe(self, name: str) -> None:
        feed = DcFeed()
        with on_twin(name, roles.DcSource, feed) as rig:
            for level, unit in [(0.1 * 0.11 - 2e-18, "V"), (-9.5, "V"), (2e-3, "A"), (1.0, "V")]:
                (rig.device.set_voltage if unit == "V" else rig.device.set_current)(level)
                assert not feed.on or level == -9.5  # a change of function turns it off
                rig.device.set_output(True)
                assert (feed.on, feed.unit) == (True, unit)
                assert abs(feed.level - level) <= rig.device.level_limit(level)
            rig.bench.verify()
            assert rig.bench.make_safe() == []
            assert not feed.on

    def test_limits(self, name: str) -> None:
        with on_twin(name, roles.DcSource, DcFeed(), max_voltage="5 V") as rig:
            before = sent(rig)
            with pytest.raises(InputError, match="max_voltage"):
                rig.device.set_voltage(-5.1)
            with pytest.raises(InputError, match="max_current"):
                rig.device.set_current(0.02)
            assert sent(rig) == before


@each(roles.Switch)
def test_switch(name: str) -> None:
    selector = Selector()
    with on_twin(name, roles.Switch, selector) as rig:
        for position in "abba":
            rig.device.select(position)
            assert selector.position == position
        rig.bench.verify()


@each(roles.Attenuator)
def test_attenuator(name: str) -> None:
    pad = Pad()
    with on_twin(name, roles.Attenuator, pad) as rig:
        for decibels in (*range(110, 0, -10), 0):
            rig.device.set_attenuation(decibels)
            assert pad.decibels == decibels


@each(roles.PowerMeter)
@pytest.mark.parametrize("watts", [1e-5, 1e-3, 1e-2])
def test_power_meter(name: str, watts: float) -> None:
    applied = [0.0]
    with on_twin(name, roles.PowerMeter, Mount(lambda _: applied[0], zero_drift=lambda _: 8e-6)) as rig:
        rig.device.set_frequency(1e9)
        rig.device.zero()
        noise = 1e-6 if name == "manual-bridge" else 1e-7  # a person balances it to 0.2 µW rms
        assert abs(rig.device.read_power()) < noise
        applied[0] = watts
        assert abs(rig.device.read_power() - watts) <= rig.device.power_limit(watts) + noise
        rig.bench.verify()


@each(roles.PowerMeter, lambda driver: driver)
def test_too_much_power_is_no_reading(name: str) -> None:
    applied = [0.0]
    with on_twin(name, roles.PowerMeter, Mount(lambda _: applied[0])) as rig:
        rig.device.zero()
        applied[0] = 0.2
        with pytest.raises(MeasurementError, match=r"overload|lost its balance"):
            rig.device.read_power()


@each(roles.PowerMeter, answers)
def test_a_zero_with_rf_on_is_an_error(name: str) -> None:
    with on_twin(name, roles.PowerMeter, Mount(lambda _: 1e-3)) as rig:
        with pytest.raises(MeasurementError, match=r"'001'|ZERO ERROR"):
            rig.device.zero()


@each(roles.Counter)
def test_counter(name: str) -> None:
    hertz = [1234.5]
    with on_twin(name, roles.Counter, Ticks(lambda _: hertz[0])) as rig:
        assert rig.device.read_frequency() == pytest.approx(1234.5, rel=rig.device.time_base_limit)
        rig.bench.verify()
        hertz[0] = 0
        with pytest.raises(MeasurementError):
            rig.device.read_frequency()


@each(roles.SynchronousDetector)
def test_lock_in_ranges_by_itself(name: str) -> None:
    volts = [0j]
    with on_twin(name, roles.SynchronousDetector, Phasor(lambda _: volts[0])) as rig:
        for volts[0] in (0.3 - 0.4j, 2e-6j, -0.02, 1e-4, 0.9):
            assert rig.device.read_phasor() == pytest.approx(volts[0], rel=0.02, abs=3e-8)
        rig.bench.verify()


@each(roles.SynchronousDetector, answers)
@pytest.mark.parametrize(
    ("part", "message"), [(Phasor(lambda _: 2 + 0j), "overload"), (Phasor(locked=False), "not locked")]
)
def test_a_lock_in_out_of_its_depth_gives_no_reading(name: str, part: Any, message: str) -> None:
    with (
        on_twin(name, roles.SynchronousDetector, part) as rig,
        pytest.raises(MeasurementError, match=message),
    ):
        rig.device.read_phasor()


@each(roles.Dial)
class TestDial:
    def test_backlash_is_always_taken_up_the_same_way(self, name: str) -> None:
        knob = Knob(play=0.05)
        with on_twin(name, roles.Dial, knob, **{"home": True} if name != "person" else {}) as rig:
            for setting in (50, 20.125, 20.12, 99, 0.1):
                rig.device.move_to(setting, "mm")
                assert knob.position == pytest.approx(setting)
            rig.bench.verify()

    @pytest.mark.parametrize("setting", [4.9, 60.1, float("nan")])
    def test_travel_is_checked_before_a_move(self, name: str, setting: float) -> None:
        with on_twin(name, roles.Dial, Knob(), min_position=5, max_position=60) as rig:
            before = len(rig.tape.exchanges), rig.clock.now()
            with pytest.raises(InputError, match="beyond its travel"):
                rig.device.move_to(setting, "mm")
            assert (len(rig.tape.exchanges), rig.clock.now()) == before


@each(roles.Dial, answers)
class TestStage:
    def test_it_is_not_homed_unless_allowed(self, name: str) -> None:
        with (
            on_twin(name, roles.Dial, Knob()) as rig,
            pytest.raises(MeasurementError, match="not been homed"),
        ):
            rig.device.move_to(10, "mm")

    def test_it_gets_there_on_a_bad_bus(self, name: str) -> None:
        knob, faults = (
            Knob(play=0.05),
            dict.fromkeys(("timeout", "late-reply", "disconnect", "power-cycle"), 0.01),
        )
        with on_twin(name, roles.Dial, knob, 1, faults, home=True) as rig:
            for setting in [30, 10, 20] * 20:
                rig.device.move_to(setting, "mm")
                assert knob.position == pytest.approx(setting)
            assert rig.incidents


def sine(channel: Any, start: Any, interval: Any, points: Any, *_: Any) -> Any:
    return 0.1 * channel * np.sin(2e9 * (start + interval * np.arange(points)))


@each(roles.SamplingScope)
class TestSamplingScope:
    WINDOW = roles.Window(2, 30e-9, 10e-9, 1000, 16, 0.4)

    def test_scales_volts_and_time_on_the_channel_asked_for(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine), time_base_accuracy=0, gain_accuracy=0) as rig:
            start, interval, volts, _ = rig.device.acquire(self.WINDOW)
            assert (start, interval, len(volts)) == (30e-9, pytest.approx(1e-11), 1000)
            assert volts == pytest.approx(sine(2, start, interval, 1000, 1), abs=1e-5)
            assert rig.clock.now() > 0.4

    @pytest.mark.parametrize("sign", [1, -1])
    def test_a_clipped_point_is_no_voltage(self, name: str, sign: int) -> None:
        def too_large(*scan: Any) -> Any:
            return np.clip(
                sign * 5 * abs(sine(*scan)),
                -0.41 if name == "person" else -9,
                0.41 if name == "person" else 9,
            )

        with on_twin(name, roles.SamplingScope, Samplers(too_large)) as rig:
            with pytest.raises(MeasurementError, match="clipped"):
                rig.device.acquire(self.WINDOW._replace(span=100e-9))


@each(roles.SamplingScope, answers)
class TestScopeOnABus:
    def test_averaging_has_a_deadline(self, name: str) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(triggered=False)) as rig:
            with pytest.raises(MeasurementError, match="Check the trigger"):
                rig.device.acquire(TestSamplingScope.WINDOW)
            assert rig.clock.now() < 100

    def test_a_hole_is_no_voltage(self, name: str, monkeypatch: pytest.MonkeyPatch) -> None:
        with on_twin(name, roles.SamplingScope, Samplers(sine)) as rig:
            monkeypatch.setattr(rig.twin, "record", lambda: None)
            with pytest.raises(MeasurementError, match=r"no data|clipped"):
                rig.device.acquire(TestSamplingScope.WINDOW)

    def test_a_bad_bus_gives_the_right_waveform_or_none(self, name: str) -> None:
        faults, right = dict.fromkeys(("timeout", "late-reply", "garble", "disconnect"), 0.02), 0
        with on_twin(
            name, roles.SamplingScope, Samplers(sine), 1, faults, time_base_accuracy=0, gain_accuracy=0
        ) as rig:
            for channel in [1, 2] * 30:
                with suppress(MeasurementError):
                    trace = rig.device.acquire(TestSamplingScope.WINDOW._replace(channel=channel))
                    assert np.allclose(trace.volts, sine(channel, *trace[:2], 1000, 1), atol=1e-5)
                    right += 1
        assert right > 40
