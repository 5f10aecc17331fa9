from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.support import run, write

RADIOMETER = "switching-radiometer"


def test_a_thermal_standard_serves_the_radiometer_and_that_the_y_factor():
    oven = nullpoint.run("thermal-noise-standard", sim=True, seed=1, out="oven")["noise_temperature"]
    tube = nullpoint.run(RADIOMETER, sim=True, seed=1, out="tube", settings={"standard": "oven"})
    assert holds_truth(tube, "enr")
    term = tube["noise_temperature"].budget[1]
    assert (term.u / oven.u, "thermal-noise-standard in oven" in term.basis) == (
        pytest.approx(11.1, abs=0.2),
        True,
    )
    assert "SIMULATED" in tube.warnings[0]
    assert holds_truth(run("y-factor-noise-figure", {"standard": "tube/result.json"}), "noise_figure")
    with pytest.raises(InputError, match=r"holds for 9\.8 GHz"):
        run(RADIOMETER, {"standard": "oven", "frequency": 9e9})
    Path("oven/result.json").write_text("[]")
    with pytest.raises(InputError, match="is not the result"):
        run(RADIOMETER, {"standard": "oven"})


def test_a_provisional_thermal_standard_makes_the_radiometer_provisional():
    profile = write("oven.csv", "position (in),temperature (degC)\n0,970\n5,500\n11,30\n,970\n,970.1\n")
    table, stated = write("tube.csv", "dA,T_a\n10.54,296\n10.53,296\n"), {"frequency": "9.8 GHz"}

    def radiometer(name, settings):
        nullpoint.reduce("thermal-noise-standard", profile, settings=settings, out=name)
        return nullpoint.reduce(RADIOMETER, table, settings=stated | {"standard": name})

    result = radiometer("guessed", stated)
    assert "standard" in result.assumed
    assert "standard (which is itself provisional: " in result.warnings[-1]
    oven = nullpoint.load("guessed")
    assert (
        "standard"
        not in radiometer("stated", stated | {key: oven.settings[key] for key in oven.assumed}).assumed
    )
