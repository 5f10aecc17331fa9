import pytest

import nullpoint
from nullpoint.procedures.base import PROCEDURES
from tests.benches import bench_with


@pytest.mark.parametrize("name", [name for name in PROCEDURES.all() if name.startswith("peak-power")])
def test_a_factor_for_a_sensor_that_corrects_itself_is_warned_of(name):
    bench = bench_with(name, "power_meter", "rs-nrp", address="USB0::0x0AAD::0x0137::100001::INSTR")
    for factor in (0.9, 1.0):
        result = nullpoint.run(name, bench=bench, sim=True, seed=1, settings={"calibration_factor": factor})
        assert any("count twice" in text for text in result.warnings) == (factor != 1)
