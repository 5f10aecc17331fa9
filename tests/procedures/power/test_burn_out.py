from contextlib import suppress

import pytest

import nullpoint
from nullpoint import MeasurementError
from nullpoint.drivers.power_meters.manual_bridge import ManualBridge
from nullpoint.sim_backends.benches.shared.power_bench import PowerBench
from tests.support import bench_with

SUBSTITUTION = "bolometer-dc-substitution"
COMPARISON = "power-meter-comparison"


@pytest.fixture
def worlds(monkeypatch):
    made, make = [], PowerBench.__init__
    monkeypatch.setattr(PowerBench, "__init__", lambda self, *rest: (made.append(self), make(self, *rest))[1])
    return made


FRAGILE = [
    (SUBSTITUTION, ("manual-bridge", "voltmeter"), {"element": "barretter"}),
    (SUBSTITUTION, ("nist-type-iv", "voltmeter"), {"element": "barretter"}),
    ("mount-efficiency-impedance", None, {}),
    *(
        (name, None, {})
        for name in (COMPARISON, "two-coupler-net-power", "adaptor-efficiency-transfer", "dual-element-error")
    ),
    ("dc-substitution-attenuation", None, {}),
]


@pytest.mark.parametrize(("name", "bridge", "effects"), FRAGILE)
def test_no_stop_burns_an_element(name, bridge, effects, worlds, monkeypatch):
    """A step is whatever changes the power at an element. The run is stopped after each of the first twenty."""
    drive, left = PowerBench.drive, [0]

    def stopping(self):
        drive(self)
        left[0] -= 1
        if left[0] == 0:
            raise KeyboardInterrupt

    monkeypatch.setattr(PowerBench, "drive", stopping)
    settings = {"power": [8e-3] if name == "dual-element-error" else 8e-3}
    for left[0] in [*range(1, 41 if "impedance" in name else 21), -1]:
        with suppress(KeyboardInterrupt):
            nullpoint.run(
                name,
                bench=bridge and bench_with(*bridge),
                sim=True,
                seed=1,
                settings=settings,
                sim_settings=effects,
            )
        assert not worlds[-1].damaged
        assert not worlds[-1].feed.on


def test_without_lowering_the_bias_it_does_burn(worlds, monkeypatch):
    monkeypatch.setattr(ManualBridge, "expect", lambda self, watts: None)
    with suppress(MeasurementError):
        bench = bench_with("manual-bridge", "voltmeter")
        nullpoint.run(
            SUBSTITUTION,
            bench=bench,
            sim=True,
            seed=1,
            settings={"power": 8e-3},
            sim_settings={"element": "barretter"},
        )
    assert worlds[-1].damaged
