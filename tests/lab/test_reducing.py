"""Readings that were taken elsewhere are never put at a frequency that nobody gave."""

import pytest

import nullpoint
from nullpoint import InputError
from tests.procedures.impedance.test_q_meter import BARE, LIMITS
from tests.support import reduced, write

FACTS = BARE | LIMITS
ROW = "126.6515,151.5"  # 2 µH resonates with this many pF at 10 MHz


@pytest.mark.parametrize(
    "table",
    [
        *(f"{name},capacitance (pF),Q\n10,{ROW}" for name in ("f (MHz)", "Freq / MHz", "MHz")),
        f"frequency,capacitance,Q\nMHz,pF,\n10,{ROW}",
        f"Frequency: 10 MHz\ncapacitance (pF),Q\n{ROW}",
    ],
)
def test_a_frequency_as_people_write_it(table):
    assert reduced("q-meter", table, **FACTS)["inductance"].value == pytest.approx(2e-6, rel=1e-4)


def test_without_one_the_result_is_refused():
    with pytest.raises(InputError, match="depends on the frequency"):
        reduced("q-meter", f"Coil 12 at 10 MHz\ncapacitance (pF),Q\n{ROW}", **FACTS)


def test_a_column_of_one_frequency_serves_as_the_setting():
    facts = {"line": "coax", "frequency_limit": 0, "position_limit": 0, "device_loss_limit": 0}
    facts |= {"vswr": 1, "device_vswr": 1}
    # At 1.49896 GHz a wavelength is 200 mm, so 25 mm is 45 degrees.
    rows = "".join(f"\n1.49896,{n},{step},{mm}" for n in (1, 2) for step, mm in ((0, 50), (45, 25), (0, 50)))
    table = "frequency (GHz),repeat,step,short (mm)" + rows
    assert reduced("sliding-short-phase", table, **facts)["lag"].value == pytest.approx([45], abs=0.02)
    other = reduced("sliding-short-phase", table, frequency="2 GHz", **facts)
    assert any("but the setting frequency was used" in text for text in other.warnings)


def test_a_bench_file_gives_its_facts():
    facts = FACTS | {"dial_limit": "0.1 pF", "loading_resistance": "1e15 ohm"}
    stated = "".join(f"{name} = {value!r}\n" for name, value in facts.items())
    bench = write("b.toml", f'[instruments.capacitor]\ndriver = "person"\n[settings.q-meter]\n{stated}')
    table = write("q.csv", f"f (MHz),capacitance (pF),Q\n10,{ROW}")
    result = nullpoint.reduce("q-meter", table, bench=bench, strict=True)
    assert result["inductance"].value == pytest.approx(2e-6, rel=1e-4)
