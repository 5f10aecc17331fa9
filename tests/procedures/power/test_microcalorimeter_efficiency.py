import shutil
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.analysis.power.equilibrium import shows_no_trend
from nullpoint.sim_backends.physics.microcalorimeter import Body
from nullpoint.testing.checks import holds_truth, readings
from tests.support import ROOT, reduced, run, shared, term_of, write

NAME = "microcalorimeter-efficiency"
ONE = {"frequency": 8e9}
LIMITS = {
    "substitution_limit": 0.002, "lead_resistance_limit": 0.05, "reflection_u": 0.003, "connection_u": 5e-4,
    "thermopile_zero_limit": 1e-7,
    "offset_limit": 5e-6,
}  # fmt: skip
STATED = {"correction": 0.005, "correction_limit": 0.002}
SHEET = LIMITS | {"resistance": 200, "lead_resistance": 0, "mount_reflection": 0.1, "reading_limit": 5e-4}
NIST = (
    LIMITS
    | STATED
    | {"resistance": 943.4, "lead_resistance": 0, "mount_reflection": 0.031, "daily_drift_limit": 7.3e-7}
)
MEANS = "frequency (GHz),v_s (V),e_s (mV),v_on (V),e_on (mV),v_f (V)\n"
SYNTHETIC = "10,2.4,1.9584,1.9619070,1.9921556,2.3977237"


def value(result, name="efficiency"):
    return result[name].value[0]


def test_nists_log_at_200_mhz():
    log = shared("power/C24N118_200MHz_excerpt.csv")
    result = nullpoint.reduce(NAME, log, settings=NIST | {"frequency": 2e8, "correction": 0.001})
    assert value(result, "uncorrected_efficiency") == pytest.approx(0.93217, abs=5e-6)
    assert result.details["substituted_power"] == pytest.approx([4.97766e-3], abs=1e-8)
    assert result.details["calorimetric_power"] == pytest.approx([5.33987e-3], abs=1e-8)
    assert abs(value(result) - 0.9332) < 0.0065
    assert (result.assumed, len(result.warnings)) == ([], 1)
    assert "one side only" in result.warnings[0]


def test_nists_log_at_50_ghz_stops_too_soon_for_the_usual_fit():
    log, settings = shared("power/C24N118_50GHz_excerpt.csv"), NIST | {"frequency": 5e10}
    with pytest.raises(InputError, match=r"row \d+: RF goes off here, but no reading follows 4 to 10 s"):
        nullpoint.reduce(NAME, log, settings=settings)
    first = {"fit_from": 0.05, "fit_to": 0.05, "fit_at": 0.05, "reading_limit": 5e-4}
    result = nullpoint.reduce(NAME, log, settings=settings | first)
    # The sheet's V_on is of the burst. Here it is of the readings that have an emf.
    assert value(result, "uncorrected_efficiency") == pytest.approx(0.72687, abs=2e-5)


@pytest.mark.parametrize(
    ("row", "zeta"),
    [
        (SYNTHETIC, 0.945179),
        ("0.2,5.2140710,-1.9573797,4.7390885,-1.9797031,5.2106133", 0.93130),
        ("0.2,5.2140710,-1.9573797,4.7390885,-1.9797031,5.2140710", 0.93845),
        ("50,5.2141193,-1.9588391,5.1226358,-1.9808651,5.21065855", 0.72687),
    ],
)
def test_the_sheets_means(row, zeta):
    result = reduced(NAME, MEANS + row, **SHEET, **STATED)
    assert value(result, "uncorrected_efficiency") == pytest.approx(zeta, abs=5e-6)


def test_the_sheets_correction_and_leads():
    result = reduced(NAME, MEANS + SYNTHETIC, **SHEET, **STATED)
    assert result.details["correction_factor"] == pytest.approx([1.005101], abs=1e-6)
    assert (value(result), value(result, "calibration_factor")) == pytest.approx(
        (0.95, 0.95 * 0.99), abs=1e-6
    )
    leads = reduced(NAME, MEANS + SYNTHETIC, **SHEET | STATED | {"lead_resistance": 4})
    assert value(leads) == pytest.approx(0.95 / 1.01, abs=1e-6)


