"""A result says what it rests on that nobody stated."""

import csv
import re
import shutil
from pathlib import Path

import pytest
import pyvisa

import nullpoint
from nullpoint import InputError
from nullpoint.testing.checks import result_in
from tests.lab.run.test_resuming import AUTOMATIC
from tests.support import ROOT, STANDARD, write

Y_FACTOR = "y-factor-noise-figure"
STORED = ROOT / "tests/format-1"


@pytest.fixture
def y_factors():
    rows = "receiver,6.001,1\nreceiver,6.003,1.001\nreceiver,5.998,0.999\n"
    rows += "device,201.3,11.51\ndevice,201.5,11.5\ndevice,201.1,11.52\n"
    return write("y.csv", "connected,hot,cold\n" + rows)


@pytest.fixture
def comparison():
    powers = [(0.9801, 0.9302), (0.9805, 0.9309), (0.9798, 0.93)]
    rows = [f"{f},standard,{a},0.3\n{f},sensor,{b},0.3\n" for f in (1, 2) for a, b in powers]
    return write("sensor.csv", "frequency (GHz),connected,power (mW),monitor (mW)\n" + "".join(rows))


def stating(result):
    """Its assumptions, as if they had been the lab's own figures."""
    return {name: result.settings[name] for name in result.assumed}


def column(path, name):
    with Path(path).open(encoding="utf-8-sig") as file:
        return {row.get(name) for row in csv.DictReader(line for line in file if line[0] != "#")}


def test_an_enr_that_nobody_stated_is_named_first_and_everywhere(cli, y_factors):
    status, shown, _ = cli("reduce", Y_FACTOR, y_factors, "--out", "run")
    result = nullpoint.load("run")
    assert (status, result.provisional, result.assumed[0]) == (0, True, "enr")
    assert result_in("run")["assumed"] == result.assumed
    assert "PROVISIONAL" in shown.splitlines()[0]
    (warning,) = result.warnings
    assert "first: enr (taken as 15.6 dB), " in warning
    assert f"--set NAME=VALUE, or under [settings.{Y_FACTOR}]" in warning
    assert "PROVISIONAL" in Path("run/report.html").read_text(encoding="utf-8")
    assert "PROVISIONAL" in result._repr_html_()
    for marks in (column("run/readings.csv", "provisional"), column("run/budget.csv", "provisional")):
        assert marks == {" ".join(result.assumed)}
    assert all(row["provisional"] for row in result.to_table())
    source = next(term for term in result["noise_figure"].budget if term.name == "noise source")
    assert source.origin == "assumed"
    assert "as set" not in source.basis


def test_stating_a_default_counts_and_changes_no_number(y_factors):
    guessed = nullpoint.reduce(Y_FACTOR, y_factors)
    result = nullpoint.reduce(Y_FACTOR, y_factors, settings=stating(guessed), strict=True, out="run")
    assert (result.assumed, result.provisional, result.warnings) == ([], False, [])
    assert (result["gain"].value, result["gain"].u) == (guessed["gain"].value, guessed["gain"].u)
    assert "assumed" not in {term.origin for term in result["noise_figure"].budget}
    assert "provisional" not in Path("run/report.html").read_text(encoding="utf-8").lower()
    assert column("run/readings.csv", "provisional") == {None}
    assert nullpoint.report("run").assumed == []


def test_with_its_own_enr_the_noise_figure_is_another(y_factors):
    result = nullpoint.reduce(Y_FACTOR, y_factors, settings={"enr": "15 dB"})
    assert result["noise_figure"].value == pytest.approx(2.45, abs=0.005)
    assert "enr" not in result.assumed
    assert result.provisional


def test_a_simulated_result_lists_its_assumptions_and_is_not_provisional():
    result = nullpoint.run(Y_FACTOR, sim=True, seed=1, settings={"ambient": "300 K"})
    assert (result.assumed[0], result.provisional, result.warnings) == ("enr", False, [])
    assert not {"ambient", "repeats", "supply"} & set(result.assumed)


def test_a_setting_that_changes_nothing_is_named():
    result = nullpoint.reduce(
        "insertion-loss", ROOT / "examples/part-239.csv", settings={"settle": "20 s", "vswr": 1.01}
    )
    assert "nothing in this result used them: settle." in " ".join(result.warnings)


