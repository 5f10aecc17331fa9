import numpy as np
import pytest

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import holds_truth
from tests.support import shared

NAME = "resonator-q"
HERTZ = np.linspace(3.998e9, 4.002e9, 81)
X = 2 * 5000 * (HERTZ / 4e9 - 1)
PEAK = 0.2 / (1 + 1j * X) * np.exp(0.7j)
DB, DEGREES = 20 * np.log10(abs(PEAK)), np.angle(PEAK, deg=True)


def rows(*columns, mark=" "):
    return "".join(mark.join(f"{value:.12g}" for value in row) + "\n" for row in zip(*columns, strict=True))


def reduce(tmp_path, text, name="sweep.txt", **settings):
    (tmp_path / name).write_text(text)
    return nullpoint.reduce(NAME, tmp_path / name, settings=settings)


@pytest.mark.parametrize(
    ("file", "settings", "published"),
    [
        (
            "Figure6b",
            {"kind": "transmission", "through": 0.874, "band": "3.9GHz,4.1GHz"},
            (3.987848e9, 7454, 7546),
        ),
        ("Table6c27", {"kind": "reflection"}, (3.652938e9, 708, 862)),
        ("Figure27", {"kind": "notch"}, (6.07225567e9, 56_020, 1.847e6)),
    ],
)
def test_npls_real_sweeps_give_the_published_figures(file, settings, published):
    result = nullpoint.reduce(NAME, shared(f"resonator/npl_mat58_{file}.txt"), settings=settings)
    assert result["resonant_frequency"].value == pytest.approx(published[0], abs=500)
    assert [result["loaded_q"].value, result["unloaded_q"].value] == pytest.approx(published[1:], rel=1e-3)


def test_the_real_notchs_uncertainty_covers_what_a_fit_with_a_delay_gives():
    result = nullpoint.reduce(NAME, shared("resonator/npl_mat58_Figure27.txt"), settings={"kind": "notch"})
    assert result["loaded_q"].U95 > 56_020 - 53_977


CITI = f"""CITIFILE A.01.00
NAME DATA
VAR FREQ MAG {len(HERTZ)}
DATA S[2,1] RI
VAR_LIST_BEGIN
{rows(HERTZ)}VAR_LIST_END
BEGIN
{rows(PEAK.real, PEAK.imag, mark=",")}END
"""
ENA = "# Channel 1\n# Trace 1\nFrequency, Formatted Data, Formatted Data\n"
BACK = PEAK / np.exp(0.7j) - 1
FILES = {
    "two.s2p": "# MHz S RI R 50\n" + rows(HERTZ / 1e6, *(p for s in (BACK, PEAK, PEAK, BACK) for p in (s.real, s.imag))),
    "trace.cti": CITI,
    "pna.csv": f"!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n{rows(HERTZ, DB, DEGREES, mark=',')}END\n",
    "pna_levels.csv": f"!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21(DB)\n{rows(HERTZ, DB, mark=',')}END\n",
    "ena_levels.csv": ENA + rows(HERTZ, DB, 0 * DB, mark=", "),
    "bare.txt": rows(HERTZ / 1e9, PEAK.real, PEAK.imag),
    "falling.txt": rows(HERTZ[::-1], PEAK.real[::-1], PEAK.imag[::-1]),
    "bare_db_degrees.csv": rows(HERTZ, DB, DEGREES, mark=","),
    "db_radians.csv": "GHz,dB,phase\n" + rows(HERTZ / 1e9, DB, np.angle(PEAK), mark=","),
    "bare_polar.txt": rows(HERTZ / 1e6, abs(PEAK), np.angle(PEAK)),
    "bare_levels.txt": rows(HERTZ, DB),
    "magnitudes.csv": "frequency (MHz);magnitude\n" + rows(HERTZ / 1e6, abs(PEAK), mark=";").replace(".", ","),
    "detector.csv": "frequency (GHz),power (mW)\n" + rows(HERTZ / 1e9, abs(PEAK) ** 2, mark=","),
    "meter.csv": "frequency (GHz),power (dBm)\n" + rows(HERTZ / 1e9, DB, mark=","),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_every_kind_of_file_gives_the_same_resonance(tmp_path, name):
    result = reduce(tmp_path, FILES[name], name)
    found = [result[key].value for key in ("resonant_frequency", "loaded_q", "unloaded_q")]
    assert found == pytest.approx([4e9, 5000, 6250], rel=1e-5)


def test_a_one_port_file_is_a_reflection_unless_it_is_said_not_to_be(tmp_path):
    text = "# Hz S RI R 50\n" + rows(HERTZ, BACK.real, BACK.imag)
    assert reduce(tmp_path, text, "a.s1p")["unloaded_q"].value == pytest.approx(5000 / 0.9)
    with pytest.raises(InputError, match="has S11, and kind=notch needs S21"):
        reduce(tmp_path, text, "a.s1p", kind="notch")
    assert reduce(tmp_path, text, "a.s1p", kind="notch", parameter="s11")[
        "unloaded_q"
    ].value == pytest.approx(6250)


def test_band_chooses_among_resonances(tmp_path):
    hertz = np.linspace(3.99e9, 4.01e9, 401)
    both = sum(
        d / (1 + 2j * q * (hertz / f - 1)) for f, q, d in ((3.995e9, 5000, 0.2), (4.005e9, 8000, 0.05))
    )
    text = "Hz re im\n" + rows(hertz, both.real, both.imag)
    assert "another mode at 4.00" in reduce(tmp_path, text).warnings[0]
    assert reduce(tmp_path, text, band="4.002GHz,4.1GHz")["loaded_q"].value == pytest.approx(8000, rel=2e-3)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (rows(HERTZ, abs(PEAK)), {}, "does not say what its second column is"),
        (FILES["bare.txt"], {"band": "1GHz,2GHz"}, "nothing within band"),
        (FILES["bare.txt"], {"band": "4GHz"}, "a lower and a higher frequency"),
        (FILES["bare.txt"] + "4.1 0.1\n", {}, "row 82"),
        (FILES["bare.txt"] * 2, {}, "several sweeps"),
        (rows(HERTZ[:5], DB[:5]), {}, "9 points or more"),
        ("time (s),S21 (dB)\n" + rows(np.arange(81), DB, mark=","), {}, "sweep in time"),
        ("", {}, "sweep.txt"),
    ],
    ids=range(8),
)
def test_bad_input_is_refused_with_its_cause(tmp_path, text, settings, words):
    with pytest.raises(nullpoint.NullpointError, match=words):
        reduce(tmp_path, text, **settings)


@pytest.mark.parametrize(
    ("settings", "effects"),
    [
        ({"kind": "notch"}, {"unloaded_q": 2e6, "coupling": 2, "skew": 0.5, "drift": 0}),
        (
            {"kind": "reflection", "instrument": "detector", "coupled": "over"},
            {"unloaded_q": 2000, "coupling": 3},
        ),
        ({"instrument": "detector", "through": 0.5, "coupling_ratio": 4}, {"coupling": 1}),
    ],
)
def test_a_run_finds_the_resonance_and_holds_the_truth(settings, effects):
    result = nullpoint.run(NAME, sim=True, seed=2, settings=settings, sim_settings=effects)
    assert all(holds_truth(result, name) for name in ("resonant_frequency", "loaded_q", "unloaded_q"))
    assert result["unloaded_q"].u < 0.05 * result["unloaded_q"].value
