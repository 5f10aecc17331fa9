import math

import pytest

from nullpoint import MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import run


class TestLongSample:
    def run(self, effects=None, **settings):
        return run("long-sample-loss", settings, **(effects or {}))

    def test_the_planner_gives_the_reports_length(self):
        result = self.run()
        assert result.details["minimum_length"] / 0.0254 == pytest.approx(26.6, abs=0.05)
        assert result.warnings == []
        assert "should be" in self.run(averages=1, expected_loss_tangent=1e-4).warnings[0]

    def test_the_conductors_loss_is_taken_out(self):
        result = self.run(effects={"loss_tangent": 1e-4, "eps_real": 2.3})
        assert holds_truth(result, "loss_tangent")
        assert holds_truth(result, "eps_real")
        assert "Most of the loss" in result.warnings[-1]

    def test_an_echo_outside_its_window_gives_no_result(self):
        with pytest.raises(MeasurementError, match=r"no second echo|of its window"):
            self.run(effects={"eps_real": 1.05})

    def test_scatter_between_scans_is_measured(self):
        result = self.run(effects={"scan_scatter": 10})
        assert holds_truth(result, "loss_tangent")
        assert any("gain scatters" in warning for warning in result.warnings)

    @pytest.mark.parametrize(
        ("actual", "message"),
        [({"length": 0.695}, "The front face gives"), ({"displacement": 0.011}, "seems to be")],
    )
    def test_a_wrong_length_is_caught(self, actual, message):
        assert any(message in warning for warning in self.run(effects={"actual": actual}).warnings)

    @pytest.mark.parametrize(
        "actual", [{"conductivity": 1e7}, {"inner_diameter": 3e-3}, {"outer_diameter": 10e-3}], ids=str
    )
    def test_conductors_that_are_not_as_stated_are_taken_for_the_sample(self, actual):
        def tangent(conductivity=4.1e7, inner_diameter=6.204e-3, outer_diameter=14.288e-3):
            depth = 1 / math.sqrt(math.pi * 3e9 * 4e-7 * math.pi * conductivity)
            return (
                depth * (1 / inner_diameter + 1 / outer_diameter) / math.log(outer_diameter / inner_diameter)
            )

        found = self.run(effects={"ideal": True, "actual": actual})["loss_tangent"].value[10]
        assert found == pytest.approx(1e-3 + tangent(**actual) - tangent(), abs=5e-6)
