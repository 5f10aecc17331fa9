import math

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.sim_backends.benches.attenuation.audio_substitution import AudioBench
from nullpoint.testing.checks import holds_truth, readings
from tests.support import moved_by, reduced, run, term_of, write

NAME = "audio-substitution"
STATED = {
    "square_law_limit": 0.01,
    "audio_limit": 0.02,
    "audio_range": 90,
    "leakage": 100,
    "vswr": 1.01,
    "device_vswr": 1.1,
}
TABLE = "step,audio\n0,70\n{},30"


def test_the_loss_is_half_the_audio_change():
    assert reduced(NAME, TABLE.format(20), **STATED)["attenuation"].value == pytest.approx([20])
    with pytest.raises(InputError, match="square_law_limit"):
        reduced(NAME, TABLE.format(20))


def test_a_pad_adds_its_value_and_its_uncertainty():
    result = reduced(NAME, TABLE.format(50), **STATED, pad=30.02, pad_u=0.03, pad_vswr=1.2)["attenuation"]
    assert result.value == pytest.approx([50.02])
    assert term_of(result, "pad").u == pytest.approx([0.03])
    assert holds_truth(
        run(NAME, {"pad": 30, "steps": 50, "repeats": 2}, ideal=True), "attenuation", times=0.05
    )
    with pytest.raises(InputError, match="no step may be less than pad"):
        run(NAME, {"pad": 30, "steps": 20})


def test_the_detectors_noise_is_measured_and_corrected_for():
    result = run(NAME, {"steps": 20, "repeats": 8}, ideal=True, noise=1, actual={"audio_range": 28})[
        "attenuation"
    ]
    hidden = -5 * math.log10(1 - 10**-1.6)
    assert term_of(result, "noise").estimate == pytest.approx([hidden], rel=0.1)
    assert result.value == pytest.approx(result.truth, abs=hidden / 2)
    with pytest.raises(InputError, match="within 8 dB of the detector's noise"):
        reduced(NAME, TABLE.format(20), **STATED | {"audio_range": 22})


def test_a_departure_from_the_square_law_falls_with_the_power():
    small, large = moved_by(NAME, "attenuation", {"square_law_limit": 0.2}, {"steps": [3, 20]}, calibration=1)
    assert small / large == pytest.approx((1 - 10**-0.3) / 0.99, rel=0.03)


def test_the_leakage_test_finds_a_leak_far_below_the_noise():
    nullpoint.run(
        NAME, sim=True, seed=1, out="run", settings={"repeats": 2}, sim_settings={"actual.leakage": 65}
    )
    assert float(readings("run")[0]["leakage"]) == pytest.approx(10 ** (-65 / 20), rel=0.1)
    with pytest.raises(MeasurementError, match="leakage is within 20 dB"):
        run(NAME, actual={"leakage": 35})


def test_all_by_hand_and_with_too_short_an_audio_attenuator():
    text = "".join(
        f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "detector", "audio_attenuator")
    )
    bench = write("bench.toml", text + "max_position = 60\n")
    assert holds_truth(nullpoint.run(NAME, bench=bench, sim=True, seed=1), "attenuation")
    with pytest.raises(InputError, match="must reach 70 dB"):
        nullpoint.run(NAME, bench=bench, sim=True, settings={"steps": 30})


def test_the_level_is_not_raised_into_a_path_that_was_not_blocked(monkeypatch):
    levels, output = [], AudioBench._output

    def watched(bench, time):
        bench._path.position = "device"
        levels.append(bench.feed.watts)
        return output(bench, time)

    monkeypatch.setattr(AudioBench, "_output", watched)
    with pytest.raises(MeasurementError, match="could burn it out"):
        nullpoint.run(NAME, sim=True, seed=1)
    assert max(levels) < 2e-4
