import statistics
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.analysis.materials.scans import Spectra
from nullpoint.sim_backends.faults import BUS_FAULTS
from nullpoint.testing.checks import holds_truth
from tests.support import write

PARTS = ("eps_real", "eps_loss", "mu_real", "mu_loss")


def run(seed=1, out=None, effects=None, **settings):
    return nullpoint.run(
        "permittivity", sim=True, settings=settings, sim_settings=effects, seed=seed, out=out
    )


def ripple(**options):
    return statistics.median(run(seed, **options).details["ripple_percent"] for seed in range(7))


def test_a_single_scan_has_the_reports_snr(monkeypatch):
    seen, build = [], Spectra.__init__
    monkeypatch.setattr(Spectra, "__init__", lambda self, *rest: build(self, *rest) or seen.append(self))
    for seed in range(5):
        run(seed, averages=1, effects={"ideal": True, "noise": 1})
    snr = 20 * np.log10(np.mean([spectra.snr("short r", "empty r") for spectra in seen], axis=0))
    assert snr[[9, 29, 49, 79, 99]] == pytest.approx([62, 59, 54, 48, 37], abs=1)


def test_ripple():
    assert ripple(averages=1, correction="none", effects={"ideal": True, "noise": 1}) == pytest.approx(
        4.6, rel=0.25
    )
    assert ripple(averages=1) < 6
    assert ripple() < 2


def test_the_displaced_short_removes_a_deliberate_mismatch():
    effects = {"mismatch": 0.22}
    assert ripple(correction="none", effects=effects) == pytest.approx(33, abs=4)
    assert ripple(effects=effects) < 6


@pytest.mark.parametrize(
    ("settings", "effects"),
    [
        ({"layout": "folded"}, {"material": "nylon"}),
        ({"correction": "standard-sample"}, {"material": "nylon", "mismatch": 0.089}),
        ({"length": "0.1 in"}, {"material": "ferrite"}),
        ({"layout": "folded", "length": "1 in", "min_frequency": "6 GHz"}, {"excitation": "step"}),
        ({"magnetic": False}, {"material": "debye", "excitation": "step"}),
        ({"air_gap": "30 um", "outer_air_gap": "20 um"}, {"eps_real": 9, "eps_loss": 0.1}),
        ({"window": "2.5 ns", "points": 256, "reflection_start": "30.7 ns"}, {}),
    ],
    ids=str,
)
def test_each_way_of_working(settings, effects):
    result = run(effects=effects, **settings)
    for name in PARTS[: 4 if settings.get("magnetic", True) else 2]:
        sound = [
            point
            for point, flag in zip(result[name].points(), result.details["flags"], strict=True)
            if not flag
        ]
        assert len(sound) > 0.7 * len(result.details["flags"])
        assert all(abs(point.value - point.truth) < 2.5 * point.U95 for point in sound)
        assert statistics.median(point.U95 for point in sound) < 0.02 * result["eps_real"].truth[0]


@pytest.mark.parametrize("length", ["0.499 in", "2 in"])
def test_thick_samples_are_right_above_their_half_waves(length):
    result = run(length=length)
    frequency, flags = np.array(result["frequency"].value), np.array(result.details["flags"])
    assert flags[frequency == 8.3e9] == "half-wave"
    assert np.allclose(np.array(result["eps_real"].value)[(flags == "") & (frequency > 1e9)], 2.03, atol=0.1)
    assert np.allclose(run(length=length, magnetic=False)["eps_real"].value[2:], 2.03, atol=0.02)


def test_thick_and_thin_samples_merge_on_one_set_of_references():
    thin, thick, both = run(), run(length="2 in"), run(more_lengths="2 in")
    assert both.operator_actions == thin.operator_actions + 1
    assert all(holds_truth(both, name) for name in PARTS)
    assert set(both.details["flags"]) == {""}
    assert both["eps_real"].u[1] < 0.5 * thin["eps_real"].u[1]
    assert both["eps_real"].u[82] < 0.5 * thick["eps_real"].u[82]
    apart = run(more_lengths="0.2 in", merge=False, effects={"material": "teflon, nylon"})
    assert holds_truth(apart, "eps_real_2")
    assert apart["eps_real_2"].truth[29] == pytest.approx(3.03)


def test_a_pulse_at_the_edge_of_its_window_gives_no_result():
    with pytest.raises(MeasurementError, match="short-R lies at the start of its window"):
        run(reflection_start="31.45 ns")


def test_points_lost_in_noise_are_flagged_not_dropped():
    result = run(max_frequency="14 GHz")
    assert len(result["frequency"].value) == 140
    assert result.details["flags"][-1] == "noise"
    assert "Lost in noise" in result.warnings[-1]


