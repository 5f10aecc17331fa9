import shutil

import nullpoint
from nullpoint.testing.checks import holds_truth
from tests.support import ROOT


def test_the_example_needs_nobody_after_the_sensor():
    shutil.copytree(ROOT / "examples", "examples")
    summary = nullpoint.run("examples/power-night.toml", sim=True, seed=1)
    sensor, *night = (step.result for step in summary.steps)
    assert len(sensor["calibration_factor"].value) == 20
    assert holds_truth(sensor, "calibration_factor")
    assert sum(result.bench_seconds for result in night) > 6 * 3600
    assert all(result.operator_actions == 0 and holds_truth(result, "attenuation") for result in night)
