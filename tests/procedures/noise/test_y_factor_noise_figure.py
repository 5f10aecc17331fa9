import math

import pytest

from nullpoint.testing.checks import holds_truth
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run, write

pytestmark = pytest.mark.usefixtures("no_plots")
Y_FACTOR = "y-factor-noise-figure"
TABLE = """connected,hot,cold
receiver,6.001,1.000
receiver,6.003,1.001
receiver,5.998,0.999
device,201.3,11.51
device,201.5,11.50
device,201.1,11.52"""


def test_the_y_factors_vector():
    figure = reduced("y-factor-noise-figure", "hot,cold,standard\n15.067,1,10790")
    assert (figure["noise_temperature"].value, 10 ** (figure["noise_figure"].value / 10)) == pytest.approx(
        (450, 2.5517), rel=1e-4
    )


def test_a_limit_in_celsius_is_a_difference():
    assert (
        run("y-factor-noise-figure", {"ambient_limit": "2 degC", "ambient": "20 degC"}).settings.items()
        >= {"ambient_limit": 2, "ambient": 293.15}.items()
    )


def test_an_enr_that_nobody_stated_is_named_first():
    guessed, stated = reduced(Y_FACTOR, TABLE), reduced(Y_FACTOR, TABLE, enr="15 dB")
    assert guessed.assumed[0] == "enr"
    assert "PROVISIONAL" in guessed.warnings[-1]
    assert stated["noise_figure"].value == pytest.approx(2.45, abs=0.005)
    assert "enr" not in stated.assumed


def test_a_typed_standard_takes_the_limit_at_its_own_temperature():
    result = reduced(Y_FACTOR, "hot,cold,standard\n3,1,1290\n3.001,1,", drift_limit="1%")
    source, drift = (
        line(result["noise_temperature"], name) for name in ("noise source", "noise source's drift")
    )
    assert (source.input_u * math.sqrt(3), source.basis) == (pytest.approx(23.03, abs=0.01), "enr_limit")
    assert drift.u * math.sqrt(3) == pytest.approx(10 / 2, rel=1e-3)
    assert "enr" not in result.assumed


@pytest.mark.parametrize(
    ("actual", "hot", "cold"), [({"enr": 15.0}, 290 + 290 * 10**1.5, 296), ({"ambient": 330.0}, 10819.3, 330)]
)
def test_a_source_that_is_not_as_stated(actual, hot, cold):
    y = (hot + 450) / (cold + 450)
    found = what_if(Y_FACTOR, actual, gain=50, receiver=0)["noise_temperature"]
    assert found.value == pytest.approx((10819.3 - y * 296) / (y - 1), abs=0.1)


@pytest.mark.parametrize(
    ("device", "noise", "limit"), [(0.3, 0, 2 * 0.03 * (450 + 2 * 296)), (0, 0.5, 2 * 0.05 * 450)]
)
def test_reflections_move_it_within_their_limits(device, noise, limit):
    actual = {"source_reflection": 0.1, "device_reflection": device, "noise_reflection": f"measured {noise}"}
    found = what_if(Y_FACTOR, actual, {"source_reflection": 0.1}, mismatch=1)["noise_temperature"]
    assert limit / 20 < abs(found.value - 450) < 1.2 * limit


def test_steady_gain_drift_is_not_taken_for_gain():
    rows = [
        (who, 40 * n, 1.01**n * gain) for n, (who, gain) in enumerate([("receiver", 1), ("device", 100)] * 3)
    ]
    table = "\n".join(f"{who},{time},{9 * level},{level}" for who, time, level in rows)
    assert reduced(Y_FACTOR, f"connected,time,hot,cold\n{table}")["gain"].value == pytest.approx(20, abs=1e-6)


def test_a_noisy_device_of_low_gain_behind_a_poor_source():
    settings = {"source_reflection": 0.1, "device_reflection": 0.02, "enr_limit": 0.02}
    result = run(Y_FACTOR, settings, noise_temperature=5000, gain=3)
    assert max(result["noise_figure"].budget, key=lambda term: term.u).name == "noise parameters"
    assert holds_truth(result, "noise_figure")


LINEAR = "connected,hot,cold\nreceiver,10960.61,1796\ndevice,964560.5,48100"


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (LINEAR, {"standard": "source.enr", "frequency": "2 GHz"}),
        ("Frequency: 2 GHz\n" + LINEAR, {"standard": "enr.csv"}),
    ],
)
def test_tables_of_enr(table, settings):
    write("source.enr", "[Filetype ENR]\n1000000000 15.2\n2e+009 15.0\n3e+009 14.8\n")
    write("enr.csv", "Frequency (GHz),ENR (dB),U (dB)\n1,15.2,0.2\n2,15.0,0.2\n3,14.8,0.2\n")
    result = reduced("y-factor-noise-figure", table, **settings)
    assert (result["noise_figure"].value, result["gain"].value) == pytest.approx((2.004, 20), abs=0.003)
    (source,) = [term for term in result["noise_figure"].budget if term.name == "noise source"]
    has_its_own = settings.get("standard") == "enr.csv"
    assert source.u == pytest.approx(0.1 if has_its_own else 0.1 / 3**0.5, rel=0.05)
    assert ("enr_limit" in result.assumed) != has_its_own
    assert not {"enr", "standard", "frequency"} & set(result.assumed)


def test_a_run_on_a_table_of_enr():
    settings = {"standard": str(write("enr.csv", "f (GHz),ENR\n1,6.2\n3,5.8\n")), "frequency": "1 GHz"}
    figure = run("y-factor-noise-figure", settings, ideal=True)["noise_figure"]
    assert figure.value == pytest.approx(figure.truth, abs=0.01)