class TestTheMarkTravels:
    def net_power(self, standard, **options):
        settings = {"standard": standard, "frequency": "1 GHz"}
        return nullpoint.run("bolometer-dc-substitution", sim=True, seed=1, settings=settings, **options)

    def test_through_a_calibration_table(self, comparison):
        first = nullpoint.reduce(
            "power-meter-comparison", comparison, settings={"standard": STANDARD}, out="first"
        )
        assert column("first/calibration.csv", "provisional") == {" ".join(first.assumed)}
        settings = stating(first) | {"standard": "first/calibration.csv", "standard_reflection": 0.05}
        second = nullpoint.reduce("power-meter-comparison", comparison, settings=settings, out="second")
        assert second.assumed == ["standard"]
        assert f"standard (which is itself provisional: {first.assumed[0]}" in " ".join(second.warnings)
        assert "standard" in self.net_power("second/calibration.csv").assumed
        with pytest.raises(InputError, match="Work the standard out again"):
            nullpoint.reduce("power-meter-comparison", comparison, settings=settings, strict=True)

    def test_but_not_from_a_table_that_assumed_nothing(self, comparison):
        given = {"standard": STANDARD}
        given |= stating(nullpoint.reduce("power-meter-comparison", comparison, settings=given))
        nullpoint.reduce("power-meter-comparison", comparison, settings=given, out="first")
        assert "standard" not in self.net_power("first/calibration.csv").assumed

    def test_through_a_noise_run(self, y_factors):
        readings = write("r.csv", "dA (dB),T_a (degC)\n10.54,23\n10.53,23\n10.55,23\n")
        first = nullpoint.reduce("switching-radiometer", readings, settings={"frequency": "9.8 GHz"}, out="a")
        second = nullpoint.reduce(Y_FACTOR, y_factors, settings={"standard": "a", "frequency": "9.8 GHz"})
        assert "standard" in second.assumed
        assert "enr" not in second.assumed
        assert first.assumed[0] in " ".join(second.warnings)

    def test_through_the_readings_of_a_provisional_run(self, y_factors):
        """The source's temperature stands in them as if it had been measured."""
        first = nullpoint.reduce(Y_FACTOR, y_factors, out="first")
        others = {name: value for name, value in stating(first).items() if name != "enr"}
        assert "enr" in nullpoint.reduce(Y_FACTOR, "first/readings.csv", settings=others).assumed

    def test_from_a_table_that_the_first_release_wrote(self):
        table = STORED / "complete/power-meter-comparison/calibration.csv"
        frequency = result_in(table.parent)["quantities"]["frequency"]["value"][0]
        settings = {"standard": str(table), "frequency": frequency}
        assert "standard" in nullpoint.run("bolometer-dc-substitution", sim=True, settings=settings).assumed

    def test_from_a_run_that_the_first_release_stored(self):
        shutil.copytree(STORED / "complete" / Y_FACTOR, "run")
        assert "enr" in nullpoint.load("run").assumed
        assert nullpoint.report("run").assumed[0] == "enr"


class TestStrict:
    @pytest.fixture
    def untouched(self, monkeypatch):
        """Only the dry run's twins may be spoken to."""
        manager = pyvisa.ResourceManager

        def simulated_only(library):
            assert not isinstance(library, str), "a port was opened"
            return manager(library)

        monkeypatch.setattr(pyvisa, "ResourceManager", simulated_only)

    def test_reduce_refuses_and_writes_nothing(self, cli, y_factors):
        status, shown, said = cli("reduce", Y_FACTOR, y_factors, "--strict", "--out", "run")
        assert (status, shown, Path("run").exists()) == (2, "", False)
        assert "enr (taken as 15.6 dB)" in said

    @pytest.mark.usefixtures("untouched")
    @pytest.mark.parametrize("what", ["insertion-loss", "night.toml"])
    @pytest.mark.parametrize(("flags", "line"), [(["--strict"], ""), ([], "strict = true\n")])
    def test_a_real_run_is_refused_before_a_port_is_opened(self, cli, what, flags, line):
        write("night.toml", '[[step]]\nwait = "1 h"\n[[step]]\nprocedure = "insertion-loss"\nset.sets = 1\n')
        bench = write("b.toml", line + Path(AUTOMATIC).read_text(encoding="utf-8"))
        status, _, said = cli("run", what, "--bench", bench, "--out", "run", *flags)
        assert (status, Path("run").exists()) == (2, False)
        assert "nobody stated" in said

    def test_a_script_is_refused_at_its_run(self):
        with pytest.raises(InputError, match="nobody stated: enr"):
            with nullpoint.sequence("night", sim=True, strict=True) as night:
                night.run(Y_FACTOR)

    def test_resume_refuses_and_can_still_go_on_without_it(self):
        shutil.copytree(STORED / "stopped" / Y_FACTOR, "run")
        with pytest.raises(InputError, match="nobody stated"):
            nullpoint.resume("run", strict=True)
        assert nullpoint.resume("run").status == "complete"


@pytest.mark.parametrize("procedure", [Y_FACTOR, "piston-null-attenuation", "zener-pulse-standard"])
def test_a_bench_file_from_init_is_enough_once_it_is_filled_in(cli, procedure):
    text = nullpoint.init(procedure, "b.toml")
    assert "\n# strict = true\n" in text
    _, shown, said = cli("run", procedure, "--bench", "b.toml", "--sim", "--seed", 1, "--out", "dry")
    assumed = nullpoint.load("dry").assumed
    assert "still unstated" in shown + said
    instruments, settings = text.split(f"[settings.{procedure}]\n")[:2]
    assert set(re.findall(r"(?m)^# (\w+) = ", settings)) == set(assumed)
    filled = instruments.replace("# strict", "strict") + f"[settings.{procedure}]\n"
    write("b.toml", filled + re.sub(r"(?m)^# (\w+ = )", r"\1", settings))
    status, shown, said = cli("run", procedure, "--bench", "b.toml", "--sim", "--seed", 1, "--out", "stated")
    assert (status, nullpoint.load("stated").assumed) == (0, [])
    assert "unstated" not in shown + said
