"""The laws of mixers and diodes, against the waveforms that they stand for; and the error of a scale."""

import numpy as np
import pytest

from nullpoint.sim_backends.physics.envelopes import THERMAL_VOLTS, audio, beat, mean_envelope, rectified
from nullpoint.sim_backends.physics.noise import Dice
from nullpoint.sim_backends.physics.scales import ScaleError

CYCLE = np.linspace(0, 2 * np.pi, 4096, endpoint=False)


@pytest.mark.parametrize("signal", [0.03, 0.5, 3])
def test_the_beat_is_the_fundamental_of_the_envelope(signal):
    assert beat(signal, 1) == pytest.approx(2 * np.mean(abs(1 + signal * np.exp(1j * CYCLE)) * np.cos(CYCLE)))


@pytest.mark.parametrize("signal", [0, 1, 10])
def test_noise_raises_the_mean_envelope(signal):
    x, y = np.random.default_rng(1).normal(0, 0.5**0.5, (2, 200_000))
    assert mean_envelope(signal, 1) == pytest.approx(np.hypot(signal + x, y).mean(), abs=0.005)


@pytest.mark.parametrize("peak", [0.001, 0.05, 1])
def test_a_diode_into_an_open_circuit_passes_no_mean_current(peak):
    assert np.exp((peak * np.cos(CYCLE) - rectified(peak)) / THERMAL_VOLTS).mean() == pytest.approx(1)


def test_the_audio_is_the_fundamental_of_the_modulation():
    envelope = abs(1 + (0.03 + 0.06j) * (1 + 0.3 * np.cos(CYCLE)))
    assert audio(1, 0.03 + 0.06j, 0.3, float) == pytest.approx(2 * np.mean(envelope * np.cos(CYCLE)))


def test_a_scales_error_is_rectangular_and_unrelated_at_a_distance():
    scales = [ScaleError(Dice(seed), "scale", 0.1, 2) for seed in range(1000)]
    here, there = np.array([(scale(10), scale(14)) for scale in scales]).T
    assert 0.099 < abs(here).max() <= 0.1
    assert (here.std(), (here - there).std()) == pytest.approx((0.1 / 3**0.5, 0.1 * (2 / 3) ** 0.5), rel=0.05)
