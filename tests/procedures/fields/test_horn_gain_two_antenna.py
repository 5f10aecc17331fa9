import math
from pathlib import Path

import numpy as np
import pytest

import nullpoint
from nullpoint.analysis.fields import horns, multipath
from nullpoint.formats.antenna import read_antenna
from nullpoint.sim_backends.physics import apertures
from nullpoint.testing.checks import holds_truth
from nullpoint.units import LIGHT
from tests.support import reduced, run, term_of, write

NAME = "horn-gain-two-antenna"
WAVELENGTH, UNIT = np.array([0.03]), 0.194**2 / 0.03
HORN = horns.Horn(horns.Side.of_a_flare(0.194, 0.342, True), horns.Side.of_a_flare(0.144, 0.32, False))
BUILT = apertures.Horn((apertures.Flare(0.194, 0.342, True), apertures.Flare(0.144, 0.32, False)))
FACTS = {
    "aperture_width": 0.194, "aperture_height": 0.144, "h_plane_slant": 0.342, "e_plane_slant": 0.32, "height": 1.5,
    "source_reflection": 0, "receiver_reflection": 0, "likeness_limit": 0.02, "distance_limit": 0.002,
    "pointing_limit": 0, "since_joined_limit": 0.02, "scale_limit": 0.02,
}  # fmt: skip
TYPED = FACTS | {"reflection_a": 0, "reflection_b": 0, "adaptor_loss": 0, "multipath_limit": 0.01}
BAND = np.array([9e9, 10e9, 11e9])


def test_the_proximity_corrections_of_the_model_horn():
    horn = horns.Horn(horns.Side(0.194, 0.342, True), horns.Side(0.144, 0.32, False))
    assert horn.gain(WAVELENGTH) == pytest.approx(22.4, abs=0.05)
    found = horns.proximity(horn, horn, WAVELENGTH, UNIT * np.array([2, 4, 8, 16])).ravel()
    assert found == pytest.approx([0.74, 0.36, 0.17, 0.086], rel=0.03)


def test_the_series_and_the_bench_agree_with_a_sum_over_both_whole_apertures():
    beta, distance, cells = 2 * math.pi / 0.03, 4 * UNIT, (np.arange(24) + 0.5) / 24 - 0.5
    x, y = (each.ravel() for each in np.meshgrid(0.194 * cells, 0.144 * cells))
    lag = np.hypot(math.sqrt(0.342**2 - 0.097**2), x) + np.hypot(math.sqrt(0.32**2 - 0.072**2), y)
    field = np.cos(np.pi * x / 0.194) * np.exp(-1j * beta * lag)
    path = np.sqrt(distance**2 + np.subtract.outer(x, x) ** 2 + np.subtract.outer(y, y) ** 2)
    summed = -10 * math.log10(
        abs(field @ (np.exp(-1j * beta * path) / path) @ field / field.sum() ** 2) * distance
    )
    assert horns.proximity(HORN, HORN, WAVELENGTH, np.array([distance])).item() == pytest.approx(
        summed, abs=0.004
    )
    friis = abs(BUILT.pattern(np.array([beta]))) ** 2 / (2 * beta * distance)
    coupled = abs(apertures.coupling(BUILT, BUILT, np.array([beta]), distance))
    assert -10 * np.log10(coupled / friis) == pytest.approx(summed, abs=0.002)


def test_the_printed_ripples():
    assert multipath.ripple(0.01) == pytest.approx(0.174, abs=5e-4)
    side = horns.Side(0.2, 1, True), horns.Side(0.15, 1, False)
    size = horns.scattering(horns.Horn(*side), horns.Horn(*side), WAVELENGTH, 3 * 0.2**2 / 0.03)
    assert size == pytest.approx(1 / (16 * 3**2))


def test_ripples_are_averaged_out_of_uneven_steps_and_broken_cycles():
    places = np.array(multipath.scan(0.3, 12))
    waves = {"fast": np.exp(2j * np.pi * places / 0.015), "slow": np.exp(2j * np.pi * places / 0.23)}
    levels = 20 * np.log10(abs(1 + 0.01j * waves["fast"] + 0.02j * waves["slow"]))
    average = multipath.averaged(levels, waves)
    assert abs(levels.mean()) > 0.01
    assert average.level == pytest.approx(0, abs=1e-3)
    assert average.sizes == pytest.approx({"fast": 0.01, "slow": 0.02}, rel=0.03)


def test_one_typed_loss_gives_friis_and_keeps_the_ripples_in_its_budget():
    result = reduced(NAME, f"frequency (Hz),distance (m),loss (dB)\n{LIGHT / 0.03},{8 * UNIT},28.2", **TYPED)
    gain = result["antenna_gain"].points()[0]
    assert gain.value == pytest.approx(
        10 * math.log10(4 * math.pi * 8 * UNIT / 0.03) - 14.1 + 0.177, abs=1e-3
    )
    assert term_of(gain, "reflection from the floor").u == pytest.approx(8.686 * 0.01 / 4, rel=0.01)
    assert term_of(gain, "scattering between the horns").u > 0
    assert result["antenna_factor"].value[0] == pytest.approx(
        20 * math.log10(9.73 / 0.03) - gain.value, abs=0.005
    )


