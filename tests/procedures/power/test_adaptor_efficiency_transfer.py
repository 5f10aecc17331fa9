import math

import pytest

from nullpoint.analysis import mount_efficiency
from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_adaptor_method():
    table = "connected,power\nstandard,1\nadaptor_sensor,0.922965\nsensor,0.998863\nadaptor_standard,1"
    result = reduced("adaptor-efficiency-transfer", table, calibration_factor=0.99, standard_reflection="0")
    assert result["efficiency"].value == pytest.approx(0.950563, abs=1e-6)
    assert result.details["epsilon"] == pytest.approx(0.08223, abs=1e-5)
    assert mount_efficiency.adaptor_error_limits(3, 0.0412, 0.02) == pytest.approx((-62e-5, 20e-5), abs=5e-6)

    type_n = f"{table}\nsensor_transition,{0.998863 / 1.01}\nadaptor_standard_transition,1"
    efficiency = reduced("adaptor-efficiency-transfer", type_n)["efficiency"]
    (term,) = [t for t in efficiency.budget if t.name == "transition"]
    assert term.u * math.sqrt(3) / efficiency.value == pytest.approx(0.0025, abs=2e-5)