def test_the_sheets_short_returns_its_correction():
    table = (
        f"connected,monitor (mW),{MEANS}mount,{10 / 0.99},{SYNTHETIC}\nreflector,10,10,,0,,{0.49402 * 0.068},"
    )
    short = {
        "reflector_reflection": 0.98,
        "reflector_u": 1e-3,
        "source_reflection": 0,
        "monitor_limit": 0.003,
    }
    result = reduced(NAME, table, **SHEET, **short)
    assert (value(result, "correction"), value(result)) == pytest.approx((0.005, 0.95), abs=2e-6)


def test_the_simulated_body_gives_the_sheets_voltages():
    body = Body(900, 30, 0.11, 0, 0)
    body.connect(0, 28.8e-3)
    body.heat(1e5, 10e-3 * 1.005101, 9.5e-3)
    on, emf = body.dc_power(2e5), 68 * body.sensed(2e5)
    body.heat(2e5, 0, 0)
    volts = [(200 * watts) ** 0.5 for watts in (on, body.dc_power(2e5))]
    assert [*volts, emf] == pytest.approx([1.9619070, 2.3977237, 1.9921556], abs=2e-7)


def test_a_trend_and_a_swing_are_told_from_noise():
    assert shows_no_trend([3, 9, 1, 6, 4, 8, 0, 7, 2, 5])
    assert not shows_no_trend([0, 2, 1, 4, 3, 6, 5, 8, 7, 9])
    assert not shows_no_trend([0, 2, 4, 6, 8, 10, 11, 9, 7, 5, 3, 1])


def test_a_steady_drift_of_the_zero_is_taken_out():
    result = run(
        NAME, {"frequency": [1e9, 2e9, 3e9], "thermopile_zero_limit": 1e-6}, ideal=True, zero_drift="3 uV"
    )
    assert result["efficiency"].value == pytest.approx(result["efficiency"].truth, abs=5e-5)


def test_a_slow_calorimeter_is_waited_for_and_a_restless_one_is_told():
    quick, slow = (run(NAME, ONE | {"time_constant": tau}, time_constant=tau) for tau in (900, 2400))
    assert slow.bench_seconds > quick.bench_seconds + 3600
    assert holds_truth(slow, "efficiency", 1)
    assert "had not settled" in run(NAME, ONE | {"time_constant": 1e4}, time_constant=2e4).warnings[0]


def test_a_zero_that_strays_more_than_stated_is_told():
    result = run(
        NAME, {"frequency": [1e9, 2e9, 3e9], "zero_every": 1}, **{"actual.thermopile_zero_limit": "3 uV"}
    )
    assert any("strayed from a straight line" in warning for warning in result.warnings)


@pytest.mark.parametrize(("bias", "message"), [("5 mW", "bias can safely balance"), (0, "not in balance")])
def test_rf_stays_off_unless_the_bias_can_balance_it(bias, message):
    with pytest.raises(MeasurementError, match=message) as refusal:
        nullpoint.run(NAME, sim=True, seed=1, sim_settings={"bias": bias}, out="run")
    assert not refusal.value.result.highest_levels


@pytest.mark.parametrize("after", [1, 3])
def test_it_resumes_at_the_frequency_in_hand_with_a_new_zero(after):
    def stop(progress):
        if progress.readings == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nullpoint.run(
            NAME,
            sim=True,
            seed=2,
            settings={"frequency": [1e9, 2e9, 3e9]},
            out="run",
            progress=stop,
            unattended=True,
        )
    result = nullpoint.resume("run")
    rows = [row for row in readings("run") if row["kept"] == "true"]
    assert [row["stretch"] for row in rows] == ["0"] * (after - 1) + ["1"] * (5 - after)
    assert len({row["e_rest"] for row in rows}) == 2 + (after > 1)
    assert any("interruption" in term.name for term in result["efficiency"].budget) == (after > 1)
    assert holds_truth(result, "efficiency")
    assert result.operator_actions == 1 + (after == 1)  # once a frequency is done, nobody is asked again


