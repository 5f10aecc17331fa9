from functools import partialmethod

import numpy as np
import pytest

import nullpoint
from nullpoint.sim_backends.benches.materials.fmr_linewidth import FmrBench
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, shared, write

NAME = "fmr-linewidth"
YIG = {
    13: (3890.7, 29.9, 1.2), 13.5: (4062.2, 27.3, 0.6), 14: (4231.9, 29.6, 0.6), 14.5: (4403.5, 30.0, 0.8),
    15: (4576.0, 31.9, 1.6), 15.5: (4743.5, 37.7, 3.2), 16: (4916.5, 30.7, 0.7), 17: (5260.0, 28.3, 0.6),
}  # fmt: skip
FIELDS = np.linspace(300, 360, 121)


def absorption(field, centre=331.0, width=4.0, mix=0.0):
    x = 2 * (field - centre) / width
    return (1 + mix * x) / (1 + x * x)


def table(signal, fields=FIELDS, header="field (mT),signal", noise=0.002):
    noisy = signal + np.random.default_rng(1).normal(0, noise, len(signal))
    return "\n".join([header, *(f"{b:.6f},{y:.8f}" for b, y in zip(fields, noisy, strict=True))])


def millitesla(result):
    return result["resonant_field"].value * 1e3, result["linewidth"].value * 1e3


@pytest.mark.parametrize("gigahertz", YIG)
def test_the_real_sweeps_of_a_yig_film(gigahertz):
    path, (field, width, u) = shared(f"fmr/yig_{gigahertz}GHz.txt"), YIG[gigahertz]
    settings = {"frequency": f"{gigahertz}GHz", "signal": "derivative", "channel": "Ychannel"}
    plain = nullpoint.reduce(NAME, path, settings=settings | {"dispersion": False})
    assert millitesla(plain) == pytest.approx((field / 10, width / 10), abs=0.008)
    result = nullpoint.reduce(NAME, path, settings=settings)
    assert abs(result["linewidth"].value * 1e4 - width) < u < result["linewidth"].u * 1e4
    assert abs(result["resonant_field"].value * 1e4 - field) < (6.5 if gigahertz == 15.5 else 2.2)


def test_a_channel_of_noise_is_refused():
    with pytest.raises(nullpoint.InputError, match="no line stands out"):
        nullpoint.reduce(
            NAME, shared("fmr/yig_16GHz.txt"), settings={"signal": "derivative", "channel": "Xchannel"}
        )


@pytest.mark.parametrize(
    ("header", "scale"),
    [("B / T,V", 1e-3), ("H (Oe),V", 10), ("Field_G,V", 10), ("mu0H [mT],V", 1), ("H (kA/m),V", 0.795775)],
)
def test_either_sign_with_dispersion_on_a_slope_in_any_unit(header, scale):
    signal = 5 + FIELDS / 100 - absorption(FIELDS, mix=0.7)
    result = reduced(NAME, table(signal, FIELDS * scale, header))
    assert millitesla(result) == pytest.approx((331, 4), abs=0.02)


def test_columns_with_no_header():
    result = reduced(NAME, table(absorption(FIELDS), FIELDS * 10, "# sweep 7"), field_unit="G")
    assert millitesla(result) == pytest.approx((331, 4), abs=0.02)


def test_a_curved_baseline_and_a_spike():
    result = reduced(NAME, table(absorption(FIELDS) + 3e-4 * (FIELDS - 320) ** 2 + 5 * (FIELDS == 310)))
    assert millitesla(result) == pytest.approx((331, 4), abs=0.03)
    assert "spikes were left out: 1" in " ".join(result.warnings)


def test_the_broadening_by_modulation_is_taken_out():
    turns = np.cos(np.linspace(0, 2 * np.pi, 200, endpoint=False))
    text = table(np.mean(absorption(FIELDS[:, None] + 2 * turns) * turns, axis=1), noise=2e-4)
    stated = {"signal": "derivative", "modulation": "2 mT", "modulation_limit": 0.05}
    assert millitesla(reduced(NAME, text, **stated)) == pytest.approx((331, 4), abs=0.02)
    unstated = reduced(NAME, text, signal="derivative")
    assert (millitesla(unstated)[1] > 5, "modulation" in unstated.assumed) == (True, True)


