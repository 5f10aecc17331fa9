import math

import pytest

import nullpoint
from nullpoint.procedures.materials.capacitor_dielectric import Settings
from nullpoint.testing.checks import holds_truth
from tests.support import reduced, run, write

NAME = "capacitor-dielectric"
DISK = {
    "frequency": "1 MHz",
    "diameter": "40 mm",
    "thickness": "2 mm",
    "air_gap": 0,
    "lead_inductance": 0,
    "lead_resistance": 0,
}
DISK |= {name: 0 for name in Settings.model_fields if name.endswith("_limit")}
OMEGA, PLATE, AIR, GLASS = math.tau * 1e6, 8.8541878e-12 * math.pi * 0.02**2, 1.00054, 6.2 - 0.033j


def bridge(**farads):
    ohms = {state.replace("_", "-"): 1 / (1j * OMEGA * each) for state, each in farads.items()}
    return "\n".join(
        ["connected,resistance,reactance", *(f"{state},{z.real!r},{z.imag!r}" for state, z in ohms.items())]
    )


def test_five_micrometres_of_air_on_two_millimetres_of_glass():
    table = bridge(sample=8e-11 + PLATE / (0.002 / GLASS + 5e-6 / AIR), empty=8e-11 + AIR * PLATE / 0.002005)
    assert reduced(NAME, table, **DISK)["eps_real"].value / 6.2 - 1 == pytest.approx(-0.015, abs=0.001)
    result = reduced(NAME, table, **DISK | {"air_gap": "5 um"})
    assert (result["eps_real"].value, result["eps_loss"].value) == pytest.approx((6.2, 0.033), rel=1e-7)


def test_the_erratums_form_on_a_resonant_circuit():
    """The disk has 5.56 pF, among 80 pF of strays, with a coil whose Q is 250."""
    empty = PLATE / 0.002
    total = 8e-11 + 6.2 * empty
    own, added = total / 250, 0.033 * empty
    table = (
        f"connected,capacitance,voltage,width\nsample,{AIR * empty!r},{0.02 * total / (own + added)!r},\n"
        f"empty,{6.2 * empty!r},{0.02 * total / own!r},{2 * own!r}"
    )
    result = reduced(NAME, table, **DISK)
    assert (result["eps_real"].value, result["loss_tangent"].value) == pytest.approx(
        (6.2, 0.033 / 6.2), rel=1e-7
    )


def test_two_fluids_need_no_size():
    def layered(disk, fluid):
        return 1e-14 / (0.0013 / disk + 0.0004 / fluid)

    table = bridge(
        sample=layered(GLASS, AIR),
        empty=layered(AIR, AIR),
        sample_liquid=layered(GLASS, 2.28),
        empty_liquid=layered(2.28, 2.28),
    )
    result = reduced(
        NAME,
        table,
        **{name: each for name, each in DISK.items() if name not in ("diameter", "thickness", "air_gap")},
    )
    assert (result["eps_real"].value, result["eps_loss"].value) == pytest.approx((6.2, 0.033), rel=1e-7)


@pytest.mark.parametrize(
    "way",
    [{"instrument": "q-meter"}, {"two_fluids": True}, {"instrument": "network-analyser", "frequency": 3e7}],
)
def test_the_other_ways_serve(way):
    result = run(NAME, way)
    assert holds_truth(result, "eps_real")
    assert holds_truth(result, "loss_tangent")


def test_swapped_states_are_warned_of_and_a_missing_one_is_refused():
    assert "swapped" in " ".join(reduced(NAME, bridge(sample=2e-11, empty=5e-11), **DISK).warnings)
    with pytest.raises(nullpoint.InputError, match="no reading of: empty"):
        reduced(NAME, bridge(sample=2e-11), **DISK)


def test_an_analysers_files_keep_their_own_reference_impedance():
    paths = []
    for state, eps in (("sample", GLASS), ("empty", AIR)):
        ohms = 1 / (1j * OMEGA * (2e-11 + eps * PLATE / 0.002))
        seen = (ohms - 75) / (ohms + 75)
        paths.append(write(f"{state}.s1p", f"# MHz S RI R 75\n1 {seen.real!r} {seen.imag!r}\n"))
    assert nullpoint.reduce(NAME, *paths, settings=DISK)["eps_real"].value == pytest.approx(6.2)
