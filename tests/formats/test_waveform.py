import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nullpoint import InputError
from nullpoint.formats.waveform import read_waveform
from tests.support import shared, write

TIMES = -2e-8 + 1e-9 * np.arange(60)
VOLTS = np.round(np.tanh(TIMES / 5e-9) + 0.01 * np.sin(np.arange(60) ** 2), 5)


def rows(template, header=""):
    lines = (
        template.format(n=n, t=t, ns=t * 1e9, v=v, mv=v * 1e3)
        for n, (t, v) in enumerate(zip(TIMES, VOLTS, strict=True))
    )
    return header + "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    ("name", "points", "interval", "start", "low", "high"),
    [
        ("tek_tds2022c_step.csv", 2500, 0.2e-9, -250e-9, -0.08, 5.04),
        ("tek_ringing.isf", 10000, 0.4e-9, -1.6012e-6, -7.3, 17.1),
        ("keysight_pmt_pulses.csv", 2000, 1e-9, -1e-6, -6.03e-3, 0),
        ("rigol_ds2072a_step.csv", 1400, 10e-9, -2.52e-6, 0, 0.3),
        ("rigol_ds1102e_square.csv", 600, 20e-9, -6e-6, -1.28, 4.4),
        ("rs_rtp_impulse.csv", 4000, 25e-12, -52.4e-9, -59.88e-3, 0),
        ("lecroy_wr64xi_pulse.trc", 502, 1e-9, -120.745e-9, None, 2.504),
    ],
)
def test_real_exports(name, points, interval, start, low, high):
    waveform = read_waveform(shared(f"scope/{name}"))
    assert (len(waveform.volts), waveform.interval, waveform.start) == pytest.approx(
        (points, interval, start), rel=1e-5, abs=0
    )
    tolerance = 0.1 * np.ptp(waveform.volts)
    assert waveform.volts.max() == pytest.approx(high, abs=tolerance)
    assert low is None or waveform.volts.min() == pytest.approx(low, abs=tolerance)
    assert not waveform.clipped


