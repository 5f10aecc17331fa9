import math
from pathlib import Path

import pytest

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.testing.checks import holds_truth, readings
from tests.benches import bench_with
from tests.procedures.what_if import line, what_if
from tests.support import reduced, run, write

Y_FACTOR = "y-factor-noise-figure"
TABLE = """connected,hot,cold
receiver,6.001,1.000
receiver,6.003,1.001
receiver,5.998,0.999
device,201.3,11.51
device,201.5,11.50
device,201.1,11.52"""


def test_the_y_factors_vector():
    figure = reduced("y-factor-noise-figure", "hot,cold,standard\n15.067,1,10790")
    assert (figure["noise_temperature"].value, 10 ** (figure["noise_figure"].value / 10)) == pytest.approx(
        (450, 2.5517), rel=1e-4
    )


def test_a_limit_in_celsius_is_a_difference():
    assert (
        run("y-factor-noise-figure", {"ambient_limit": "2 degC", "ambient": "20 degC"}).settings.items()
        >= {"ambient_limit": 2, "ambient": 293.15}.items()
    )


def test_an_enr_that_nobody_stated_is_named_first():
    guessed, stated = reduced(Y_FACTOR, TABLE), reduced(Y_FACTOR, TABLE, enr="15 dB")
    assert guessed.assumed[0] == "enr"
    assert "PROVISIONAL" in guessed.warnings[-1]
    assert stated["noise_figure"].value == pytest.approx(2.45, abs=0.005)
    assert "enr" not in stated.assumed


def test_a_typed_standard_takes_the_limit_at_its_own_temperature():
    result = reduced(Y_FACTOR, "hot,cold,standard\n3,1,1290\n3.001,1,", drift_limit="1%")
    source, drift = (
        line(result["noise_temperature"], name) for name in ("noise source", "noise source's drift")
    )
    assert (source.input_u * math.sqrt(3), source.basis) == (pytest.approx(23.03, abs=0.01), "enr_limit")
    assert drift.u * math.sqrt(3) == pytest.approx(10 / 2, rel=1e-3)
    assert "enr" not in result.assumed


@pytest.mark.parametrize(
    ("actual", "hot", "cold"), [({"enr": 15.0}, 290 + 290 * 10**1.5, 296), ({"ambient": 330.0}, 10819.3, 330)]
)
def test_a_source_that_is_not_as_stated(actual, hot, cold):
    y = (hot + 450) / (cold + 450)
    found = what_if(Y_FACTOR, actual, gain=50, receiver=0)["noise_temperature"]
    assert found.value == pytest.approx((10819.3 - y * 296) / (y - 1), abs=0.1)


@pytest.mark.parametrize(
    ("device", "noise", "limit"), [(0.3, 0, 2 * 0.03 * (450 + 2 * 296)), (0, 0.5, 2 * 0.05 * 450)]
)
def test_reflections_move_it_within_their_limits(device, noise, limit):
    actual = {"source_reflection": 0.1, "device_reflection": device, "noise_reflection": f"measured {noise}"}
    found = what_if(Y_FACTOR, actual, {"source_reflection": 0.1}, mismatch=1)["noise_temperature"]
    assert limit / 20 < abs(found.value - 450) < 1.2 * limit


def test_steady_gain_drift_is_not_taken_for_gain():
    rows = [
        (who, 40 * n, 1.01**n * gain) for n, (who, gain) in enumerate([("receiver", 1), ("device", 100)] * 3)
    ]
    table = "\n".join(f"{who},{time},{9 * level},{level}" for who, time, level in rows)
    assert reduced(Y_FACTOR, f"connected,time,hot,cold\n{table}")["gain"].value == pytest.approx(20, abs=1e-6)


def test_a_noisy_device_of_low_gain_behind_a_poor_source():
    settings = {"source_reflection": 0.1, "device_reflection": 0.02, "enr_limit": 0.02}
    result = run(Y_FACTOR, settings, noise_temperature=5000, gain=3)
    assert max(result["noise_figure"].budget, key=lambda term: term.u).name == "noise parameters"
    assert holds_truth(result, "noise_figure")


LINEAR = "connected,hot,cold\nreceiver,10960.61,1796\ndevice,964560.5,48100"


@pytest.mark.parametrize(
    ("table", "settings"),
    [
        (LINEAR, {"standard": "source.enr", "frequency": "2 GHz"}),
        ("Frequency: 2 GHz\n" + LINEAR, {"standard": "enr.csv"}),
    ],
)
def test_tables_of_enr(table, settings):
    write("source.enr", "[Filetype ENR]\n1000000000 15.2\n2e+009 15.0\n3e+009 14.8\n")
    write("enr.csv", "Frequency (GHz),ENR (dB),U (dB)\n1,15.2,0.2\n2,15.0,0.2\n3,14.8,0.2\n")
    result = reduced("y-factor-noise-figure", table, **settings)
    assert (result["noise_figure"].value, result["gain"].value) == pytest.approx((2.004, 20), abs=0.003)
    (source,) = [term for term in result["noise_figure"].budget if term.name == "noise source"]
    has_its_own = settings.get("standard") == "enr.csv"
    assert source.u == pytest.approx(0.1 if has_its_own else 0.1 / 3**0.5, rel=0.05)
    assert ("enr_limit" in result.assumed) != has_its_own
    assert not {"enr", "standard", "frequency"} & set(result.assumed)