def saved(name, s11, s21, s22=0j):
    columns = np.broadcast_arrays(s11, s21, s21, s22, BAND)[:4]
    rows = np.column_stack([BAND, np.array(columns, complex).T.copy().view(float)])
    np.savetxt(name, rows, header="! frequency, distance\n# Hz S RI R 50", comments="")
    return name


def files_of(pair, losses, reflection=0.2, cables=1.0):
    beta = 2 * np.pi * BAND / LIGHT
    for back in multipath.scan(400, 9):
        distance, turn = round(6000 + back) / 1e3, np.exp(-2j * beta * round(6000 + back) / 1e3)
        passed = apertures.coupling(BUILT, BUILT, beta, distance) * (1 + 0.01 * turn) * (1 - reflection**2)
        level = cables * 10 ** (-sum(losses[horn] for horn in pair) / 20)
        yield saved(
            f"{pair}-{distance * 1e3:.0f}mm.s2p", reflection + 0.003 * turn, level * passed, reflection
        )


def test_a_touchstone_file_for_each_distance_gives_three_gains():
    losses, directivity = (
        {"a": 0.0, "b": 0.2, "c": 0.5},
        20 * np.log10(abs(BUILT.pattern(2 * np.pi * BAND / LIGHT))),
    )
    files = [name for pair in ("ab", "ac", "bc") for name in files_of(pair, losses, cables=0.9)]
    result = nullpoint.reduce(
        NAME, *files, saved("thru.s2p", 0.01, 0.9), settings=FACTS | {"adaptor_loss": 0}
    )
    for horn, name in zip("abc", ("antenna_gain", "antenna_gain_b", "antenna_gain_c"), strict=True):
        assert result[name].value == pytest.approx(directivity - losses[horn], abs=0.01)
    with pytest.raises(nullpoint.InputError, match="there is no bc"):
        nullpoint.reduce(NAME, *files[:18], settings=FACTS)


def test_files_without_a_through_rest_on_the_analysers_tracking():
    files = list(files_of("ab", {"a": 0, "b": 0}))
    result = nullpoint.reduce(NAME, *files, settings=FACTS | {"receiver_level_limit": 0.06}, out="out")
    assert term_of(result["antenna_gain"].points()[0], "receiver's level").u == pytest.approx(
        0.03 / math.sqrt(3)
    )
    assert read_antenna(Path("out/antenna.csv")).factor == pytest.approx(result["antenna_factor"].value)
    with pytest.raises(nullpoint.InputError, match=r"first\.s2p: its name should give the spacing"):
        nullpoint.reduce(NAME, saved("first.s2p", 0.1, 0.05), settings=FACTS)


def test_three_unlike_horns_on_a_network_analyser():
    sizes = {"aperture_width": "194mm, 150mm, 170mm", "aperture_height": "144mm, 110mm, 130mm"}
    band = {"instrument": "network-analyser", "frequency": "9GHz:10GHz:1GHz", "antennas": 3, "positions": 8}
    result = run(NAME, band | sizes)
    assert all(
        holds_truth(result, name)
        for name in ("antenna_gain", "antenna_gain_b", "antenna_gain_c", "antenna_factor_c")
    )
    assert result["antenna_gain"].value[0] - result["antenna_gain_b"].value[0] > 0.5


def test_two_horns_are_scanned_unattended():
    result = nullpoint.run(NAME, sim=True, seed=1, unattended=True)
    assert (result.status, result.operator_actions) == ("complete", 2)
    assert result.details["highest_field"]["volts_per_metre"] == pytest.approx(
        math.sqrt(377 * 4e-4 / (0.194 * 0.144)), rel=1e-3
    )


@pytest.mark.parametrize(
    ("settings", "effects", "cause"),
    [
        ({"distance": 2.5, "height": 0.7}, {}, "the method wants 4"),
        ({}, {"stray": 0.08}, "stray waves"),
        ({}, {"horn_loss": 3}, "from what its dimensions give"),
    ],
)
def test_it_warns_beyond_its_range(settings, effects, cause):
    assert cause in " ".join(run(NAME, settings, **effects).warnings)


def test_what_cannot_work_is_refused_before_it_starts():
    with pytest.raises(nullpoint.InputError, match="too short for these horns"):
        run(NAME, {"distance": 1.0})
    with pytest.raises(nullpoint.InputError, match="beyond the positioner's"):
        run(NAME, {"travel": 2.0})
    with pytest.raises(nullpoint.InputError, match="third antenna"):
        run(NAME, {"aperture_width": "194mm, 150mm, 170mm"})
    text = '[instruments.network_analyser]\ndriver = "nanovna"\naddress = "ASRL4::INSTR"\n'
    with pytest.raises(nullpoint.InputError, match="no command turns a nanovna off"):
        nullpoint.run(
            NAME, bench=write("b.toml", text + '[instruments.positioner]\ndriver = "person"\n'), sim=True
        )
