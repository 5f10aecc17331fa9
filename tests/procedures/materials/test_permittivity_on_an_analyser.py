import re

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.sim_backends.benches.materials.swept_holder import Filling, _filled_guide
from nullpoint.sim_backends.faults import BUS_FAULTS
from nullpoint.testing.checks import holds_truth, readings
from tests.support import write

PARTS = ("eps_real", "eps_loss", "mu_real", "mu_loss")
FEW = {"sweep_start": "2 GHz", "sweep_stop": "6 GHz", "sweep_points": 11}
GUIDE = {"line": "WR-90", "offset1": "20 mm", "offset2": "30 mm", "length": "3 mm"}


def run(settings=None, effects=None, **more):
    settings = {"instrument": "network-analyser"} | (settings or {})
    return nullpoint.run(
        "permittivity", sim=True, settings=settings, sim_settings=effects, **({"seed": 1} | more)
    )


def bench(driver, more=""):
    address = "" if driver == "person" else 'address = "GPIB0::16::INSTR"\n'
    return write("bench.toml", f'[instruments.network_analyser]\ndriver = "{driver}"\n{address}{more}')


@pytest.mark.parametrize(
    ("settings", "material"),
    [
        ({"air_gap": "20 um"}, "debye"),
        ({"length": "2 mm", "offset1": "10 mm", "offset2": "5 mm", "more_lengths": "4 mm"}, "ferrite"),
        (GUIDE, "nylon"),
        (GUIDE | {"length": "40 mm", "magnetic": False}, "teflon"),
    ],
)
def test_an_ideal_bench_gives_the_truth(settings, material):
    result = run(settings, {"ideal": True, "material": material})
    assert result.warnings == []
    for name in PARTS[:2]:
        assert result[name].value == pytest.approx(result[name].truth, abs=1e-8)


def test_the_simulated_waveguide_agrees_with_scikit_rf():
    import skrf

    band = skrf.Frequency(8.2, 12.4, 5, "GHz")
    empty, filled = (skrf.media.RectangularWaveguide(band, a=0.02286, ep_r=eps, rho=None) for eps in (1, 4))
    line = filled.line(0.007, "m")
    line.renormalize(empty.z0)
    filling = Filling(lambda hertz: (4 + 0 * hertz, 1 + 0 * hertz), 0.007, 0, 0, ())
    assert np.transpose(_filled_guide(band.f, filling, empty.f_cutoff)) == pytest.approx(
        line.s[:, :, 0], abs=1e-8
    )


@pytest.mark.parametrize(
    "driver", ["keysight-e5071c", "copper-mountain", "rs-znb", "hp-8753", "nanovna", "person"]
)
def test_a_bench_with_only_an_analyser_measures_on_it(driver):
    band = {"sweep_start": "1 GHz", "sweep_stop": "1.4 GHz", "sweep_points": 11, "length": "20 mm"}
    result = nullpoint.run("permittivity", bench=bench(driver), sim=True, seed=2, settings=band)
    assert set(result.instruments) == {"network_analyser", "swept_holder"}
    assert all(holds_truth(result, name) for name in PARTS)
    assert len(result.warnings) == (driver == "nanovna")


def test_a_bench_with_both_uses_its_scope_unless_told():
    both = bench(
        "keysight-pna", '[instruments.scope]\ndriver = "keysight-86100"\naddress = "GPIB0::7::INSTR"\n'
    )
    assert "scope" in nullpoint.run("permittivity", bench=both, sim=True).instruments
    assert "scope" not in run(FEW, bench=both).instruments
    assert "instruments.network_analyser" not in nullpoint.init("permittivity")


@pytest.mark.parametrize(("calibration", "state"), [("coarser", "interpolated"), ("none", "uncorrected")])
def test_the_correction_is_recorded_and_warned_of_once_also_from_a_table(calibration, state):
    result = run(FEW | {"sweep_points": 21}, {"calibration": calibration}, out="run")
    for each in (result, nullpoint.reduce("permittivity", "run/readings.csv")):
        assert each.details["analyser_correction"] == state
        assert sum(state in warning.lower() for warning in each.warnings) == 1


def test_it_resumes_replays_and_reduces():
    def stop(progress):
        if progress.readings == progress.planned == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(FEW, out="run", progress=stop)
    result = nullpoint.resume("run")
    assert (result.status, [row["holder"] for row in readings("run") if row["kept"] == "true"]) == (
        "complete",
        ["empty", "sample_1"],
    )
    assert holds_truth(result, "eps_real")
    assert nullpoint.replay("run") == result
    reduced = nullpoint.reduce("permittivity", "run/readings.csv")
    assert (reduced["eps_real"].value, reduced["eps_real"].u) == (
        result["eps_real"].value,
        result["eps_real"].u,
    )
    from_file = nullpoint.reduce("permittivity", "run/sample1.s2p", settings={"length": "0.25 in"})
    assert from_file["eps_real"].value == pytest.approx(result["eps_real"].value, abs=1e-6)


def test_the_uncertainty_is_honest():
    settings = {"instrument": "network-analyser"} | FEW
    rehearsal = nullpoint.rehearse("permittivity", trials=30, seed=1, settings=settings)
    assert rehearsal.failed == rehearsal.warned == 0
    for score in rehearsal.quantities.values():
        assert score.coverage >= 0.85
        assert 0.65 < score.rms_error / score.rms_u < 1.4


def test_the_noise_term_is_the_scatter_that_noise_alone_gives():
    result = run(FEW | {"sweep_points": 201}, {"ideal": True, "instrument_noise": 1, "trace_noise": 5})
    points = result["eps_real"].points()
    noise = [next(term.u for term in point.budget if term.name == "trace noise") for point in points]
    assert np.std([point.value - point.truth for point in points] / np.array(noise)) == pytest.approx(
        1, abs=0.15
    )


@pytest.mark.parametrize(
    ("settings", "effects", "faults", "words"),
    [
        (GUIDE, {"actual.offset2": "31 mm"}, None, r"seems 5[34]\.\d\d mm long"),
        (FEW, {"cable_movement": 100}, None, "no cable has moved"),
        (FEW, {}, {"bad-joint": 1}, "Check its joints"),
        (
            {"sweep_start": "8.2 GHz", "sweep_stop": "12.4 GHz", "sweep_points": 11},
            {"actual.line": "WR-90"},
            None,
            "WR-90",
        ),
    ],
)
def test_its_checks_name_the_cause(settings, effects, faults, words):
    tight = bench(
        "keysight-pna", 'directivity = 0.0005\nload_match = 0.0005\ntransmission_tracking = "0.01 dB"\n'
    )
    assert re.search(words, " ".join(run(settings, effects, bench=tight, faults=faults).warnings))


def test_a_faulty_bus_changes_nothing():
    result = run(FEW, {"ideal": True}, faults=dict.fromkeys(BUS_FAULTS, 0.002) | {"garble": 0.02})
    assert result["eps_real"].value == pytest.approx(result["eps_real"].truth, abs=1e-8)
    assert ["Faults met" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"sweep_start": "1 GHz"}, "or none"),
        (FEW | {"line": "WR-90"}, "below the cut-off"),
        (GUIDE | {"more_lengths": "40 mm"}, "room for 33 mm"),
        ({"power": "1 mW"}, "max_power"),
    ],
)
def test_what_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        run(settings, bench=bench("keysight-pna", 'max_power = "-5 dBm"\n'))
