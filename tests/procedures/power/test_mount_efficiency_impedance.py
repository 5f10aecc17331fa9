import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.mark.parametrize(
    ("table", "resistances", "k", "efficiency"),
    [
        ("p_short,p1,p3,p31\n10e-3,277.778e-6,156.250e-6,850.694e-6", [140, 200, 260], 13.333, 0.95238),
        ("p_short,p31\n10e-3,447.941e-6", [160, 200, 250], 18, 0.95241),
    ],
)
def test_impedance_method(table, resistances, k, efficiency):
    result = reduced("mount-efficiency-impedance", table, resistances=resistances, short_reflection=1)
    assert result.details["K"] == pytest.approx(k, abs=5e-4)
    assert result["efficiency"].value == pytest.approx(efficiency, abs=1e-5)


def test_a_thermistor_is_refused_by_name_and_by_behaviour():
    for how, error in (("settings", InputError), ("sim_settings", MeasurementError)):
        with pytest.raises(error, match="only for barretters"):
            nullpoint.run("mount-efficiency-impedance", sim=True, seed=1, **{how: {"element": "thermistor"}})
