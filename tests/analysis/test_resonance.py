"""The fit of a resonance, on sweeps that are made from its closed form, and beside scikit-rf's."""

import numpy as np
import pytest

from nullpoint.analysis.resonance import ResonanceConditions, SweepReading, fit_resonance, measured
from nullpoint.errors import ReadingsError

F0 = 5e9


def sweep(q=1e4, widths=6, points=201, centre=0.0):
    """The frequencies, and the detuning x."""
    x = 2 * (centre + widths * np.linspace(-0.5, 0.5, points))
    return F0 * (1 + x / (2 * q)), x


def noisy(values, rms, seed=0):
    return values + rms * np.random.default_rng(seed).standard_normal((len(values), 2)).view(complex)[:, 0]


def line(x):
    return 1 / (1 + 1j * x)


def found(hertz, values, **settings):
    return measured([SweepReading().holding(hertz, values)], ResonanceConditions(**settings))


def says(resonance, words):
    return any(words in text for text in resonance.warnings)


WIDE = {"widths": 400, "points": 2001, "centre": 170}
# By name: the kind, the loaded Q, the sweep, S of x, the delay, and the share of the loss that is the couplings'.
HARD = {
    "strong leakage": ("transmission", 4e3, {}, lambda x: 0.02 * line(x) + 0.03j, 0, 0.02),
    "sloping leakage": ("transmission", 4e3, {}, lambda x: 0.02 * line(x) + 0.01 + 0.001j * x, 0, 0.02),
    "peak behind a long cable": ("transmission", 500, {}, lambda x: 0.2 * line(x) + 0.02, 40e-9, 0.2),
    "overcoupled": ("reflection", 700, {}, lambda x: 0.9 * (1.7 * line(x) - 1), 30e-9, 0.85),
    "barely coupled": ("reflection", 2e4, {"widths": 12}, lambda x: 0.02 * line(x) - 1, 60e-9, 0.01),
    "shallow notch": ("notch", 8e4, {"widths": 100, "points": 801}, lambda x: 1 - 0.02 * line(x), 80e-9, 0.02),
    "lopsided notch": ("notch", 1e6, {"widths": 20}, lambda x: 1 - (0.7 + 0.5j) * line(x), 70e-9, 0.7),
    "low Q": ("transmission", 50, {"widths": 15}, lambda x: 0.1 * line(x), 1e-9, 0.1),
    "wide and off centre": ("notch", 1e5, WIDE, lambda x: 1 - 0.5 * line(x), 5e-8, 0.5),
}  # fmt: skip


@pytest.mark.parametrize("case", HARD)
def test_a_hard_sweep_gives_its_qs_without_a_warning(case):
    kind, q, span, law, delay, share = HARD[case]
    hertz, x = sweep(q, **span)
    resonance = found(hertz, noisy(law(x) * np.exp(-2j * np.pi * hertz * delay), 2e-4 * share), kind=kind)
    assert resonance.warnings == []
    assert resonance.frequency.value == pytest.approx(F0, abs=1e-3 * F0 / q)
    assert resonance.loaded_q.value == pytest.approx(q, rel=1e-3)
    assert resonance.unloaded_q.value == pytest.approx(q / (1 - share), rel=4e-3)


@pytest.mark.parametrize(
    ("case", "method"),
    [("strong leakage", "NLQFIT6"), ("sloping leakage", "NLQFIT8"), ("overcoupled", "NLQFIT7")],
)
def test_it_agrees_with_scikit_rf_far_within_the_noise(case, method):
    import skrf

    kind, q, span, law, delay, share = HARD[case]
    hertz, x = sweep(q, **span)
    values = noisy(law(x) * np.exp(-2j * np.pi * hertz * delay / 30), 5e-3 * share)
    network = skrf.Network(frequency=skrf.Frequency.from_f(hertz, unit="Hz"), s=values)
    theirs = skrf.qfactor.Qfactor(network, kind, Q_L0=q, f_L0=F0).fit(method, loop_plan="fwfwfwc")
    ours = fit_resonance(hertz, values, kind)
    assert ours.loaded_q == pytest.approx(theirs.Q_L, rel=ours.q_scatter / 5)
    assert ours.frequency == pytest.approx(theirs.f_L, abs=ours.q_scatter * ours.width / 10)


