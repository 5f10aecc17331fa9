import pytest

from nullpoint import MeasurementError
from nullpoint.testing.checks import holds_truth
from tests.support import run

pytestmark = pytest.mark.usefixtures("no_plots")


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