def test_a_run_on_a_table_of_enr():
    settings = {"standard": str(write("enr.csv", "f (GHz),ENR\n1,6.2\n3,5.8\n")), "frequency": "1 GHz"}
    figure = run("y-factor-noise-figure", settings, ideal=True)["noise_figure"]
    assert figure.value == pytest.approx(figure.truth, abs=0.01)


ENR = {1e9: 15.2, 2e9: 15.0, 3e9: 14.1}
DEVICE = {1e9: (100.0, 200.0), 2e9: (170.0, 100.0), 3e9: (290.0, 30.0)}
"""Its noise temperature, and its gain in power."""


def swept(**more):
    table = "f (GHz),ENR\n" + "".join(f"{hertz / 1e9},{enr}\n" for hertz, enr in ENR.items())
    return {"standard": str(write("enr.csv", table))} | more


def friis(who, hertz, hot):
    """The noise at the input of a receiver of 1500 K, in kelvin."""
    source = 290 + 290 * 10 ** (ENR[hertz] / 10) if hot else 296
    kelvin, gain = DEVICE[hertz] if who == "device" else (0, 1)
    return (source + kelvin) * gain + 1500


def rows(frequencies=ENR):
    return "frequency (GHz),connected,hot,cold\n" + "".join(
        f"{hertz / 1e9},{who},{friis(who, hertz, True)},{friis(who, hertz, False)}\n"
        for who in ("receiver", "device")
        for hertz in reversed(frequencies)
    )


def assert_is_the_device(result):
    assert result["frequency"].value == list(DEVICE)
    assert result["noise_temperature"].value == pytest.approx([t for t, _ in DEVICE.values()], abs=0.5)
    assert result["gain"].value == pytest.approx([10 * math.log10(g) for _, g in DEVICE.values()], abs=0.003)


class TestSweep:
    def test_a_table_against_friis(self):
        assert_is_the_device(result := reduced(Y_FACTOR, rows(), **swept()))
        assert "frequency" not in result.assumed

    def test_each_point_is_what_it_would_be_alone(self):
        whole, alone = (reduced(Y_FACTOR, rows(these), **swept()) for these in (ENR, [1e9]))
        for name in ("noise_figure", "gain"):
            assert (whole[name].value[0], whole[name].u[0]) == pytest.approx(
                (alone[name].value, alone[name].u)
            )

    def test_the_noise_sources_error_does_not_average_away(self):
        figure = reduced(Y_FACTOR, rows(), **swept())["noise_figure"]
        assert (sum(figure.ureal) / 3).u > sum(line(figure, "noise source").u) / 3

    def test_a_file_for_each_frequency(self):
        files = []
        for hertz in ENR:
            lines = (text.partition(",")[2] for text in rows([hertz]).splitlines())
            files.append(write(f"{hertz:.0f}.csv", f"Frequency: {hertz / 1e9} GHz\n" + "\n".join(lines)))
        assert_is_the_device(nullpoint.reduce(Y_FACTOR, *files, settings=swept()))

    def test_files_of_reflections_are_read_at_each_frequency(self):
        for state in ("hot", "cold"):
            write(f"{state}.s1p", "# GHz S MA R 50\n1 0 0\n2 0 0\n3 0.2 0\n")
        result = reduced(Y_FACTOR, rows(), **swept(source_reflection="{}.s1p"))
        assert line(result["noise_figure"], "source's mismatch").u[1] == 0
        assert line(result["noise_figure"], "source's mismatch").u[2] > 0.01

    @pytest.mark.parametrize(
        ("table", "settings", "message"),
        [
            (rows() + ",device,9,1", {}, "row 8: has no frequency"),
            (TABLE, {"frequency": "1 GHz, 2 GHz"}, "row 2: has no frequency"),
            (rows() + "2.5,device,9,1", {}, "at 2.5 GHz there is no reading of: receiver"),
            (rows() + "4,device,9,1", {}, "nothing for 4 GHz"),
        ],
    )
    def test_what_is_refused(self, table, settings, message):
        with pytest.raises(InputError, match=message):
            reduced(Y_FACTOR, table, **swept(**settings))

    def test_an_impossible_point_is_named_and_the_rest_are_kept(self):
        result = reduced(Y_FACTOR, rows() + "2.5,receiver,11000,1800\n2.5,device,900000,9000", **swept())
        assert any(text.startswith("At 2.5 GHz the device comes out quieter") for text in result.warnings)
        assert result["noise_temperature"].value[-1] == pytest.approx(290, abs=0.5)

    @pytest.mark.parametrize("driver", ["keysight-34420a", "keysight-epm", "rs-fsw", "manual-analyser"])
    def test_an_ideal_bench_gives_the_truth_on_any_detector(self, driver):
        result = nullpoint.run(
            Y_FACTOR,
            bench=bench_with(Y_FACTOR, "detector", driver),
            sim=True,
            seed=1,
            settings=swept(frequency="3 GHz, 1 GHz", repeats=2),
            sim_settings={"ideal": True},
        )
        assert result["gain"].truth == pytest.approx([15, 15 - 3 * math.log10(3)])
        for name in ("noise_figure", "gain"):
            assert result[name].value == pytest.approx(result[name].truth, abs=0.015)

    def test_on_an_analyser_it_resumes_replays_and_reduces(self):
        def stop(progress):
            if progress.readings == 6:
                raise KeyboardInterrupt

        settings, bench = (
            swept(frequency=[1e9, 2e9], repeats=3),
            bench_with(Y_FACTOR, "detector", "keysight-x-series"),
        )
        with pytest.raises(KeyboardInterrupt):
            nullpoint.run(
                Y_FACTOR, bench=bench, sim=True, seed=1, settings=settings, out="run", progress=stop
            )
        result = nullpoint.resume("run")
        assert holds_truth(result, "noise_figure")
        assert min(line(result["gain"], "analyser's scale").u) > 0.02
        assert sum(row["kept"] == "true" for row in readings("run")) == 12
        assert Path("run/noise-figure.csv").read_text().startswith("frequency,noise_figure,")
        assert nullpoint.replay("run") == result
        assert nullpoint.reduce(Y_FACTOR, "run/readings.csv")["gain"].u == result["gain"].u

    def test_an_overloaded_analyser_gives_no_result(self):
        bench = bench_with(Y_FACTOR, "detector", "rs-fsw", preamplifier=True, attenuation="0 dB")
        with pytest.raises(MeasurementError, match="overloaded"):
            nullpoint.run(Y_FACTOR, bench=bench, sim=True, seed=1, sim_settings={"gain": 40})


