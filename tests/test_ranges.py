from typing import Annotated

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import InputError
from nullpoint.models import Decibels, Frequencies, Listed, Model, Watts


class Lists(Model):
    frequency: Frequencies | None = None
    steps: Annotated[list[Decibels], Listed] | None = None
    levels: Annotated[list[Watts], Listed] | None = None
    numbers: Annotated[list[int], Listed] | None = None


@pytest.mark.parametrize(
    ("name", "typed", "meant"),
    [
        ("frequency", "1GHz:18GHz:1GHz", np.arange(1, 19) * 1e9),
        ("frequency", "50 MHz, 0,5 GHz : 1.5 GHz : 500MHz", [5e7, 5e8, 1e9, 1.5e9]),
        ("frequency", ["10 MHz", "1.1GHz:1.3GHz:0.1GHz"], [1e7, 1.1e9, 1.2e9, 1.3e9]),
        ("steps", "30:10:10", [30, 20, 10]),
        ("steps", "-0.3dB:0.3dB:0.3dB", [-0.3, 0, 0.3]),
        ("levels", "-20dBm:0dBm:10dB", [1e-5, 1e-4, 1e-3]),
        ("numbers", "1:5:2", [1, 3, 5]),
    ],
)
def test_a_range_includes_its_stop(name, typed, meant):
    for from_file in (False, True):
        assert getattr(Lists.parse({name: typed}, "x", from_file=from_file), name) == pytest.approx(
            list(meant), rel=1e-12
        )


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1GHz:18GHz", "start:stop:step"),
        ("1GHz:2GHz:0Hz", "should lead"),
        ("1GHz:2GHz:0.3GHz", "no whole number"),
        ("1GHz:18GHz:1Hz", "limit of 100,000"),
        ("1:18:1GHz", "unit"),
    ],
)
def test_a_range_that_is_none_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        Lists.parse({"frequency": typed}, "x")


@given(st.integers(1, 10**5), st.integers(1, 10**3), st.integers(0, 50))
def test_a_range_gives_the_very_numbers_that_a_list_does(start, step, count):
    typed = [f"{(start + n * step) / 1e4}GHz" for n in range(count + 1)]
    assert Lists.parse({"frequency": f"{typed[0]}:{typed[-1]}:{step / 10}MHz"}, "x") == Lists.parse(
        {"frequency": typed}, "x"
    )
