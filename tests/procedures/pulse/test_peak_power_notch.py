import math

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, term_of, write

NAME = "peak-power-notch"
STATED = {
    f"{name}_limit": 0.002 for name in ("calibration", "meter", "rate", "scale", "tuning", "flatness")
} | {
    "calibration_factor": 1,
    "leakage": 120,
    "vswr": 1.0,
}


@pytest.mark.parametrize(("dial", "watts"), [(-10, 1e-4), (63, 1995.26)])
def test_the_slipped_dial_reads_dbm(dial, watts):
    result = reduced(NAME, f"reference (mW),dial (dB)\n1,{dial}\n1,{dial}", **STATED)
    assert (result["peak_power"].value, result.details["peak_power_dbm"]) == pytest.approx(
        (watts, dial), rel=1e-5
    )


def test_three_junctions_make_the_mismatch():
    found = reduced(NAME, "reference (mW),dial,zero\n1,50,20\n1,50,20", **STATED | {"vswr": 1.5})[
        "peak_power"
    ]
    assert found.value == pytest.approx(1)
    assert term_of(found, "mismatch").u == pytest.approx(math.sqrt(3) * math.sqrt(2) * 0.2**2)


def test_measured_reflections_are_corrected_for_and_the_references_own_channel_drops_out():
    for port, value in {
        "reference": "0.2 0",
        "meter": "0.1 0",
        "input": "-0.2 0.1",
        "transmitter": "0 0.25",
    }.items():
        write(f"{port}.s1p", f"# GHz S RI R 50\n0.5 {value}\n2 {value}\n")
    found = run(NAME, {"vswr": "{}.s1p"}, ideal=True, own_reflection=0.5, compression=3)["peak_power"]
    assert found.value == pytest.approx(found.truth, rel=3e-4)


def test_leakage_round_the_piston_is_warned_of():
    result = reduced(NAME, "reference (mW),dial\n1,63\n1,63", **STATED | {"leakage": 90})
    assert "8.9 %" in result.warnings[0]


def test_a_pulse_with_no_level_top_is_warned_of():
    trace = " ".join(["0"] * 40 + [str(n / 10) for n in range(20)] + ["0"] * 25 + ["1"] * 15)
    result = reduced(NAME, "reference (mW),dial,interval,volts" + f"\n1,30,1e-7,[{trace}]" * 2, **STATED)
    assert "not level" in result.warnings[0]


def test_a_power_beyond_the_pistons_travel_is_refused_before_the_run():
    with pytest.raises(InputError, match="its travel is"):
        run(NAME, {"power": 1e5})


@pytest.mark.parametrize("roles", [("source", "power_meter"), ("source", "power_meter", "scope", "piston")])
def test_by_hand(roles):
    bench = write("b.toml", "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles))
    assert holds_truth(
        nullpoint.run(NAME, bench=bench, sim=True, seed=1, settings={"power": 2e3}), "peak_power"
    )
