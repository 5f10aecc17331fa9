import math

import pytest
from scipy.special import ive

import nullpoint
from nullpoint.sim_backends.benches.power.sensor_linearity import DIODE_VOLTS, _diode_reads
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line
from tests.support import write

NAME = "sensor-linearity"
TABLE = "level (dBm),sensor (mW),reference (mW)\n0,1.0,0.5\n10,9.8,5.0\n-20,0.0101,0.005\n"
THERMAL = {"sensor_kind": "thermal", "reference_kind": "thermal"}


def reduced(table=TABLE, **settings):
    return nullpoint.reduce(NAME, write("levels.csv", table), settings=THERMAL | settings)


def test_a_table_by_hand():
    result = reduced()
    error = result["linearity_error"]
    assert error.value == pytest.approx([0.01, -0.02])
    assert result["indicated_power"].value == pytest.approx([10.1e-6, 9.8e-3])
    assert line(error, "reference's linearity").u[1] == pytest.approx(0.98 * 0.002 * math.sqrt(2 / 3))
    assert line(error, "reference's zero").u[0] == pytest.approx(
        1.01 * 50e-9 * (1 / 5e-6 - 1 / 5e-4) / math.sqrt(3)
    )
    assert line(error, "repeatability, not measured").u[0] == pytest.approx(0.002 / math.sqrt(3))
    assert "harmonics" not in [term.name for term in error.budget]


def test_a_diode_needs_the_harmonics_and_they_grow_with_the_level():
    with pytest.raises(nullpoint.InputError, match="harmonics: "):
        reduced(sensor_kind="diode")
    error = reduced(sensor_kind="diode", harmonics="-40dB")["linearity_error"]

    def share(watts):
        return ive(2, swing := math.sqrt(100 * watts) / 0.027) / ive(1, swing)

    expected = [0.01 * math.hypot(share(watts), share(1e-3)) for watts in (10.1e-6, 9.8e-3)]
    assert line(error, "harmonics").u == pytest.approx(expected, rel=0.03)


def test_the_simulated_diode_follows_the_peak_only_at_high_levels():
    """A peak detector errs by 2 % at -40 dBc. In its square law a diode adds the powers."""
    assert _diode_reads(0.1, 0.01) / 0.1 == pytest.approx(1.02, abs=3e-4)
    assert _diode_reads(1e-13, 0.1j) / 1e-13 == pytest.approx(1.01, abs=1e-4)
    swing = math.sqrt(100 * 1e-5) / DIODE_VOLTS
    assert _diode_reads(1e-5, 1e-4) / 1e-5 - 1 == pytest.approx(
        2e-4 * ive(2, swing) / ive(1, swing), rel=1e-3
    )


def test_a_wrong_path_loss_stops_the_run_at_its_lowest_level():
    settings = {"path_loss": "16dB", "levels": "-20dBm, 0dBm", "reference_level": "-10dBm"}
    with pytest.raises(nullpoint.MeasurementError, match="where 10 uW was meant"):
        nullpoint.run(NAME, sim=True, seed=1, settings=settings, sim_settings={"actual.path_loss": "6dB"})


def test_it_can_be_done_by_hand_and_its_readings_keep_the_reference():
    roles = "".join(
        f'[instruments.{role}]\ndriver = "person"\n' for role in ("source", "sensor_meter", "reference_meter")
    )
    settings = {"levels": "0dBm, 5dBm", "reference_level": "-10dBm", "repeats": 2}
    result = nullpoint.run(
        NAME, sim=True, seed=1, bench=write("bench.toml", roles), settings=settings, out="run"
    )
    assert holds_truth(result, "linearity_error")
    assert (
        nullpoint.reduce(NAME, "run/readings.csv")["linearity_error"].value == result["linearity_error"].value
    )


def test_doubts_are_told():
    twice = TABLE + TABLE.partition("\n")[2].replace("9.8", "9.7")
    assert "At 10 mW the passes differ by 1.00 %" in reduced(twice).warnings[0]
    result = nullpoint.run(NAME, sim=True, seed=1, settings=THERMAL)
    assert "its meter has a diode sensor" in result.warnings[0]


def test_bad_input_is_refused():
    with pytest.raises(nullpoint.InputError, match="too near a meter's zero"):
        nullpoint.run(NAME, sim=True, settings={"levels": "-40dBm"})
    with pytest.raises(nullpoint.InputError, match="level = 2 mW"):
        reduced(reference_level="2mW")


@pytest.mark.parametrize("seed", [3, 4, 5])
def test_the_zeros_of_a_disturbed_step_are_not_used_again(seed):
    result = nullpoint.run(NAME, sim=True, seed=seed, faults={"power-cycle": 0.005})
    assert "Faults met" in result.warnings[0]
    assert max(result["linearity_error"].u) < 0.006
