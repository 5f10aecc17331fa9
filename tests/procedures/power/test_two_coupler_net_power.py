import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


@given(st.floats(0, 0.9), st.floats(0, math.tau))
def test_two_couplers_give_the_net_power_into_any_load(size, phase):
    load = cmath.rect(size, phase)
    table = f"connected,forward,reverse,power\nshort,1,0.7,\nstandard,1,0,0.005\nload,1,{0.7 * size**2!r},"
    result = reduced("two-coupler-net-power", table, standard_reflection="0", short_reflection=1)
    assert result["net_power"].value == pytest.approx(0.005 * (1 - abs(load) ** 2))