@pytest.mark.parametrize("name", ["tek_ringing.isf", "lecroy_wr64xi_pulse.trc", "tek_tds2022c_step.csv"])
def test_a_truncated_export(name):
    data = shared(f"scope/{name}").read_bytes()
    Path("cut").write_bytes(data[: len(data) * 2 // 3])
    with pytest.raises(InputError, match="truncated"):
        read_waveform(Path("cut"))


def test_channels_by_number():
    path = shared("scope/keysight_pmt_pulses.csv")
    assert read_waveform(path, 2).volts.min() == pytest.approx(-11.457e-3, abs=1e-6)
    with pytest.raises(InputError, match="has no channel 3. It has: 1, 2"):
        read_waveform(path, 3)


LAYOUTS = {
    "bare": rows("{t:.6e} {v}"),
    "decimal commas": rows("{t:.6e};{v}").replace(".", ","),
    "index and time": rows("{n},{t:.6e},{v}", "nr,time,ch1\n"),
    "Tektronix MSO": rows(
        "{t:.6e},{v}", "Model,MSO4104\nSample Interval,1e-09\nRecord Length,60\n,\nLabel,\nTIME,CH1\n"
    ),
    "Tektronix DPO": rows(",,,{t:.6e},{v}").replace(",,,", '"Record Length",60,"Points",', 1),
    "Keysight Infiniium": rows(
        "{t:.6e},{v}", "Revision:,0\nType:,interpolation\nPoints:,60\nXInc:,1e-9\nXOrg:,-2e-8\nData:,\n"
    ),
    "Keysight DCA": rows("{v}", "Points, 60\nXOrg, -2.0E-08\nXInc, 1.0E-09\nData,\n"),
    "Rigol MSO5000": rows("{v},,", "CH1(V),t0 = -2.000000e-08, tInc = 1.000000e-09\n"),
    "R&S RTB": rows("{t:.5E},{v:.5E}", "in s,C1 in V\n"),
    "Siglent": rows(
        "{t:.11f},{v}",
        "Record Length,Analog:60\nSample Rate,1000000000.0\nVertical Scale,CH1: 0.05\nSecond,Volt\n",
    ),
    "Siglent, newer": rows(
        "{t:.6E},{v}", "Record Length,Analog:60\nSample Interval,CH1:1.0E-09\nSource,CH1\nSecond,Value\n"
    ),
    "PicoScope": rows("{ns:.8f},{mv:.5f},0.1", "Time,Channel A,Channel B\n(ns),(mV),(V)\n\n"),
    "PicoScope, German": rows("{ns:.8f};{mv:.5f}", "Zeit;Kanal A\n(ns);(mV)\n\n").replace(".", ","),
    "Rigol DS1000B": rows("{t:.5e},{v},0.5, ", ",CH2,CH4\nSecond,Volt,Volt\n"),
    "Rigol DS1000E": rows("{t:.5e},{v},", "Time,X(CH2),\nSecond,Volt,\n"),
    "Owon HDS": rows(
        "{n},{mv:.2f}",
        "Channel\t  :,CH1\nTime interval\t  :,1.00nS\nStart :,-20ns\n\nindex,CH1_Voltage(mV)\n",
    ),
    "LeCroy": rows(
        "{t:.6e},{v}",
        "LECROYWR,1234,Waveform\nSegments,1,SegmentSize,60\n#1,01-Jan-2020 12:00:00,0\nTime,Ampl\n",
    ),
    "Tektronix, side by side": rows("{t:.6e},{v},,{t:.6e},0.5", "TIME,CH1,,TIME,CH2\n"),
    "spaces, and units": rows("{ns:.3f}  {mv:.2f}", "# Time (ns)  Channel A (mV)\n"),
    "spaces, and slashes": rows("{mv:.2f}  {ns:.3f}", "U / mV   t / ns\n"),
    "bare, with the time second": rows("{v} {t:.6e}"),
    "bare, with an index": rows("{n} {t:.6e} {v}"),
    "words at the end": rows("{t:.6e},{v}", "BEGIN\n") + "END\n",
    "quoted decimal commas": rows('"{t:.6e}"|"{v}"').replace(".", ",").replace("|", ","),
    "units given twice": rows("{n},{ns:.1f},{mv:.2f}", "#,Time(ns),CH1(mV)\n-,ns,-\n"),
    "spaces, under a header with commas": rows("{ns:.3f} {mv:.2f}", "# time in ns, voltage in mV\n"),
    "units run into the names": rows("{ns:.0f},{mv:.2f}", "TimeNs,VoltageMv\n"),
    "units above the header": rows("{ns:.0f},{v}", "X Units,ns\nTime,Ampl\n"),
    "LabVIEW": rows(
        "\t{v}",
        "Channels\t1\nSamples\t60\nX0\t-2.0E-8\nDelta_X\t1.0E-9\n***End_of_Header***\nX_Value\tVoltage\tComment\n",
    ),
    "two rows": "\n".join(" ".join(f"{value:.6e}" for value in row) for row in (TIMES, VOLTS)),
    "named rows": "CH1 (mV);"
    + ";".join(f"{v * 1e3:.2f}" for v in VOLTS)
    + "\ntime (ns);"
    + ";".join(map(str, range(-20, 40))),
    "units in the header": rows("{ns:.3f}\t{mv:.2f}", "Scan 3\nTime [ns]\tVoltage (mV)\n"),
}


@given(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), st.sampled_from(["\n", "\r\n", "\r"]))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, encoding, newline):
    Path("w.dat").write_bytes(LAYOUTS[layout].replace("\n", newline).encode(encoding))
    waveform = read_waveform(Path("w.dat"))
    assert (waveform.start, waveform.interval) == pytest.approx((-2e-8, 1e-9), rel=1e-6, abs=0)
    assert np.allclose(waveform.volts, VOLTS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rows("{v}"), "holds no times"),
        (rows("{n},{v}"), "holds no times"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[30]}", "oops"), "row 31: 'oops' is not a number"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[1]}", "oops"), "row 2: 'oops' is not a number"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[30]}", "∞"), "row 31: .* clipped"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[30]}", "99.999E+33"), "row 31: .* clipped"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[30]}", ""), "row 31: a point is missing"),
        (rows("{t:.6e},{v}").replace(f"{TIMES[30]:.6e},{VOLTS[30]}\n", ""), "not evenly spaced"),
        (rows("{t:.6e},{v:.5e}")[:-6], "truncated"),
        (
            rows("{t:.6e},{v}").replace(f"{TIMES[0]:.6e}", "-2.0000?0e-08"),
            "row 1: '-2.0000.0e-08' is not a number",
        ),
        (rows("{t:.6e},{v}").replace(f"{TIMES[1]:.6e}", "-1.9000?0e-08"), "row 2: .* is not a number"),
        (rows("{t:.6e},{v}", "t,v\n").replace(f"{VOLTS[0]}", "oops"), "row 2: 'oops' is not a number"),
        (rows("{v}").replace(f"{VOLTS[0]}", "-0.99x33"), "row 1: '-0.99x33' is not a number"),
        (rows("{t:.6e},{v}") * 2, "times turn back at point 61"),
        (rows("{t:.6e},{v}") + "Second record\n" + rows("{t:.6e},{v}"), "row 61: .* is not a number"),
        (rows("{t:.6e}", "Time (s)\n"), "no column holds voltages"),
        (rows("{n}e6,{v}", "Frequency (Hz),Level (dBm)\n"), "against 'Frequency .Hz.', not against time"),
        (rows("{t:.6e},{v}", "Time (div),CH1\n"), "unit of column 1 .* is not one of time"),
        ("# GHz S MA R 50\n" + rows("{n} {v} 0"), "is a Touchstone file"),
        (rows("{ns:.2f} {v}", "elapsed sweep time (ns) first input\n"), "not clear which columns the units"),
        (rows("{ns:.1f} ns,{v}", "Time,CH1\n"), "cells such as '-20.0 ns'"),
        ("hello\nworld\n", "no columns of numbers"),
        ("", "no columns of numbers"),
    ],
    ids=lambda value: value[-20:],
)
def test_errors(text, message):
    with pytest.raises(InputError, match=f"w.csv.*{message}"):
        read_waveform(write("w.csv", text))


