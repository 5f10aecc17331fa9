from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nullpoint
from nullpoint import InputError
from nullpoint.lab.bench.file import BenchFile
from nullpoint.testing.checks import holds_truth
from tests.support import BENCH, SHORT, write

SELECTOR = '[instruments.selector]\ndriver = "keysight-34970a"\naddress = "GPIB0::9::INSTR"\n'


def dry_run(text, **options):
    return nullpoint.run(
        "insertion-loss", bench=write("b.toml", text), sim=True, seed=1, **{"settings": SHORT} | options
    )


def test_three_instruments_are_enough_and_a_person_does_the_rest():
    result = dry_run(BENCH)
    assert holds_truth(result)
    assert result.instruments["selector"]["by_hand"]
    assert result.instruments["null_voltmeter"]["identity"].startswith("HEWLETT-PACKARD,34420A")


def test_a_person_can_fill_every_role():
    roles = ("source", "null_voltmeter", "divider")
    result = dry_run(
        "".join(f'[instruments.{role}]\ndriver = "person"\n' for role in roles), sim_settings={"loss": 3}
    )
    assert holds_truth(result)
    assert all(item["by_hand"] for item in result.instruments.values())


@given(
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]), st.sampled_from(["\r\n", "\r", "\n\n"]), st.booleans()
)
def test_as_windows_editors_save_it(encoding, newline, capitals):
    text = "# Messplatz für 2295 MHz\n" + (BENCH.upper() if capitals else BENCH)
    Path("b.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert BenchFile.read("b.toml").entries["source"].options.max_power == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            BENCH.replace("max_power", "max_pwer"),
            r"\[instruments.source\]: 'max_pwer' .* Did you mean 'max_power'",
        ),
        (BENCH.replace("address", "adress", 1), "Did you mean 'address'"),
        (BENCH.replace("driver", "drvier", 1), "Did you mean 'driver'"),
        (BENCH.replace("34420a", "3442a"), "Did you mean 'keysight-34420a'"),
        (BENCH.replace("null_voltmeter", "nul_voltmeter"), "Did you mean 'null_voltmeter'"),
        (
            BENCH + SELECTOR.replace("selector", "selecter") + "channels = {a = 101}",
            "Did you mean 'selector'",
        ),
        (BENCH.replace("instruments.source", "instrument.source"), "Did you mean 'instruments'"),
        (BENCH.replace('"10 dBm"', "10"), "max_power = 10: 10 needs a unit"),
        (BENCH.replace('"10 dBm"', "10 dBm"), "line 9.*go in quotes"),
        (BENCH.replace('"10 dBm"', "“10 dBm”"), "line 9.*straight quotes"),
        (BENCH.replace("2127-03-01", '"01/03/2127"'), "calibration_due.*year first"),
        (BENCH.replace('address = "GPIB0::22::INSTR"', ""), "address is missing"),
        (BENCH.replace("GPIB0::22::INSTR", "22"), "address = '22'.*GPIB0::22::INSTR"),
        (BENCH.replace("GPIB0::19::INSTR", "gpib::22"), "also that of null_voltmeter"),
        (BENCH + 'address = "COM1"', "has no bus"),
        (BENCH.replace("fluke-720a", "hp-431b"), "hp-431b is no Divider"),
        (BENCH.partition("[instruments.divider]")[0], r"needs \[instruments.divider\]"),
        (BENCH + SELECTOR + "channels = {null = 101}", "none for test_bias, reference_bias, supply"),
        (BENCH + "[settings.insertion-loss]\nvswrr = 1.01", "Did you mean 'vswr'"),
        (
            BENCH
            + SELECTOR
            + "channels = {a = 101}\n"
            + SELECTOR.replace("selector", "insertion_point")
            + "channels = {b = 101}",
            "channel 101 is also",
        ),
        (BENCH.replace("GPIB0::22::INSTR", "GPIB22"), "address = 'GPIB22'"),
        ("format = 2\n" + BENCH, "format 2 is newer"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("a." * 50_000 + "b = 1", "nested deeper"),
        ("#" * 300_000, "larger than the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=f"b.toml.*{message}"):
        dry_run(text)


def test_a_benchs_own_settings_are_defaults():
    result = dry_run(BENCH + "[settings.insertion-loss]\nvswr = 1.01\nsets = 9")
    assert (result.settings["vswr"], result.settings["sets"]) == (1.01, 2)


def test_a_calibration_past_its_date_is_a_warning():
    assert (
        "null_voltmeter (keysight-34420a) was due on 2020-03-01"
        in dry_run(BENCH.replace("2127", "2020")).warnings[0]
    )


def test_a_level_beyond_the_limit_is_refused_and_leaves_no_folder():
    with pytest.raises(InputError, match="beyond its max_power of 10 mW"):
        dry_run(BENCH, settings={"power": "13 dBm"}, out="run")
    assert not Path("run").exists()