def test_a_lag_between_up_and_down_cancels():
    signal = np.r_[absorption(FIELDS, 332), absorption(FIELDS[::-1], 330)]
    result = reduced(NAME, table(signal, np.r_[FIELDS, FIELDS[::-1]]))
    assert millitesla(result) == pytest.approx((331, 4), abs=0.02)
    assert "2 mT apart" in " ".join(result.warnings)


def test_a_second_line_is_fitted_and_can_be_chosen():
    text = table(absorption(FIELDS) + 0.4 * absorption(FIELDS, 345, 3))
    result = reduced(NAME, text)
    assert millitesla(result) == pytest.approx((331, 4), abs=0.02)
    assert "second line, at 345 mT" in " ".join(result.warnings)
    assert millitesla(reduced(NAME, text, field_band="3400 Oe, 3600 Oe"))[0] == pytest.approx(345, abs=0.2)


@pytest.mark.parametrize(
    ("signal", "words"),
    [
        (absorption(FIELDS) + 0.4 * absorption(FIELDS, 335), "not one Lorentzian"),
        (np.gradient(absorption(FIELDS)) * 5, "signal = derivative"),
        (absorption(FIELDS, 358), "Sweep further"),
    ],
)
def test_what_is_warned_of(signal, words):
    assert words in " ".join(reduced(NAME, table(signal)).warnings)


@pytest.mark.parametrize("coupling", [0.4, 3])
def test_a_shorted_guide_widens_the_line_by_one_plus_its_coupling(coupling):
    z = 1 + 2j * (FIELDS - 331) / 2
    text = table(abs((coupling - z) / (coupling + z)) ** 2, header="field (mT),reflected", noise=1e-4)
    result = reduced(
        NAME, text, reflection_limit=0.01, overcoupled=coupling > 1, sphere=True, frequency="9.275 GHz"
    )
    assert (millitesla(result)[1], result.details["coupling"], result["g_factor"].value) == pytest.approx(
        (2, coupling, 2.002), rel=1e-3
    )


def test_files_at_several_frequencies_give_a_sweep():
    paths = [
        write(f"{n}.csv", f"Frequency: {n} GHz\n" + table(absorption(FIELDS, 240 + 10 * n))) for n in (8, 9)
    ]
    assert nullpoint.reduce(NAME, *paths)["resonant_field"].value == pytest.approx([0.32, 0.33], abs=2e-5)


@pytest.mark.parametrize(("header", "words"), [("field,V", "no unit"), ("field (mT),x,y", "channel=NAME")])
def test_nothing_is_guessed(header, words):
    rows = "\n".join(f"{n},{n}" + f",{n}" * (header.count(",") - 1) for n in range(20))
    with pytest.raises(nullpoint.InputError, match=words):
        reduced(NAME, f"{header}\n{rows}")


@pytest.mark.parametrize(
    "way", [{"instrument": "network-analyser"}, {"instrument": "lock-in", "modulation": 1e-3}]
)
def test_the_other_detectors_serve(way):
    assert holds_truth(run(NAME, way), "linewidth")


def test_a_magnet_that_does_not_follow_is_not_driven_further():
    with pytest.raises(nullpoint.MeasurementError, match="At 966 mA the gaussmeter shows"):
        run(NAME, actual={"field_per_ampere": 0.01})


def test_a_stop_and_a_resume_never_jerk_the_magnet(monkeypatch):
    seen = []
    monkeypatch.setattr(FmrBench, "_magnetise", partialmethod(noting, FmrBench._magnetise, seen))

    def stop(progress):
        if progress.readings == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        nullpoint.run(NAME, sim=True, seed=1, settings={"points": 15}, out="run", progress=stop)
    assert (max(seen) > 3, seen[-1]) == (True, 0)
    nullpoint.resume("run")
    assert (abs(np.diff(seen)).max() < 0.11, seen[-1]) == (True, 0)


def noting(bench, magnetise, seen):
    seen.append(bench._supply.on * bench._supply.level)
    magnetise(bench)