def test_in_heavy_noise_the_stated_scatter_is_the_real_one():
    hertz, x = sweep(points=101)
    fits = [fit_resonance(hertz, noisy(line(x), 0.08, seed), "transmission") for seed in range(120)]
    errors = np.array(
        [(np.array(fit.figures[:3]) - [F0, 1e4, 1]) / fit.covariance.diagonal()[:3] ** 0.5 for fit in fits]
    )
    assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx([1, 1, 1], abs=0.25)


@pytest.mark.parametrize("without_phase", [False, True])
def test_a_neighbouring_mode_is_fitted_and_named(without_phase):
    hertz, x = sweep()
    values = noisy(0.1 * line(x) + 0.03 * line((x - 2.5) / 0.8), 2e-5)
    resonance = found(hertz, abs(values) ** 2 if without_phase else values)
    assert says(resonance, "second mode at 5.00062")
    assert resonance.loaded_q.value == pytest.approx(1e4, rel=3e-3)


def test_of_several_resonances_it_takes_the_strongest_and_lists_the_rest():
    hertz = np.linspace(1e9, 5e9, 801)
    modes = {1.01e9: 0.002, 2e9: 0.01, 3e9: 0.02, 4e9: 0.04}
    values = sum((-1) ** n * d * line(75 * (hertz / f - f / hertz)) for n, (f, d) in enumerate(modes.items()))
    fit = fit_resonance(hertz, noisy(values * np.exp(-2j * np.pi * hertz * 0.4e-9), 2e-5), "transmission")
    assert [each.frequency for each in (fit, *fit.others)] == pytest.approx([4e9, 3e9, 2e9], rel=1e-4)
    assert [each.loaded_q for each in (fit, *fit.others)] == pytest.approx([75] * 3, rel=0.01)
    assert "more than one resonance" in fit.doubts()[0]


def test_magnitudes_leave_a_reflections_coupling_to_be_stated():
    hertz, x = sweep()
    powers = abs(noisy(0.95 * (1.4 * line(x) - 1), 1e-4)) ** 2
    guessed, told = (found(hertz, powers, kind="reflection", coupled=side) for side in (None, "over"))
    assert says(guessed, "otherwise the unloaded Q is 3.33")
    assert guessed.unloaded_q.value == pytest.approx(1e4 / 0.7, rel=1e-3)
    assert (told.unloaded_q.value, told.warnings) == (pytest.approx(1e4 / 0.3, rel=1e-3), [])


DOUBTFUL = {
    "too narrow": ({"widths": 0.6}, lambda x: 0.1 * line(x)),
    "off centre": ({"centre": 2.8}, lambda x: 0.1 * line(x)),
    "too coarse": ({"widths": 150}, lambda x: 0.1 * line(x)),
    "not noise": ({}, lambda x: 0.1 * line(x + 0.08 * np.sin(7 * x))),
    "anticlockwise": ({}, lambda x: 0.1 * line(-x)),
    "dips at resonance": ({}, lambda x: 1 - 0.5 * line(x)),
    "no unloaded Q": ({}, lambda x: 3 * line(x)),
    "left out: 1": ({}, lambda x: 0.1 * line(x) + 0.05 * (np.arange(len(x)) == 90)),
}


@pytest.mark.parametrize("words", DOUBTFUL)
def test_a_doubtful_sweep_is_warned_of(words):
    hertz, x = sweep(**DOUBTFUL[words][0])
    resonance = found(hertz, noisy(DOUBTFUL[words][1](x), 2e-5))
    assert says(resonance, words)
    assert resonance.loaded_q.value == pytest.approx(1e4, rel=0.02)


def test_drift_between_sweeps_is_warned_of():
    hertz, x = sweep()
    rows = [SweepReading().holding(hertz, noisy(0.1 * line(x - moved), 1e-5)) for moved in (0, 1)]
    assert says(measured(rows, ResonanceConditions()), "drifted by 0.5 of its width")


@pytest.mark.parametrize("law", [lambda x: 0 * x + 0j, lambda x: np.exp(-1j * x), lambda x: line(x + 40)])
@pytest.mark.parametrize("kind", ["transmission", "reflection"])
def test_a_sweep_without_a_resonance_is_refused(law, kind):
    hertz, x = sweep()
    for values in (noisy(law(x), 1e-3), abs(noisy(law(x), 1e-3)) ** 2, law(x)):
        with pytest.raises(ReadingsError, match="no resonance could be fitted"):
            fit_resonance(hertz, values, kind)
