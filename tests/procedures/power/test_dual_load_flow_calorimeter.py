import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.sim_backends.world import WORLDS
from tests.support import reduced

pytestmark = pytest.mark.usefixtures("no_plots")


def test_calorimeter_line_factor():
    result = reduced("dual-load-flow-calorimeter", "reference,test\n4,4\n4,\n4,4", load_reflection=0)
    assert result["power"].value / 4 == pytest.approx(1.002, abs=1e-4)


def test_no_flow_means_no_power(monkeypatch):
    world, seen = WORLDS["dual-load-flow-calorimeter"], []

    def no_flow(self, request):
        seen.append(self)
        return 0, 1

    monkeypatch.setattr(world, "perform", no_flow)
    with pytest.raises(MeasurementError, match="No power was applied"):
        nullpoint.run(world.name, sim=True, seed=1)
    assert not any(seen[0].parts[role].on for role in ("source", "reference_supply", "test_supply"))
