"""The power procedures on their simulated benches."""

import shutil
from contextlib import suppress
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.drivers.power_meters.manual_bridge import ManualBridge
from nullpoint.sim_backends.benches.power_bench import PowerBench
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.sim_backends.world import WORLDS
from nullpoint.testing.checks import holds_truth
from tests.support import ROOT, shared, write

pytestmark = pytest.mark.usefixtures("no_plots")
SUBSTITUTION, COMPARISON = "bolometer-dc-substitution", "power-meter-comparison"
STANDARD = str(ROOT / "examples/standard-mount.csv")


def bench_with(driver, *voltmeters):
    text = f'[instruments.power_meter]\ndriver = "{driver}"\n' + "".join(
        f'{key} = "{key}"\n' for key in voltmeters
    )
    for number, key in enumerate(voltmeters, 1):
        text += f'[instruments.{key}]\ndriver = "hp-3458a"\naddress = "GPIB0::{number}::INSTR"\n'
    text += '[instruments.source]\ndriver = "keysight-e8257d"\naddress = "GPIB0::19::INSTR"\n'
    return write("bench.toml", text)


@pytest.fixture
def worlds(monkeypatch):
    made, make = [], PowerBench.__init__
    monkeypatch.setattr(PowerBench, "__init__", lambda self, *rest: (made.append(self), make(self, *rest))[1])
    return made


@pytest.fixture
def requests(monkeypatch):
    asked, perform = [], SimulatedOperator.perform
    monkeypatch.setattr(SimulatedOperator, "perform", lambda self, r: (asked.append(r), perform(self, r))[1])
    return asked


@pytest.mark.parametrize(
    "bridge",
    [
        ("hp-432a", "voltmeter", "comp_voltmeter"),
        ("nist-type-iv", "voltmeter"),
        ("manual-bridge", "voltmeter"),
    ],
)
def test_each_bridge(bridge):
    result = nullpoint.run(
        SUBSTITUTION, bench=bench_with(*bridge), sim=True, seed=1, settings={"standard": STANDARD}
    )
    assert holds_truth(result, "power")
    assert result["power"].U95 < 1e-5
    assert not result.warnings


def test_loss_of_balance_is_no_reading(monkeypatch):
    monkeypatch.setattr(
        PowerBench, "incident", lambda self, watts, *_: 30 * watts
    )  # an amplifier was left in
    with pytest.raises(MeasurementError, match="lost its balance"):
        nullpoint.run(SUBSTITUTION, sim=True, seed=1)


@pytest.mark.parametrize(
    ("name", "hertz"), [("700196_calibration_report.txt", 9.1e9), ("CTNP15_thermistor.txt", 5e8)]
)
def test_real_tables_serve_as_the_standard(name, hertz):
    settings = {"standard": str(shared(f"power/{name}")), "frequency": hertz}
    result = nullpoint.run(SUBSTITUTION, sim=True, seed=1, settings=settings)
    assert holds_truth(result, "power")
    assert name in result.details["origin"][0]


def test_a_result_is_the_next_standard():
    first = nullpoint.run(
        COMPARISON, sim=True, seed=1, out="a", settings={"standard": STANDARD, "sensor_name": "8481A 17"}
    )
    second = nullpoint.run(COMPARISON, sim=True, seed=2, out="b", settings={"standard": "a/calibration.csv"})
    assert [link.split()[0] for link in second.details["origin"]] == [
        "calibration.csv",
        "8481A",
        "standard-mount.csv",
    ]
    assert "standard-mount.csv" in Path("b/report.html").read_text(encoding="utf-8")
    assert any("SIMULATED" in warning for warning in second.warnings)
    for earlier, later in zip(
        first["calibration_factor"].points(), second["calibration_factor"].points(), strict=True
    ):
        assert later.budget[[term.name for term in later.budget].index("standard")].u == pytest.approx(
            earlier.u, rel=0.03
        )


def test_a_frequency_beyond_the_table_is_refused_before_anyone_is_asked(requests):
    with pytest.raises(InputError, match="never extrapolated"):
        nullpoint.run(COMPARISON, sim=True, settings={"standard": STANDARD, "frequency": [1e9, 13e9]})
    assert not requests


def test_each_sensor_is_connected_once_for_a_repeat(requests):
    nullpoint.run(COMPARISON, sim=True, seed=1, settings={"repeats": 2})
    assert [r.value for r in requests if r.role == "test_port"] == ["standard", "sensor"] * 2


def test_touchstone_files_correct_the_mismatch():
    files = {
        f"{key}_reflection": str(write(f"{key}.s1p", f"# GHz S MA R 50\n1 0.2 {phase}\n"))
        for key, phase in (("source", 10), ("standard", -10), ("sensor", 170))
    }
    settings = files | {"frequency": [1e9], "standard": str(write("k.csv", "f (GHz),K,u\n1,0.95,0.001"))}
    result = nullpoint.run(COMPARISON, sim=True, seed=1, settings=settings)
    assert holds_truth(result, "calibration_factor")
    assert result["calibration_factor"].U95[0] < 0.02  # left alone, the mismatch would be 17 %


def test_a_thermistor_is_refused_by_name_and_by_behaviour():
    for how, error in (("settings", InputError), ("sim_settings", MeasurementError)):
        with pytest.raises(error, match="only for barretters"):
            nullpoint.run("mount-efficiency-impedance", sim=True, seed=1, **{how: {"element": "thermistor"}})


def test_no_flow_means_no_power(monkeypatch):
    world, seen = WORLDS["dual-load-flow-calorimeter"], []

    def no_flow(self, request):
        seen.append(self)
        return 0, 1

    monkeypatch.setattr(world, "perform", no_flow)
    with pytest.raises(MeasurementError, match="No power was applied"):
        nullpoint.run(world.name, sim=True, seed=1)
    assert not any(seen[0].parts[role].on for role in ("source", "reference_supply", "test_supply"))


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


def test_the_example_needs_nobody_after_the_sensor():
    shutil.copytree(ROOT / "examples", "examples")
    summary = nullpoint.run("examples/power-night.toml", sim=True, seed=1)
    sensor, *night = (step.result for step in summary.steps)
    assert len(sensor["calibration_factor"].value) == 20
    assert holds_truth(sensor, "calibration_factor")
    assert sum(result.bench_seconds for result in night) > 6 * 3600
    assert all(result.operator_actions == 0 and holds_truth(result, "attenuation") for result in night)
