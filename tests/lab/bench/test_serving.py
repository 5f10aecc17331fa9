import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import pyvisa

import nullpoint
from nullpoint import InputError, MeasurementError
from nullpoint.lab.bench.file import BenchFile
from nullpoint.testing.checks import holds_truth
from tests.support import BENCH, COMMAND, ROOT, SHORT, SHORT_FLAGS, command, posix_only, write


@pytest.mark.parametrize(
    "flags", [[], ["--speed", "3000"], pytest.param(["--serial"], marks=posix_only)], ids=str
)
def test_a_run_against_serve_in_another_process(flags):
    arguments = [
        "serve",
        "insertion-loss",
        "--out",
        "b.toml",
        "--seed",
        "1",
        "--sim-set",
        "loss=0.0282dB",
        *flags,
    ]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True) as server:
        try:
            assert "SIMULATED" in server.stderr.readline()
            done = command(
                "run", "insertion-loss", "--bench", "b.toml", "--out", "run", "--json", *SHORT_FLAGS
            )
        finally:
            server.terminate()
    result = json.loads(done.stdout)
    loss = result["quantities"]["insertion_loss"]
    assert (done.returncode, result["simulated"], result["operator_actions"], loss["truth"]) == (
        0,
        True,
        0,
        0.0282,
    )
    assert abs(loss["value"] - 0.0282) < 2 * loss["U95"]
    assert nullpoint.replay("run").to_dict() == result


@posix_only
def test_a_serial_port_without_visa():
    with nullpoint.serve("insertion-loss", "b.toml", serial=True, seed=1) as path:
        write(path, re.sub(r"ASRL(.*)::INSTR", r"\1", path.read_text()))
        assert holds_truth(nullpoint.run("insertion-loss", bench=path, settings=SHORT))


def test_a_served_bench_has_a_simulated_operator_and_cannot_pass_for_real():
    with nullpoint.serve("insertion-loss", "served.toml", bench=write("b.toml", BENCH), seed=1) as path:
        result = nullpoint.run("insertion-loss", bench=path, settings=SHORT)
        assert holds_truth(result)
        assert result.operator_actions > 20
    with nullpoint.serve("insertion-loss", "served.toml", speed=3000) as path:
        write(path, re.sub(r"control = .*", "", path.read_text()))
        assert nullpoint.run("insertion-loss", bench=path, settings=SHORT).simulated


def test_serve_does_not_overwrite_a_real_bench_file():
    with pytest.raises(InputError, match="exists"), nullpoint.serve("insertion-loss", write("b.toml", BENCH)):
        pass
    assert Path("b.toml").read_text() == BENCH


def test_any_program_can_open_the_physics_through_pyvisa():
    manager = pyvisa.ResourceManager("insertion-loss@nullpoint")
    assert "GPIB0::22::INSTR" in manager.list_resources()
    meter, switch = (manager.open_resource(f"GPIB::{n}", read_termination="\n") for n in (22, 9))
    switch.write("ROUT:CLOS (@101)")
    assert float(meter.query("*RST;:MEAS:VOLT:DC?")) == pytest.approx(0.045, abs=0.002)
    meter.write("NONSENSE?")
    meter.timeout = 3_600_000
    with pytest.raises(pyvisa.VisaIOError, match="TMO"):
        meter.read()
    assert meter.query("SYST:ERR?") == '-113,"Undefined header"'
    manager.close()


def test_two_runs_cannot_hold_one_instrument():
    attempts = []

    def rival(progress):
        if not attempts:
            attempts.append(command("run", "insertion-loss", "--bench", "b.toml", "--out", "second"))

    with nullpoint.serve("insertion-loss", "b.toml") as path:
        nullpoint.run("insertion-loss", bench=path, settings=SHORT, progress=rival)
    assert attempts[0].returncode == 1
    assert "in use by another nullpoint run" in attempts[0].stderr
    assert not Path("second").exists()


def test_another_model_is_refused_unless_accepted():
    with nullpoint.serve("insertion-loss", "b.toml", seed=1) as path:
        served = path.read_text()
        write(path, served.replace('"keysight-e8257d"', '"keysight-n5183"'))
        with pytest.raises(
            InputError, match=r"says that it is 'Agilent Technologies, E8257D.*accept_identity"
        ):
            nullpoint.run("insertion-loss", bench=path, settings=SHORT)
        write(path, served.replace('"keysight-e8257d"', '"keysight-n5183"\naccept_identity = true'))
        result = nullpoint.run("insertion-loss", bench=path, settings=SHORT)
    assert holds_truth(result)
    assert any("taken to be those of a keysight-n5183" in warning for warning in result.warnings)


