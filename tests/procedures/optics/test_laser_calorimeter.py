import math

import pytest

import nullpoint
from nullpoint.drivers.switched_output import SwitchedOutput
from tests.support import reduced, run, term_of, write

NAME = "laser-calorimeter"
BARE = {
    "window_reflectance": 0,
    "absorptance": 1,
    "reflectance_limit": 0,
    "absorptance_limit": 0,
    "heater_loss_limit": 0,
    "electrical_limit": 0.002,
}
HEATER = {"heater_resistance": 110, "lead_resistance": 0, "reaction_limit": 0.5}
PAPER = "heated_by,deflection (uV),joules\nheater,6.166,2\nheater,6.184,2\nheater,6.202,2\nlaser,4.79,\nlaser,8.56,"


def test_the_papers_two_shots_and_its_check_by_heat_capacity():
    result = reduced(NAME, PAPER, **BARE, thermoelectric_power=40e-6, heat_capacity=40 / 3.102)
    assert result["responsivity"].value == pytest.approx(3.092e-6)
    assert result["energy"].value == pytest.approx([1.55, 2.77], abs=0.002)
    assert result.details["heat_capacity_difference"] == pytest.approx(0.0032, abs=5e-5)
    assert term_of(result["responsivity"], "repeatability").u == pytest.approx(0.009e-6 / math.sqrt(3))
    assert result.warnings == []
    wrong = reduced(NAME, PAPER, **BARE, thermoelectric_power=40e-6, heat_capacity=12.0)
    assert "heat capacity is +7.8 %" in wrong.warnings[0]


def test_the_window_is_allowed_for():
    result = reduced(NAME, PAPER, **BARE | {"window_reflectance": 0.04})
    assert result["energy"].value[0] == pytest.approx(4.79 / 3.092 / 0.96)


def test_an_intercomparison_gives_the_error_and_not_twice_it():
    rows = [
        f"laser,{3 * own},,{beam},{3 * (4 - own) * 0.993}"
        for own, beam in ((1, "reflected"), (3, "transmitted"))
    ]
    table = "\n".join(["heated_by,deflection (uV),joules,beam,second_deflection (uV)", "heater,6,2,,", *rows])
    settings = BARE | {"second_sensitivity": 3e-6, "polarisation_limit": 1e-3}
    assert reduced(NAME, table, **settings)["second_error"].value == pytest.approx(0.007)
    with pytest.raises(nullpoint.InputError, match="no shot with this calorimeter in the transmitted"):
        reduced(NAME, table.rpartition("\n")[0], **settings)


def log(name, events, marked=True):
    """One node with τ = 600 s and K = 3 µV/J, stepped numerically, on a drifting baseline."""
    rows, emf = ["time,emf,event,volts,duration"], 0.0
    for tick in range(18_000):
        time = tick / 5
        for at, what in events.items():
            if time == at and marked:
                rows.append(f"{at},,{what}," + ("11,10" if what == "heater" else ","))
            emf += 3e-6 * 2.5 * (what == "laser" and time == at)
        if tick % 20 == 10:
            rows.append(f"{time},{emf + 1e-6 + 2e-10 * time!r},,,")
        heating = sum(what == "heater" and at <= time < at + 10 for at, what in events.items())
        emf = emf * math.exp(-0.2 / 600) + heating * 3e-6 * 1.1 * 0.2 * math.exp(-0.1 / 600)
    return write(name, "\n".join(rows))


def test_a_log_with_a_shot_on_the_tail_of_the_heating():
    """Referred to the switching on, the sensitivity would be 0.84 % high."""
    result = nullpoint.reduce(NAME, log("log.csv", {400: "heater", 1700: "laser"}), settings=BARE | HEATER)
    assert result["responsivity"].value == pytest.approx(3e-6, rel=2e-6)
    assert result["energy"].value == pytest.approx([2.5], rel=2e-6)
    assert result.details["time_constant"] == pytest.approx(600)
    assert result.warnings == []


def test_a_log_with_no_marks_is_one_shot():
    files = log("heater.csv", {400: "heater"}), log("shot.csv", {1001: "laser"}, marked=False)
    result = nullpoint.reduce(NAME, *files, settings=BARE | HEATER)
    assert result["energy"].value == pytest.approx([2.5 * math.exp(1 / 600)], rel=1e-5)
    assert term_of(result["energy"], "zero of time").u[0] > 2.5 * 2 / 600 / math.sqrt(3)
    assert "taken as one shot of the laser, at 1000 s" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("heated_by,deflection\nlaser,1e-6", "no record with the heater"),
        ("heated_by,deflection\nheater,1e-6", "row 2: a reading with the heater needs volts and duration"),
        ("heated_by,times,emf\nheater,[1 2],[1]", "row 2: a record needs as many times"),
        ("time,emf\n2,0\n1,0", "never goes back"),
    ],
)
def test_readings_that_cannot_be_used(table, cause):
    with pytest.raises(nullpoint.InputError, match=cause):
        reduced(NAME, table, **BARE, **HEATER)


def test_the_shots_share_the_calibrations_errors():
    first, second = (point.ureal for point in run(NAME, {"calibrations": 1, "shots": 2})["energy"].points())
    assert (first / second).u / (first / second).x < 0.6 * first.u / first.x


def test_what_the_readings_can_show():
    assert "Raise skip" in run(NAME, mixing=20).warnings[0]
    assert "Hardly any pulse" in run(NAME, {"calibrations": 1}, energy=0).warnings[0]
    with pytest.raises(nullpoint.MeasurementError, match="not its heater_resistance"):
        run(NAME, actual={"heater_resistance": 90})


def test_a_heating_that_was_slow_to_switch_is_done_again(monkeypatch):
    apply, delays = SwitchedOutput.apply_output, [3.0]

    def late(source, on):
        if on and delays:
            source.place.clock.sleep(delays.pop())
        apply(source, on)

    monkeypatch.setattr(SwitchedOutput, "apply_output", late)
    result = run(NAME, {"calibrations": 1, "shots": 0})
    assert "took 3 s to switch" in result.warnings[0]
    assert result["responsivity"].value == pytest.approx(result["responsivity"].truth, rel=0.005)
