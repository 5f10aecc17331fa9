import math

import numpy as np
import pytest

import nullpoint
from nullpoint.sim_backends.benches.materials.rf_permeameter import PermeameterBench
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, write

NAME = "rf-permeameter"
CORE = {"outer_diameter": "1 in", "inner_diameter": "0.6 in", "height": "0.16 in"}
STATED = CORE | {f"standard_{name}": size for name, size in CORE.items()} | {
    "standard_permeability": 100, "standard_loss_tangent": 1e-4, "standard_limit": 0.01, "standard_loss_limit": 0,
    "gauge_limit": 0, "linearity_limit": 0,
}  # fmt: skip
BIAS = {"bias": [2.0, 4.0, 2.0], "cycles": 1, "repeats": 2}


def coupled_coils(hertz, mu):
    """The sheet's typical core has 0.415 nH."""
    s = 1j * math.tau * hertz
    loads = {"empty": 0, "standard": 99 - 0.01j, "sample": mu - 1}
    primary, mutual = 0.8 + s * 4.24e-6, s * 0.48e-6
    closed = {
        state: primary - mutual**2 / (0.002 + s * (68e-9 + 0.4152e-9 * each)) for state, each in loads.items()
    }
    return {"open": primary} | closed


def test_coupled_coils_give_back_the_core_with_the_standards_error():
    rows = [f"{state},{z.real!r},{z.imag!r}" for state, z in coupled_coils(1e6, 300 - 450j).items()]
    result = reduced(NAME, "\n".join(["state,R (ohm),X (ohm)", *rows]), frequency="1 MHz", **STATED)
    assert (result["mu_real"].value, result["loss_tangent"].value) == pytest.approx((300, 1.5), rel=1e-9)
    assert result["mu_real"].u * math.sqrt(3) == pytest.approx(299 / 99, rel=1e-3)


def test_a_q_meters_capacitor_is_corrected_for():
    omega, rows = math.tau * 3e7, []
    for state, z in coupled_coils(3e7, 150 - 1.5j).items():
        farads = 1 / (omega * (z.imag + omega * 2e-8))
        rows.append(f"{state},{farads * 1e12!r},{(1 / (omega * farads) - omega * 2e-8) / (z.real + 0.02)!r}")
    table = "\n".join(["connected,C (pF),Q", *rows])
    right, wrong = (
        reduced(NAME, table, frequency="30 MHz", capacitor_inductance=henries, q_limit=0.02, **STATED)[
            "loss_tangent"
        ].value
        for henries in (2e-8, 0)
    )
    assert right == pytest.approx(0.01, rel=1e-9)
    assert abs(wrong / right - 1) > 0.005


def test_an_uncalibrated_analysers_files():
    hertz, paths = np.array([1e6, 2e6, 5e6]), []
    for state, z in coupled_coils(hertz, 200 - 1j * hertz / 1e6).items():
        true = (z - 50) / (z + 50)
        raw = 0.05j + 0.8j * true / (1 - 0.1 * true)
        lines = [f"{f} {g.real:.15g} {g.imag:.15g}" for f, g in zip(hertz, raw, strict=True)]
        paths.append(write(f"{state}_1.s1p", "\n".join(["# Hz S RI R 50", *lines])))
    assert nullpoint.reduce(NAME, *paths, settings=STATED)["mu_loss"].value == pytest.approx([1, 2, 5])
    with pytest.raises(nullpoint.InputError, match="its name should say"):
        nullpoint.reduce(NAME, paths[0].rename("core.s1p"), settings=STATED)


def test_the_validity_test_sees_a_primary_that_reaches_the_sample():
    assert "moves the reading of the open can" in " ".join(run(NAME, stray_coupling=0.01).warnings)


def test_bias_shows_hysteresis_and_the_can_is_never_opened_under_current(monkeypatch):
    live, reclose = [], PermeameterBench.reclose
    monkeypatch.setattr(
        PermeameterBench, "reclose", lambda self: (live.append(self._supply.on), reclose(self))
    )
    result = run(NAME, BIAS)
    assert live == [False] * 9
    assert result["bias_field"].value == pytest.approx([31.33, 62.66, 31.33], rel=1e-3)
    assert result["direction"].value == [1, 1, -1]
    assert result["mu_real"].value[0] > 1.02 * result["mu_real"].value[2]
    assert holds_truth(result, "mu_real")


def test_a_power_cut_does_not_change_the_samples_history():
    result = nullpoint.run(NAME, sim=True, seed=1, settings=BIAS, faults={"power-cycle": 0.01})
    assert "Faults met" in " ".join(result.warnings)
    assert holds_truth(result, "mu_real")