def test_a_measured_correction_serves_later_runs_with_its_own_errors():
    first = nullpoint.run(
        NAME, sim=True, seed=1, settings=ONE | {"reflector": True, "repeats": 2}, out="short"
    )
    assert holds_truth(first, "correction")
    later = run(NAME, ONE | {"correction": "short/correction.csv"}, seed=2)
    (measured,), (efficiency,) = first["correction"].points(), later["efficiency"].points()
    share = term_of(efficiency, "calorimeter's correction").u
    assert (efficiency.ureal - share / measured.u * measured.ureal).u == pytest.approx(
        (efficiency.u**2 - share**2) ** 0.5, rel=1e-2
    )
    assert "SIMULATED" in later.warnings[0]


def test_all_by_hand():
    meter = 'driver = "person"\naccuracy = 1e-6\nzero_error = "20 nV"\n'
    text = '[instruments.source]\ndriver = "person"\n'
    text += "".join(f"[instruments.{role}_voltmeter]\n{meter}" for role in ("bridge", "thermopile"))
    result = nullpoint.run(
        NAME, bench=write("hand.toml", text), sim=True, seed=1, settings=ONE | {"samples": 6}
    )
    assert holds_truth(result, "efficiency", 1)
    assert result["efficiency"].U95[0] < 0.004


@pytest.mark.parametrize(
    ("table", "settings", "message"),
    [
        (MEANS + "10,2.4,1.9584,2.3977,1.9921,1.9619", {}, "row 2: .*on and off swapped"),
        (MEANS + "10,2.4,1.9584,1.9619,1.9921,", {}, "row 2: it lacks v_off"),
        (MEANS + "10,,,1.9619,1.9921,2.3977", {}, "has no zero"),
        (MEANS + SYNTHETIC[2:], {}, "give the frequency"),
        (MEANS + SYNTHETIC, {"correction": 1.005}, "not the factor g"),
        (
            "time,volts,emf\n" + "\n".join(f"{n},2.{n % 2},0.002" for n in range(9)),
            {},
            "must show RF going off",
        ),
        (
            "time,volts,emf\n" + "\n".join(f"{n},{(2.32, 2.4, 2, 2.4)[n // 9]},0.002" for n in range(36)),
            {},
            "each level",
        ),
    ],
)
def test_what_is_refused(table, settings, message):
    with pytest.raises(InputError, match=message):
        reduced(NAME, table, **SHEET | STATED | settings)


def test_real_readings_need_the_facts():
    with pytest.raises(InputError, match="needs these facts"):
        reduced(NAME, MEANS + SYNTHETIC)


def test_the_chain_from_the_calorimeter_to_a_sensors_certificate():
    shutil.copytree(ROOT / "examples", "examples")
    chain = nullpoint.run("examples/power-chain.toml", sim=True, seed=1, out="chain")
    mount, sensor = (step.result for step in chain.steps)
    assert (mount.operator_actions, mount.assumed, sensor.assumed) == (1, [], [])
    assert mount.bench_seconds > 40 * 3600
    assert holds_truth(sensor, "calibration_factor", 0.5)

    # All that the table is wrong by is passed on, since the mount is the very same.
    ideal = {"standard": str(mount.folder / "calibration.csv"), "frequency": [1e9, 2e9], "repeats": 2}
    found = run("power-meter-comparison", ideal | {"sensor_reflection": 0}, ideal=True)["calibration_factor"]
    table = mount["calibration_factor"]
    errors = np.divide(table.value, table.truth)[:2] - 1
    assert min(abs(errors)) > 2e-4
    assert np.divide(found.value, found.truth) - 1 == pytest.approx(errors, abs=5e-5)

    of_mount, of_sensor = table.points()[0], sensor["calibration_factor"].points()[0]
    own = (of_sensor.u**2 - term_of(of_sensor, "standard").u ** 2) ** 0.5
    assert (of_sensor.ureal / of_mount.ureal).u == pytest.approx(own / of_mount.value, rel=1e-3)

    nullpoint.certificate(sensor.folder, lab="examples/lab.toml", out="certificate")
    text = Path("certificate/certificate.xml").read_text(encoding="utf-8")
    assert all(
        name in text
        for name in ("PS-4412", "TM-118", "Type N microcalorimeter MC-1", "Microcalorimeter correction")
    )
