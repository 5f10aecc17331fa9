"""Network analysers, on a device that is neither reciprocal nor symmetric."""

from typing import Any, ClassVar

import numpy as np
import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.transport.trial_link import TrialLink
from nullpoint.instruments.network_analyser import NetworkAnalyser, Residuals, Sweep, SweepRequest
from nullpoint.lab.bench import exercising
from nullpoint.sim_backends.network_analyser import AnalyserPorts, two_port
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin, sent

PERFECT: dict[str, Any] = dict.fromkeys(Residuals._fields, 0)
CALIBRATED = (100e6, 900e6, 51)
MOST_WATTS = 1e-4


def amplifier(hertz: Any) -> dict[str, Any]:
    turn = np.exp(-2j * np.pi * hertz * 2e-9)
    return {"s11": 0.2 * turn, "s21": 3j * turn**2, "s12": 0.01 * turn, "s22": -0.4 / turn}


def ports(**keys: Any) -> AnalyserPorts:
    usual: dict[str, Any] = {"calibrated": CALIBRATED, "noise_floor": 0, "trace_noise": 0}
    return AnalyserPorts(lambda hertz, time: two_port(**amplifier(hertz)), **(usual | keys))


def worst_error(sweep: Sweep) -> float:
    return max(
        float(abs(values - amplifier(sweep.frequency)[name]).max()) for name, values in sweep.s.items()
    )


def asked(device: Any, *band: Any, **keys: Any) -> SweepRequest:
    return SweepRequest(*band, **({"parameters": device.parameters} | keys))


def heard(rig: Any) -> list[str]:
    warnings: list[str] = []
    object.__setattr__(rig.device.place, "warn", warnings.append)
    return warnings


def has_a_level(driver: Any) -> bool:
    return hasattr(driver, "power_header")


@each(NetworkAnalyser)
class TestNetworkAnalyser:
    def test_its_own_sweep_gives_each_parameter_by_its_name(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(), **PERFECT) as rig:
            warnings = heard(rig)
            sweep = rig.device.sweep(asked(rig.device))
            assert sweep.frequency == pytest.approx(np.linspace(*CALIBRATED), abs=1)
            assert tuple(sweep.s) == rig.device.parameters
            assert worst_error(sweep) < 1e-8
            assert warnings == [] or sweep.correction == "partial"

    def test_an_interpolated_sweep_is_warned_of_once(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(), **PERFECT) as rig:
            warnings = heard(rig)
            for _ in range(2):
                sweep = rig.device.sweep(asked(rig.device, 200e6, 700e6, 26, parameters=("s11",)))
            assert sweep.correction == "interpolated"
            assert 1e-6 < worst_error(sweep) < 0.01
            assert ["interpolated" in text for text in warnings] == [True]

    def test_an_uncorrected_sweep_is_warned_of(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(calibrated=None), **PERFECT) as rig:
            warnings = heard(rig)
            sweep = rig.device.sweep(asked(rig.device, *CALIBRATED))
            assert (sweep.correction, worst_error(sweep) > 0.1) == ("uncorrected", True)
            assert ["UNCORRECTED" in text for text in warnings] == [True]

    def test_a_sweep_beyond_the_calibration_does_not_lose_it(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(), **PERFECT) as rig:
            assert rig.device.sweep(asked(rig.device, 1e9, 1.2e9, 11)).correction in (
                "uncorrected",
                "doubtful",
            )
            assert worst_error(rig.device.sweep(asked(rig.device))) < 1e-8

    def test_the_limits_of_the_bench_file_hold(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(), max_frequency="500 MHz") as rig:
            with pytest.raises(InputError, match="max_frequency"):
                rig.device.sweep(asked(rig.device, *CALIBRATED))

    def test_averaging_lowers_the_noise(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(trace_noise=1e-3), **PERFECT) as rig:
            one, many = (worst_error(rig.device.sweep(asked(rig.device, averages=n))) for n in (1, 16))
            assert 2 < one / many < 8


@each(NetworkAnalyser, on_a_bus)
class TestOnABus(OnABus):
    role = NetworkAnalyser
    keys: ClassVar[dict[str, Any]] = PERFECT

    def part(self) -> AnalyserPorts:
        return ports()

    def work(self, device: Any, part: AnalyserPorts) -> None:
        assert worst_error(device.sweep(asked(device))) < 1e-8
        assert worst_error(device.sweep(asked(device, 100e6, 900e6, 26, if_bandwidth=120))) < 1e-8

    def test_an_exercise_sends_all_that_it_would_and_moves_nothing(self, name: str) -> None:
        if has_a_level(DRIVERS[name]):
            super().test_an_exercise_sends_all_that_it_would_and_moves_nothing(name)
            return
        # Its source is always on, so all that can be asked is that the exercise works, and ends as it began.
        with on_twin(name, self.role, ports(), start=False, link_type=TrialLink) as rig:
            rig.bench.identify("device")
            trials = exercising.start(rig.device) + exercising.exercise(rig.device)
            assert [trial for trial in trials if trial.outcome in ("failed", "inconclusive")] == []
            assert any(message.startswith("scan") for message in sent(rig))
            assert not rig.twin.paused

    def test_the_next_user_finds_the_calibration_as_it_was(self, name: str) -> None:
        with on_twin(name, NetworkAnalyser, ports(), **PERFECT) as rig:
            warnings = heard(rig)
            rig.device.sweep(asked(rig.device, 1e9, 1.2e9, 11))
            del warnings[:]
            assert rig.bench.make_safe() == warnings == []
            twin = rig.twin
            assert ((twin.start, twin.stop, twin.points), twin.correcting) == (CALIBRATED, True)

    @pytest.mark.parametrize("fault", ["timeout", "late-reply", "garble", "disconnect", "power-cycle"])
    def test_a_faulty_bus_never_gives_a_wrong_sweep(self, name: str, fault: str) -> None:
        rate = 0.004 if fault == "power-cycle" else 0.03
        with on_twin(name, NetworkAnalyser, ports(), 1, {fault: rate}, **PERFECT) as rig:
            errors = []
            for _ in range(12):
                try:
                    sweep = rig.device.sweep(asked(rig.device, 100e6, 900e6, 26))
                    rig.bench.verify()
                except MeasurementError:
                    continue
                errors.append(worst_error(sweep))
            assert len(errors) >= 5
            assert max(errors) < 1e-8


@each(NetworkAnalyser, has_a_level)
class TestAsASource:
    def test_the_level_at_its_ports_never_exceeds_max_power(self, name: str) -> None:
        for seed in range(12):
            part, levels = ports(), [0.0]
            part.changed = lambda part=part, levels=levels: levels.append(part.watts * part.on)  # type: ignore[misc]
            with on_twin(name, NetworkAnalyser, part, seed, max_power="-10 dBm") as rig:
                del levels[:]
                with pytest.raises(InputError, match="max_power"):
                    rig.device.sweep(asked(rig.device, watts=1.1 * MOST_WATTS))
                rig.device.sweep(asked(rig.device))
                assert rig.device.sweep(asked(rig.device, watts=MOST_WATTS)).watts == pytest.approx(
                    MOST_WATTS
                )
                assert rig.bench.make_safe() == []
                assert max(levels) == pytest.approx(MOST_WATTS)
                assert not part.on