@given(st.text(alphabet="0123.,;e- \nCH", max_size=200))
def test_any_text_gives_a_waveform_or_a_message(text):
    try:
        assert read_waveform(write("w.csv", text), interval=1).interval > 0
    except InputError as error:
        assert "w.csv" in str(error)


def test_the_limit(monkeypatch):
    monkeypatch.setattr("nullpoint.formats.waveform.body.MAX_POINTS", 10)
    with pytest.raises(InputError, match="limit of 10 points"):
        read_waveform(write("w.csv", rows("{t:.6e},{v}") * 20))


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_clipping_is_seen_in_the_samples(noise):
    times = np.arange(1000)
    pulse = np.exp(-(((times - 200) / 8) ** 2)) + np.random.default_rng(1).normal(0, noise, 1000)
    for volts, clipped in (
        (pulse, False),
        (np.minimum(pulse, 0.7), True),
        (np.tanh((times - 500) / 9), False),
    ):
        np.savetxt("w.txt", np.column_stack([times * 1e-11, volts]))
        assert read_waveform(Path("w.txt")).clipped == clipped


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (rows("{t:.6e},{v}").replace(f"{TIMES[0]:.6e}", "oops"), "Row 1, .* was left out"),
        (rows("{t:.6e},{v}").replace(f",{VOLTS[0]}", ""), "Row 1, .* was left out"),
        (rows("{t:.6e},{v}") + "Saved by the operator\n", "1 row with no sample, from row 61"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[0]}", ""), "Row 1, .* was left out"),
        (rows("{t:.6e},{v}").replace(f"{VOLTS[-1]}", "40"), "junk: 1 sample at its end"),
        (rows("{t:.6e},{v}", "Time (s),Current (mA)\n"), "not one of voltage"),
        (rows("{n}.5,{v}", "Time,Ampl\n"), "no unit, and was taken to be in seconds"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_is_left_out_is_reported(text, note):
    (found,) = read_waveform(write("w.csv", text)).notes
    assert re.search(note, found)


def test_channels_that_only_the_preamble_names():
    header = (
        '"Channel Data","CH 1","CH 3"\n"Scale (V/DIV) = ",0.1,2\n"Time (s)","Voltage (V)","Voltage (V)"\n'
    )
    waveform = read_waveform(write("w.csv", rows("{t:.6e},0.5,{v}", header)), 3)
    assert (waveform.channels, waveform.volts.tolist()) == (["CH 1", "CH 3"], VOLTS.tolist())
    assert waveform.used == "CH 3 from column 3 ('Voltage (V)'), time from column 1 ('Time (s)')"


def test_an_interval_never_makes_a_signal_of_the_times():
    waveform = read_waveform(write("w.csv", rows("{n},{t:.6e},{v}")), interval=5e-9)
    assert (waveform.interval, waveform.volts.tolist()) == (pytest.approx(1e-9), VOLTS.tolist())
    assert "interval was NOT used" in waveform.notes[0]


def test_times_with_few_digits_are_still_even():
    times = 1.3e-9 * np.arange(3000)
    np.savetxt("w.txt", np.column_stack([times, np.sin(times * 1e7)]), "%.2e")
    waveform = read_waveform(Path("w.txt"))
    assert (len(waveform.volts), waveform.interval, waveform.notes) == (
        3000,
        pytest.approx(1.3e-9, rel=1e-3),
        [],
    )


def test_a_fault_deep_in_a_long_file_has_its_row():
    lines = [f"{n}e-9,{n % 7}.5\n" for n in range(60_000)]
    lines[54_321] = "54321e-9,\n"
    with pytest.raises(InputError, match="row 54323: a point is missing"):
        read_waveform(write("w.csv", "t,v\n" + "".join(lines)))


@pytest.mark.parametrize(
    "save",
    [
        lambda file: np.save(file, np.array([TIMES, VOLTS])),
        lambda file: np.save(file, np.column_stack([VOLTS, TIMES]).astype(">f4")),
        lambda file: np.save(file, np.rec.fromarrays([VOLTS * 1e3, TIMES], names="ch1_mV,time")),
        lambda file: np.savez_compressed(file, volts=VOLTS, dt=1e-9, t0=-2e-8),
        lambda file: workbook([["Time (ns)", "CH1"], *zip(TIMES * 1e9, VOLTS, strict=True)]).save(file),
    ],
)
def test_arrays_and_workbooks(save):
    with Path("w.dat").open("wb") as file:
        save(file)
    waveform = read_waveform(Path("w.dat"))
    assert (waveform.start, waveform.interval) == pytest.approx((-2e-8, 1e-9), rel=1e-6, abs=0)
    assert np.allclose(waveform.volts, VOLTS)


def workbook(table):
    book = openpyxl.Workbook()
    for row in table:
        book.active.append(row)
    return book


def test_an_array_of_objects_is_not_unpickled():
    np.save("w.npy", np.array([{"a": 1}] * 9))
    with pytest.raises(InputError, match="holds 'object', and not real numbers"):
        read_waveform(Path("w.npy"))


@pytest.mark.parametrize("first", ["NaN,-20.0", "####,####", "#N/A,#N/A", ",-20.0"])
def test_a_damaged_first_row_does_not_hide_the_header(first):
    body = rows("{mv:.2f},{ns:.1f}").partition("\n")[2]
    waveform = read_waveform(write("w.csv", f"CH1 (mV),Time (ns)\n{first}\n{body}"))
    assert (waveform.interval, waveform.volts[0]) == pytest.approx((1e-9, VOLTS[1]), rel=1e-6, abs=0)
    assert waveform.notes[0].startswith("Row 2, ")
