import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.procedures.noise.lossy_line import LineConditions, loss_per_metre, wall_loss
from nullpoint.procedures.noise.thermal_load import boiling_point
from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run, write

THERMAL = "thermal-noise-standard"


@pytest.mark.parametrize(("wall", "drop"), [("gold", 5.03), ("platinum-rhodium", 12.63)])
def test_the_guide_correction(wall, drop):
    rows = "\n".join(f"{z},{np.interp(z, [2, 9], [970, 30])}" for z in range(12))
    result = reduced("thermal-noise-standard", f"position (in),temperature (°C)\n{rows}\n,970", wall=wall)
    assert result.details["guide_correction"] == pytest.approx(-drop, abs=0.03)
    assert wall_loss(9.8e9, 12.52) == pytest.approx(0.00754, abs=1e-5)


def drop(result):
    return 1243.15 - result["noise_temperature"].truth


@pytest.mark.parametrize(
    ("actual", "factor"),
    [
        ({"frequency": 8.2e9}, wall_loss(8.2e9, 1) / wall_loss(9.8e9, 1)),
        ({"wall": "platinum-rhodium"}, 2.6),
        ({"length": 0.2}, 0.2 / 0.2794),
    ],
)
def test_a_guide_that_is_not_as_stated_loses_as_its_law_says(actual, factor):
    assert drop(what_if(THERMAL, actual)) / drop(what_if(THERMAL, {})) == pytest.approx(factor, rel=0.04)


def test_the_reflection_is_measured_and_raises_the_walls_loss():
    matched, reflecting = (
        what_if(THERMAL, {"load_reflection": f"measured {size}"}, mismatch=1) for size in (0, 0.3)
    )
    assert drop(reflecting) / drop(matched) == pytest.approx(1.09 / 0.91, rel=0.01)
    assert reflecting["noise_temperature"].value == pytest.approx(1243.15 - drop(reflecting), abs=0.05)
    assert "load_reflection" not in reflecting.assumed


def test_a_slow_oven_is_waited_for_as_long_as_the_limits_ask():
    rough, fine = (
        run(THERMAL, {"thermocouple_limit": limit, "gradient_limit": 0.1}, oven_lag=3600, drift=0, noise=0)
        for limit in (0.01, 2e-4)
    )
    assert fine.bench_seconds > rough.bench_seconds + 3600
    assert holds_truth(fine, "noise_temperature")


def test_a_coarse_profile_is_in_the_budget():
    found = run(THERMAL, {"points": 4, "wall": "platinum-rhodium"}, ideal=True)["noise_temperature"]
    assert 0.1 < abs(found.value - found.truth) < 3 * line(found, "profile").u


COLD = {"cryogen": "nitrogen", "wall": "other", "gradient_limit": 0.05}
COLD_FACTS = COLD | {
    "resistivity": "2, 2",
    "resistivity_at": "4 K, 300 K",
    "window_loss": 0,
    "load_reflection": "measured 0",
}


def thermometers(keys='driver = "lakeshore-336"\naddress = "GPIB0::12::INSTR"\ninput = "{}"'):
    tables = (
        f'[instruments.{role}_thermometer]\naccuracy = "0.05 K"\n{keys.format(name)}\n'
        for role, name in (("load", "A"), ("probe", "B"))
    )
    return write("bench.toml", "".join(tables))


def test_the_losses_of_coax_and_guide_are_those_of_scikit_rf():
    from skrf import Frequency
    from skrf.media import Coaxial, RectangularWaveguide

    at = Frequency(10, 10, 1, "GHz")
    coax = Coaxial(at, Dint=3.04e-3, Dout=7e-3, sigma=1 / 2.2e-8)
    guide = RectangularWaveguide(at, a=0.01905, b=0.009525, rho=2.2e-8)
    for medium, sizes in (
        (coax, {"line": "coax"}),
        (guide, {"line": "guide", "guide_width": 0.01905, "guide_height": 0.009525}),
    ):
        found = loss_per_metre(LineConditions(frequency=1e10, **sizes), 2.2)
        assert found == pytest.approx(8.686 * medium.gamma.real[0], rel=2e-3)


def test_a_warm_line_raises_a_cold_load_by_what_it_absorbs():
    table = "position (m),temperature (K)\n0,77\n0.000001,296\n0.5,296\n1,296\n,77\n,77"
    result = reduced(THERMAL, table, **COLD_FACTS)
    passed = 10 ** (-wall_loss(9.8e9, 2) / 0.0254 / 10)
    assert result["noise_temperature"].value == pytest.approx(77 * passed + 296 * (1 - passed), abs=1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"line": "coax", "frequency": 2e9},
        COLD | {"line": "coax", "frequency": 2e9},
        COLD
        | {
            "cryogen": "helium",
            "line": "guide",
            "guide_width": 0.007112,
            "guide_height": 0.003556,
            "frequency": 3e10,
        },
    ],
)
def test_instruments_read_it_hot_or_cold_in_coax_or_guide(settings):
    ideal, usual = (
        nullpoint.run(
            THERMAL,
            bench=thermometers(),
            sim=True,
            seed=1,
            settings=settings | {"points": 34},
            sim_settings=effects,
        )
        for effects in ({"ideal": True}, {})
    )
    assert ideal["noise_temperature"].value == pytest.approx(ideal["noise_temperature"].truth, abs=0.03)
    assert holds_truth(usual, "noise_temperature")
    assert line(usual["noise_temperature"], "load's thermometer").u == pytest.approx(0.05 / 3**0.5, rel=0.05)
    assert not usual.warnings
    assert "thermocouple_limit" not in usual.assumed


def test_a_person_may_read_a_thermometer_with_an_accuracy_of_its_own():
    result = nullpoint.run(THERMAL, bench=thermometers('driver = "person"'), sim=True, seed=1, settings=COLD)
    assert line(result["noise_temperature"], "probe's thermometer").input_u == pytest.approx(0.05 / 3**0.5)


def test_a_load_that_is_not_at_the_boiling_point_is_told():
    assert (boiling_point("nitrogen", 1013.25), boiling_point("helium", 1013.25)) == pytest.approx(
        (77.355, 4.222)
    )
    rows = "position (m),temperature (K),pressure\n0,77,\n0.1,200,\n0.3,296,\n,77.3,{0}\n,77.3,{0}"
    level, high_up = (reduced(THERMAL, rows.format(hpa), **COLD_FACTS).warnings for hpa in (1010, 830))
    assert ["boils at" in text[0] for text in (level, high_up)] == [False, True]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"cryogen": "nitrogen"}, "set wall to other"),
        ({"frequency": 2e9}, r"this line \(wr-90\), which is 8.2 GHz to 12.4 GHz"),
        ({"line": "coax", "frequency": 2.5e10}, "1 MHz to 19 GHz"),
        ({"resistivity": [1, 2]}, "a value for each"),
        ({}, "row 2: its temperature of -196 °C is outside the 0 to 1100 °C"),
        (COLD_FACTS | {"cryogen": "none"}, "row 5: a load at 77.0 K does not agree with cryogen = none"),
        (COLD, "needs these facts"),
    ],
)
def test_what_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        reduced(THERMAL, "position (m),temperature (K)\n0,77\n0.1,200\n0.3,296\n,77", **settings)
