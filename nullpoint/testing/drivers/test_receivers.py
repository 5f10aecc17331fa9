"""Spectrum analysers."""

from contextlib import suppress
from typing import Any, ClassVar

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.instruments.receiver import Receiver
from nullpoint.sim_backends.spectrum import Spectrum
from nullpoint.testing.drivers.suite import OnABus, each, on_a_bus
from nullpoint.testing.rig import on_twin

EXACT: dict[str, Any] = {"amplitude_accuracy": 0, "scale_fidelity": 0}
TONES = {1e9: 1e-6, 5e9: 4e-8, 2e6: 1e-6}
OWN_NOISE = 5e-18
"""In W/Hz, at 10 dB of attenuation."""


def spectrum(more: float = 0.0) -> Spectrum:
    """Three tones, and noise that rises with frequency. `more` is the power of a tone that no sweep here shows."""
    return Spectrum(lambda _: [*TONES.items(), (7e9, more)], lambda hertz, _: hertz * 1e-26)


def assert_right(device: Any, hertz: float) -> None:
    assert device.read_tone(hertz, 1e4) == pytest.approx(TONES[hertz], rel=0.003)
    noise = ((hertz + 1e8) * 1e-26 + OWN_NOISE) * 4e6
    assert device.read_noise(hertz + 1e8, 4e6) == pytest.approx(noise, rel=0.016, abs=0)


@each(Receiver)
class TestReceiver:
    def test_it_reads_a_tone_and_noise_in_watts(self, name: str) -> None:
        with on_twin(name, Receiver, spectrum(), **EXACT) as rig:
            for hertz in (1e9, 5e9):
                assert_right(rig.device, hertz)

    def test_its_errors_are_within_its_limits(self, name: str) -> None:
        errors = []
        for seed in range(8):
            with on_twin(name, Receiver, spectrum(), seed, amplitude_accuracy="0.5 dB") as rig:
                errors.append(abs(rig.device.read_tone(1e9, 1e4) - 1e-6) / rig.device.power_limit(1e-6))
        assert 0.3 < max(errors) < 1


@each(Receiver, on_a_bus)
class TestReceiverOnABus(OnABus):
    role = Receiver
    keys: ClassVar = EXACT

    def part(self) -> Any:
        return spectrum()

    def work(self, device: Any, part: Any) -> None:
        assert_right(device, 1e9)

    def test_an_overload_from_outside_the_sweep_is_no_reading(self, name: str) -> None:
        with on_twin(name, Receiver, spectrum(0.01)) as rig:
            for read in (rig.device.read_tone, rig.device.read_noise):
                with pytest.raises(MeasurementError, match="overloaded"):
                    read(1e9, 1e4)
        with on_twin(name, Receiver, spectrum(0.01), attenuation="30 dB", **EXACT) as rig:
            assert rig.device.read_tone(1e9, 1e4) == pytest.approx(1e-6, rel=0.003)

    def test_a_tone_beside_the_sweep_is_no_reading(self, name: str) -> None:
        with on_twin(name, Receiver, spectrum()) as rig, pytest.raises(MeasurementError, match="references"):
            rig.device.read_tone(1e9 + 2.5e4, 1e4)

    def test_a_narrow_filter_is_given_time_to_settle(self, name: str) -> None:
        with on_twin(name, Receiver, spectrum(), sweep_time="10 ms", **EXACT) as rig:
            assert rig.device.read_tone(1e9, 10) == pytest.approx(1e-6, rel=0.01)

    def test_its_preamplifier_lowers_its_noise_in_either_band(self, name: str) -> None:
        with on_twin(name, Receiver, Spectrum(lambda _: ()), preamplifier=True, attenuation="0 dB") as rig:
            assert max(rig.device.read_noise(hertz, 1e6) for hertz in (1e9, 9e9)) < 1e6 * OWN_NOISE / 100

    def test_below_its_dc_block_it_needs_leave_to_take_that_out(self, name: str) -> None:
        with on_twin(name, Receiver, spectrum()) as rig, pytest.raises(InputError, match="dc_coupled"):
            rig.device.read_tone(2e6, 1e4)
        with on_twin(name, Receiver, spectrum(), dc_coupled=True, **EXACT) as rig:
            assert rig.device.read_tone(2e6, 1e4) == pytest.approx(1e-6, rel=0.003)

    def test_a_frequency_beyond_it_is_refused(self, name: str) -> None:
        with (
            on_twin(name, Receiver, spectrum()) as rig,
            pytest.raises(MeasurementError, match="out of range"),
        ):
            rig.device.read_noise(40e9, 1e6)

    def test_a_bad_bus_gives_the_right_level_or_none(self, name: str) -> None:
        faults = dict.fromkeys(("timeout", "late-reply", "garble", "disconnect"), 0.02) | {
            "power-cycle": 0.002
        }
        right = 0
        with on_twin(name, Receiver, spectrum(), 1, faults, **EXACT) as rig:
            for hertz in [1e9, 5e9] * 40:
                with suppress(MeasurementError):
                    watts = rig.device.read_tone(hertz, 1e4)
                    rig.bench.verify()
                    assert watts == pytest.approx(TONES[hertz], rel=0.003)
                    right += 1
        assert right > 65
