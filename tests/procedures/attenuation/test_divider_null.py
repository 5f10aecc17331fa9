import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import MeasurementError
from nullpoint.procedures.attenuation.divider_null import NullFinder


class Circuit:
    """A divider and a voltmeter in one, with a closed-form residual."""

    input_resistance = 1e7

    def __init__(self, null, volts=3.2, deaf_to=()):
        self.null, self.volts, self.deaf_to = null, volts, deaf_to
        self.ratio, self.settings = 0.0, 0

    def nearest_ratio(self, ratio):
        return round(ratio, 7)

    def set_ratio(self, ratio):
        self.settings += 1
        if self.settings not in self.deaf_to:
            self.ratio = self.nearest_ratio(ratio)
        return self.nearest_ratio(ratio)

    def output_resistance(self, ratio):
        return (1e6 * ratio * (1 - ratio),) * 2

    def read_voltage(self):
        return self.volts * (self.ratio - self.null) / (1 + self.output_resistance(self.ratio)[0] / 1e7)

    def voltage_limit(self, volts):
        return 1e-4 * abs(volts)

    def finder(self):
        return NullFinder(self, self, samples=1, budget=1e-6, u_input=3e-3, min_input=0.1)


@given(st.floats(0.05, 0.999), st.floats(0.05, 0.999), st.floats(0.997, 1.003), st.sampled_from([3.2, -3.2]))
def test_two_settings_find_any_null_through_loading_and_wander(first, second, wander, volts):
    circuit = Circuit(first, volts)
    finder = circuit.finder()
    assert finder.find("a").ratio == pytest.approx(first, rel=1e-8)
    circuit.null, circuit.volts, circuit.settings = second, volts * wander, 0
    assert finder.find("b").ratio == pytest.approx(second, rel=2e-6)
    assert circuit.settings <= 2


def test_a_small_residual_needs_no_setting():
    circuit = Circuit(0.5)
    finder = circuit.finder()
    finder.find("a")
    circuit.null, circuit.settings = 0.5001, 0
    assert math.isclose(finder.find("b").ratio, 0.5001, rel_tol=1e-9)
    assert circuit.settings == 0


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (Circuit(1.01), "pad the other arm"),
        (Circuit(0.0), "signal is lost"),
        (Circuit(0.5, volts=0), "RF reaches the reference arm"),
        (Circuit(0.9966, deaf_to=[1]), "took each setting"),
        (Circuit(0.95, deaf_to=range(4, 99)), "No null in 6 settings"),
    ],
)
def test_errors_say_what_to_check(circuit, message):
    with pytest.raises(MeasurementError, match=message):
        circuit.finder().find("a")