class TestSavedFiles:
    @pytest.fixture
    def saved(self):
        self.result = run(out="run")
        return sorted(Path("run/waveforms").iterdir())

    def reduce(self, files):
        return nullpoint.reduce("permittivity", *files, settings={"length": "0.25 in"})

    def test_the_exports_read_back(self, saved):
        for files in (saved, ["run/sample1.s2p"]):
            again = self.reduce(files)
            assert again.simulated
            assert again["eps_real"].value == pytest.approx(self.result["eps_real"].value, rel=1e-5)

    def test_without_markers_the_drift_goes_into_the_budget(self, saved):
        again = self.reduce([path for path in saved if "-M" not in path.name])
        assert "none is aligned" in again.warnings[0]
        assert again["eps_real"].u[50] > 10 * self.result["eps_real"].u[50]

    def test_errors(self, saved):
        with pytest.raises(InputError, match="empty-T is missing"):
            self.reduce([path for path in saved if path.name != "empty-T.csv"])
        path = Path("run/waveforms/sample1-T.csv")
        data = np.loadtxt(path, delimiter=",", skiprows=2)
        for changed, message in [
            (data * [2, 1], "mismatched time bases"),
            (np.minimum(data, 0.05), "clipped"),
        ]:
            np.savetxt(path, changed)
            with pytest.raises(InputError, match=f"{message}"):
                self.reduce(saved)
        with pytest.raises(InputError, match="its name does not say which scan"):
            self.reduce([write("scope_1.csv", path.read_text())])


@pytest.mark.parametrize("driver", ["keysight-flexdca", "tektronix-dsa8300", "person"])
def test_on_other_scopes(driver):
    bench = write(
        "b.toml", f'[instruments.scope]\ndriver = "{driver}"\n' + 'address = "GPIB::7"' * (driver != "person")
    )
    assert holds_truth(nullpoint.run("permittivity", bench=bench, sim=True, seed=1), "eps_real")


def test_an_ideal_bench_is_exact_on_a_scope_with_32_bit_words():
    bench = write("b.toml", '[instruments.scope]\ndriver = "tektronix-dsa8300"\naddress = "GPIB::7"')
    effects = {"ideal": True, "material": "debye", "mismatch": 0.089}
    result = nullpoint.run("permittivity", bench=bench, sim=True, sim_settings=effects)
    for name in PARTS:
        assert result[name].value == pytest.approx(result[name].truth, abs=1e-5)


def test_over_sockets_with_binary_blocks():
    with nullpoint.serve("permittivity", "b.toml", seed=1):
        assert holds_truth(nullpoint.run("permittivity", bench="b.toml"), "eps_real")


def test_on_a_bad_bus():
    rehearsal = nullpoint.rehearse("permittivity", trials=12, faults=dict.fromkeys(BUS_FAULTS, 0.01), seed=1)
    assert rehearsal.failed == 0
    assert rehearsal.quantities["eps_real"].coverage > 0.85


def test_scatter_between_scans_is_measured():
    result = run(effects={"scan_scatter": 10})
    assert all(holds_truth(result, name) for name in PARTS)
    assert [warning.split(" by ")[0] for warning in result.warnings] == [
        "The scope's timing scatters",
        "The scope's gain scatters",
    ]
    assert {term.origin for term in result["mu_loss"].budget if term.name in ("timing", "gain")} == {
        "measured"
    }


def test_pick_up_that_does_not_drift_with_the_signal_is_in_the_budget():
    result = run(effects={"background": 0.02, "gain_drift": 0.02})
    assert all(holds_truth(result, name) for name in PARTS)
    assert max(result["eps_real"].points()[1].budget, key=lambda term: term.u).name == "pick-up"


def test_bad_joints_show_at_dc():
    result = nullpoint.run("permittivity", sim=True, seed=1, faults={"bad-joint": 1})
    assert sum("bad joint" in warning for warning in result.warnings) == 2


def test_a_wrong_gauge_block_is_caught():
    assert "seems to be 11 mm" in run(effects={"actual.displacement": 0.011}).warnings[0]


@pytest.mark.parametrize(
    ("actual", "eps"),
    [
        # A thin sample adds a capacitance of (ε - 1) times its length.
        ({"length": 1.2e-3}, 1 + 1.2 * 1.03),
        (
            {"air_gap": 0.1e-3},
            1 / (1 / 2.03 + (1 - 1 / 2.03) * np.log(3.202 / 3.102) / np.log(14.288 / 6.204)),
        ),
        (
            {"outer_air_gap": 0.1e-3},
            1 / (1 / 2.03 + (1 - 1 / 2.03) * np.log(7.144 / 7.044) / np.log(14.288 / 6.204)),
        ),
    ],
    ids=str,
)
def test_a_wrong_fact_moves_the_result(actual, eps):
    result = run(length=1e-3, effects={"ideal": True, "eps_real": 2.03, "actual": actual})
    assert result["eps_real"].value[19] == pytest.approx(eps, abs=3e-3)


def test_a_file_rests_on_its_line_and_offsets_and_a_scan_does_not():
    assert not {"line", "offset1", "offset2"} & set(run().assumed)
    rows = "".join(f"{ghz} 0.1 -100 0.99 {-10 * ghz} 0.99 {-10 * ghz} 0.1 -100\n" for ghz in (1, 2, 3))
    result = nullpoint.reduce(
        "permittivity", write("slab.s2p", f"# GHz S MA R 50\n{rows}"), settings={"length": 6e-3}
    )
    assert {"line", "offset1", "offset2"} <= set(result.assumed)