def test_a_list_of_one_frequency_gives_single_numbers():
    result = run(Y_FACTOR, {"frequency": ["2 GHz"], "repeats": 2})
    assert (result.settings["frequency"], list(result.quantities)) == (
        2e9,
        ["noise_figure", "noise_temperature", "gain"],
    )
    assert isinstance(result["gain"].value, float)


KEYSIGHT = (
    "Trace\r\nSwept SA\r\nRBW,1000000\r\nAttenuation,0\r\nX Axis Units,Hz\r\nY Axis Units,dBm\r\nDATA\r\n",
    "{},{}\r\n",
)
ROHDE = "Type;FSW-26;\nRBW;1000000;Hz\nx-Unit;Hz;\ny-Unit;dBm;\nTrace 1;;\nValues;3;\n", "{};{};\n"


def traces(layout):
    head, row = layout
    files = []
    for who in ("receiver", "device"):
        for state in ("hot", "cold"):
            levels = {hertz: 10 * math.log10(friis(who, hertz, state == "hot")) - 138 for hertz in ENR}
            body = "".join(row.format(*point) for point in levels.items())
            files.append(Path(f"{who}_{state}.csv"))
            files[-1].write_bytes((head + (body.replace(".", ",") if layout is ROHDE else body)).encode())
    return files


class TestSavedTraces:
    @pytest.mark.parametrize("layout", [KEYSIGHT, ROHDE], ids=["keysight", "rohde"])
    def test_against_friis(self, layout):
        assert_is_the_device(result := nullpoint.reduce(Y_FACTOR, *traces(layout), settings=swept()))
        assert "scale_fidelity" in result.assumed
        one = nullpoint.reduce(Y_FACTOR, *traces(layout), settings=swept(frequency="2 GHz"))
        assert one["noise_temperature"].value == pytest.approx(170, abs=0.5)

    @pytest.mark.parametrize(
        ("old", "new", "message"),
        [
            ("RBW;1000000", "RBW;3000000", "its RBW is not that of receiver_hot.csv"),
            ("dBm", "dBuV", "its y axis is in 'dBuV'"),
            ("Values;3", "Values;4", "has 3 of its 4 points"),
            ("2000000000,0;", "2000000000,0;-70;", "row 8: .* is not a frequency and one level"),
            ("2000000000,0;", "2100000000,0;", "its frequencies are not those of"),
        ],
    )
    def test_what_is_refused(self, old, new, message):
        *others, last = traces(ROHDE)
        last.write_text(last.read_text().replace(old, new))
        with pytest.raises(InputError, match=f"device_cold.csv.* {message}"):
            nullpoint.reduce(Y_FACTOR, *others, last, settings=swept())