def test_a_dry_run_opens_no_port(monkeypatch):
    for opener in ("socket.socket.connect", "socket.socket.connect_ex", "serial.serial_for_url"):
        monkeypatch.setattr(opener, None)
    text = BENCH.replace("GPIB0::22::INSTR", "COM3").replace("keysight-34420a", "hp-34401a")
    text = text.replace('max_power = "10 dBm"', 'prologix = "TCPIP::127.0.0.1::1::SOCKET"')
    result = nullpoint.run("insertion-loss", bench=write("b.toml", text), sim=True, settings=SHORT, seed=1)
    assert holds_truth(result)
    assert "34401A" in result.instruments["null_voltmeter"]["identity"]


@pytest.mark.parametrize("driver", ["keithley-2182a", "hp-34401a", "hp-3458a", "keithley-155"])
def test_each_voltmeter_does_the_measurement_and_feeds_the_budget(driver):
    text = BENCH.replace("keysight-34420a", driver)
    text = text.replace('address = "GPIB0::22::INSTR"', "") if driver == "keithley-155" else text
    options = {"sim": True, "settings": SHORT, "sim_settings": {"loss": 3}, "seed": 1}
    result = nullpoint.run("insertion-loss", bench=write("b.toml", text), **options)
    usual = nullpoint.run("insertion-loss", **options)
    assert holds_truth(result)
    offset, usual_offset = (
        next(t.u for t in r["insertion_loss"].budget if "offset" in t.name) for r in (result, usual)
    )
    assert offset != pytest.approx(usual_offset, rel=0.1)


def test_a_ratio_transformer_is_refused_for_dc():
    with pytest.raises(InputError, match="divides dc"):
        nullpoint.run(
            "insertion-loss", bench=write("b.toml", BENCH.replace("fluke-720a", "esi-dt72a")), sim=True
        )


class TestUsersClass:
    def test_the_pymeasure_example(self):
        shutil.copy(ROOT / "examples/pymeasure_voltmeter.py", ".")
        with nullpoint.serve(
            "insertion-loss",
            "s.toml",
            bench=write("b.toml", BENCH.replace("keysight-34420a", "hp-34401a")),
            seed=1,
        ) as path:
            address = BenchFile.read(path).entries["null_voltmeter"].connection.address
            table = '[instruments.null_voltmeter]\ndriver = "pymeasure_voltmeter.py:Voltmeter"\n'
            table += f'address = "{address}"\n\n'
            write(path, re.sub(r"\[instruments.null_voltmeter\][^\[]*", table, path.read_text()))
            result = nullpoint.run("insertion-loss", bench=path, settings=SHORT, out="run")
        assert holds_truth(result)
        assert "34401A" in result.instruments["null_voltmeter"]["identity"]
        dry = nullpoint.run("insertion-loss", bench=path, sim=True, settings=SHORT)
        assert any("stood in" in warning for warning in dry.warnings)
        Path("pymeasure_voltmeter.py").unlink()
        assert nullpoint.replay("run") == result

    SOURCE = """
from pathlib import Path
class Source:
    def set_frequency(self, hertz): pass
    def set_power(self, watts): Path("power").write_text(str(watts))
    def set_output(self, on): Path("output").write_text(str(on))
class Meter:
    input_resistance = 1e9
    def read_voltage(self): return "+1.2#4E-03"
    def voltage_limit(self, volts): return 0
"""
    FILE = """
[instruments.source]
driver = "lab.py:Source"
max_power = "2 mW"
[instruments.null_voltmeter]
driver = "lab.py:Meter"
[instruments.divider]
driver = "person"
"""

    def run(self, text=FILE, **options):
        class Obliging:
            def ask(self, request):
                return 1.0

        write("lab.py", self.SOURCE)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("nullpoint.lab.run.access.ConsoleOperator", Obliging)
            patch.setattr("nullpoint.clock.real_sleep", lambda seconds: None)
            return nullpoint.run("insertion-loss", bench=write("b.toml", text), **options)

    def test_text_is_no_reading_and_the_source_goes_off(self):
        with pytest.raises(
            MeasurementError, match=r"null_voltmeter \(lab.py:Meter\): read_voltage.*1.2#4E-03"
        ):
            self.run()
        assert Path("output").read_text() == "False"

    @pytest.mark.parametrize("sim", [False, True])
    def test_limits_hold(self, sim):
        with pytest.raises(InputError, match="max_power"):
            self.run(settings={"power": 3e-3}, sim=sim)
        assert not Path("power").exists()

    def test_a_class_that_does_not_fit_its_role(self):
        with pytest.raises(InputError, match=r"b.toml.*lacks input_resistance, read_voltage, voltage_limit"):
            self.run(self.FILE.replace("lab.py:Meter", "lab.py:Source"))
