"""One known waveform, network and table, written in random layouts, give the same numbers back."""

import cmath
import math
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy.special import erf

from nullpoint.formats.calibration import read_calibration
from nullpoint.formats.enr import read_enr
from nullpoint.formats.network import read_network
from nullpoint.formats.waveform import read_waveform

SEEDS = range(120)
FREQUENCY = np.linspace(1e9, 4e9, 7)
S = {
    name: size * np.exp(-1j * FREQUENCY * delay)
    for name, size, delay in [("s11", 0.3, 2e-9), ("s21", 0.8, 1e-9), ("s12", 0.79, 1e-9), ("s22", 0.2, 3e-9)]
}
HERTZ = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def edge(times, height, width):
    return height * (1 + erf((times - 20e-6) / width)) / 2


def saved(random, lines):
    newline, encoding = (
        random.choice(["\n", "\r\n"]),
        random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    )
    Path("file.txt").write_bytes(newline.join([*lines, ""]).encode(encoding))
    return Path("file.txt")


def as_table(random, columns, above=(), below=(), in_place=0):
    """Each column is its name, its unit and its values. All but the first `in_place` are shuffled."""
    columns = columns[:in_place] + random.sample(columns[in_place:], len(columns) - in_place)
    mark = random.choice(",;\t")
    comma, quote = mark != "," and random.random() < 0.4, random.choice(["", "", '"'])
    style = random.choice(["{} ({})", "{}({})", "{} [{}]", "row of units"])

    def line(cells):
        return mark.join(f'"{cell}"' if mark in cell else f"{quote}{cell}{quote}" for cell in cells) + ending

    def text(value):
        shown = value if isinstance(value, str) else repr(value)
        return shown.replace(".", ",") if comma else shown

    ending = random.choice(["", "", mark])
    if style == "row of units":
        header = [line(name for name, _, _ in columns), line(unit for _, unit, _ in columns)]
    else:
        header = [line(style.format(name, unit) if unit else name for name, unit, _ in columns)]
    rows = [line(map(text, row)) for row in zip(*(np.array(c[2]).tolist() for c in columns), strict=True)]
    title = random.choice([[], ["Bench two, sample A", ""], ["! saved on 2027-03-01"]])
    begin, end = random.choice([([], []), ([], []), (["BEGIN CH1_DATA"], ["END", ""])])
    return saved(
        random, [*title, *(row.replace(",", mark) for row in above), *begin, *header, *rows, *end, *below]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_waveform(seed):
    random = Random(seed)
    kind = random.choice(["even", "even", "down", "varying", "preamble"])
    times = np.arange(-30, 90) * 1e-6
    if kind == "varying":
        times = np.unique(np.r_[-30:10:5, 10:30:0.25, 30:89:4, 89]) * 1e-6
    (second, s), (volt, v) = (
        random.choice([("s", 1), ("ms", 1e3), ("µs", 1e6)]),
        random.choice([("V", 1), ("mV", 1e3)]),
    )
    junk = random.choice([0, 0, 3]) if kind == "even" else 0
    wanted = np.r_[[9.0] * junk, edge(times, 1.5, 4e-6)[junk:]]
    columns = [("CH2", volt, edge(times, -3, 9e-6) * v), ("CH4", volt, wanted * v)]
    if kind != "preamble":
        columns.append((random.choice(["Time", "TIME", "t", "Zeit"]), second, times * s))
    if kind == "down":
        columns = [(name, unit, values[::-1]) for name, unit, values in columns]
    elif counted := random.random() < 0.6:
        columns.insert(0, (random.choice(["index", "Sample", ""]), "", np.arange(len(times))))
    above = [random.choice(["Time interval :,1uS", "Sample Rate,1 MSa/s", "Sample Interval (ns),1000"])]
    file = as_table(
        random, columns, above if kind == "preamble" else (), in_place=int(kind != "down" and counted)
    )
    waveform = read_waveform(file, random.choice([4, "CH4", "ch4"]))
    start = waveform.start - 30e-6 * (kind == "preamble")
    found = start + waveform.interval * np.arange(len(waveform.volts))
    assert sorted(waveform.channels) == ["CH2", "CH4"]
    assert found[[0, -1]] == pytest.approx([(junk - 30) * 1e-6, 89e-6])
    assert waveform.volts == pytest.approx(edge(found, 1.5, 4e-6), abs=1e-3 if kind == "varying" else 1e-9)
    assert len(waveform.notes) == (junk > 0 or kind in ("down", "varying"))


def parts_of(random, name, values):
    name = random.choice([name.upper(), name, f"S{name[1]},{name[2]}", f"S({name[1]},{name[2]})"])
    form = random.choice(["ri", "ma", "db", "complex"])
    if form == "complex":
        shape = random.choice(["({0.real}{0.imag:+}j)", "{0.real}{0.imag:+}i", "{0.real} {0.imag:+}i"])
        return [(name, "", [shape.format(value) for value in values.tolist()])]
    if form == "ri":
        return [(f"{name} real", "", values.real), (f"Im {name}", "", values.imag)]
    size = (f"{name} Mag", "", abs(values)) if form == "ma" else (name, "dB", 20 * np.log10(abs(values)))
    unit = random.choice(["deg", "rad"])
    return [size, (f"{name} Phase", unit, np.angle(values, deg=unit == "deg"))]


def as_citi(random):
    form = random.choice(["RI", "MAGANGLE", "DBANGLE"])
    names = random.sample(list(S), 4)
    lines = ["CITIFILE A.01.00", "#NA VERSION", "NAME DATA", "VAR FREQ MAG 7"]
    lines += [f"DATA S[{name[1]},{name[2]}] {form}" for name in names]
    listed = ["VAR_LIST_BEGIN", *map(str, FREQUENCY), "VAR_LIST_END"]
    lines += random.choice([listed, ["SEG_LIST_BEGIN", "SEG 1000000000 4000000000 7", "SEG_LIST_END"]])
    for name in names:
        pairs = [
            (z.real, z.imag)
            if form == "RI"
            else (abs(z) if form == "MAGANGLE" else 20 * math.log10(abs(z)), math.degrees(cmath.phase(z)))
            for z in S[name].tolist()
        ]
        lines += ["BEGIN", *(f"{a}, {b}" for a, b in pairs), "END"]
    return saved(random, lines)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_network(seed):
    random = Random(seed)
    one_path, unit = seed % 4 == 1, random.choice(list(HERTZ))
    held = S | {name: np.full(7, 1e-10 + 0j) for name in ("s12", "s22") if one_path}
    columns = [(random.choice(["Freq", "frequency", "f"]), unit, FREQUENCY / HERTZ[unit])]
    columns += [part for name, values in held.items() for part in parts_of(random, name, values)]
    network = read_network(as_table(random, columns) if seed % 4 else as_citi(random))
    assert network.frequency == pytest.approx(FREQUENCY)
    assert network.filler == (["s12", "s22"] if one_path else [])
    assert sorted([*network.s, *network.filler]) == sorted(S)
    for name, values in network.s.items():
        assert values == pytest.approx(S[name])


@pytest.mark.parametrize("seed", SEEDS[:60])
def test_a_calibration_table(seed):
    random = Random(seed)
    unit, (share, scale) = random.choice(list(HERTZ)), random.choice([("%", 100), ("", 1)])
    rho = random.choice([[0.02] * 3, [""] * 3])
    columns = [
        ("Frequency", unit, np.array([1e9, 2e9, 3e9]) / HERTZ[unit]),
        (random.choice(["Cal Factor", "CF"]), share, np.array([0.99, 0.975, 0.97]) * scale),
        (
            random.choice(["U k=2", "Uncertainty"]),
            share,
            [str(0.004 * scale)] * 2 + [random.choice(["NaN", "", "n/a"])],
        ),
        ("Rho", "", rho),
    ]
    table = read_calibration(as_table(random, columns))
    assert table.at(2e9) == pytest.approx((0.975, 0.002, 0))
    assert (table.at(2.5e9)[1], table.reflection_at(2e9)) == (None, rho[0] or None)


@pytest.mark.parametrize("seed", SEEDS[:30])
def test_a_table_of_enr(seed):
    random = Random(seed)
    unit = random.choice(list(HERTZ))
    columns = [
        ("Frequency", unit, np.array([1e9, 2e9, 3e9]) / HERTZ[unit]),
        ("ENR", "dB", [15.2, 15.0, 14.8]),
        (random.choice(["Uncertainty", "ENR uncertainty", "U"]), "dB", [0.12, 0.14, 0.2]),
    ]
    assert read_enr(as_table(random, columns)).at(1.5e9) == pytest.approx((15.1, 0.065, 0))
