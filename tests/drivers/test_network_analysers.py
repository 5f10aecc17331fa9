"""What is particular to each network analyser, and the states that no driver can undo in silence."""

import re

import numpy as np
import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.drivers.base import DRIVERS
from nullpoint.errors import Disturbed
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.testing.drivers.test_network_analysers import (
    CALIBRATED,
    PERFECT,
    asked,
    heard,
    ports,
    worst_error,
)
from nullpoint.testing.rig import on_port, on_twin
from tests.support import write

SCPI = ("keysight-pna", "keysight-e5071c", "copper-mountain", "rs-znb")


def analyser(name, part=None, **keys):
    return on_twin(name, NetworkAnalyser, part or ports(), **({"clean": True} | PERFECT | keys))


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("keysight-pna", "Agilent Technologies,N5245A,MY12345678,A.10.49.08"),
        ("keysight-pna", "Keysight Technologies,N5244B,MY12345678,A.13.95.09"),
        ("keysight-e5071c", "Agilent Technologies,E5071C,MY12345678,A.11.08"),
        ("copper-mountain", "CMT, M5065, 12345678, 25.3.1/2"),
        ("rs-znb", "Rohde-Schwarz,ZNB8-4Port,1234567890123456,2.86"),
        ("rs-znb", "Rohde-Schwarz,ZNA67-4Port,1234567890123456,2.73"),
        ("hp-8753", "HEWLETT PACKARD,8753D,0,6.14"),
    ],
)
def test_a_recorded_identity_is_known_to_its_own_driver_alone(name, identity):
    analysers = {key: driver for key, driver in DRIVERS.all().items() if NetworkAnalyser in driver.roles}
    assert [key for key, driver in analysers.items() if re.search(driver.dialect.identity, identity)] == [
        name
    ]


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("keysight-pna", "SENS1:CORR:EXT ON"),
        ("keysight-pna", "CALC1:FSIM:STAT ON"),
        ("keysight-e5071c", "SENS1:CORR:EXT ON"),
        ("copper-mountain", "CALC1:FSIM:STAT ON"),
        ("rs-znb", "SENS1:CORR:EDEL2:TIME 8E-11"),
        ("rs-znb", "SENS1:CORR:LOSS1:OFFS 0.3"),
    ],
)
@pytest.mark.parametrize("keep", [False, True])
def test_a_fixture_counts_only_if_it_is_to_be_kept_and_is_there_afterwards(name, message, keep):
    with analyser(name, keep_fixtures=keep) as rig:
        rig.twin.execute(message)
        query = message.split()[0] + "?"
        before = rig.twin.execute(query)
        assert (worst_error(rig.device.sweep(SweepRequest())) > 0.01) == keep
        rig.bench.make_safe()
        assert rig.twin.execute(query) == before


@pytest.mark.parametrize("name", SCPI)
def test_all_that_was_borrowed_is_put_back(name):
    def state(twin):
        stored = {key: getattr(twin, key) for key in dir(type(twin)) if hasattr(twin, f"_put_{key}")}
        # The ZNB's channels are stopped and started together.
        stored |= {"on": None, "other_continuous": None}
        traces = {key: vars(trace).copy() for key, trace in twin.traces.items() if "nullpoint" not in key}
        return stored, traces, twin.dbm, twin.bandwidth, twin.bits

    for seed in range(5):
        with analyser(name, clean=False, seed=seed) as rig:
            before = state(rig.twin)
            rig.device.sweep(SweepRequest(2e8, 3e8, 11, watts=1e-5, if_bandwidth=100))
            assert state(rig.twin) != before
            rig.bench.make_safe()
            assert state(rig.twin) == before
            assert not any("nullpoint" in key for key in rig.twin.traces)


@pytest.mark.parametrize("name", [*SCPI, "hp-8753"])
def test_a_response_calibration_is_no_full_one(name):
    with analyser(name) as rig:
        warnings, rig.twin.full_correction = heard(rig), False
        assert rig.device.sweep(SweepRequest()).correction == "partial"
        assert "not a full one" in warnings[0]


@pytest.mark.parametrize("name", ["keysight-pna", "rs-znb"])
def test_a_sweep_that_was_left_interpolated_is_known_by_those_that_can_tell(name):
    with analyser(name) as rig:
        rig.twin.execute("SENS1:SWE:POIN 40")
        assert rig.device.sweep(SweepRequest()).correction == "interpolated"
        assert rig.device.sweep(SweepRequest(*CALIBRATED)).correction == "corrected"


@pytest.mark.parametrize("name", [*SCPI, "hp-8753"])
def test_a_power_sweep_is_refused_with_the_source_off_unless_a_band_is_given(name):
    with analyser(name, part := ports()) as rig:
        rig.twin.execute("POWS" if name == "hp-8753" else "SENS1:SWE:TYPE POW")
        with pytest.raises(InputError, match="type POW"):
            rig.device.sweep(SweepRequest())
        assert not part.on
        assert rig.device.sweep(SweepRequest(*CALIBRATED)).frequency == pytest.approx(
            np.linspace(*CALIBRATED)
        )


def test_its_own_logarithmic_sweep_comes_with_its_own_frequencies():
    with analyser("keysight-pna") as rig:
        rig.twin.execute("SENS1:SWE:TYPE LOG")
        assert rig.device.sweep(SweepRequest()).frequency == pytest.approx(np.geomspace(*CALIBRATED))


def test_a_level_that_was_left_too_high_is_lowered_and_warned_of():
    with analyser("keysight-pna", part := ports(), max_power="0.05 mW") as rig:
        warnings = heard(rig)
        rig.device.sweep(SweepRequest())
        assert 4.8e-5 < part.watts <= 5e-5
        assert "above its max_power" in warnings[0]
        rig.bench.make_safe()
        with pytest.raises(InputError, match="set a level"):
            rig.device.set_output(True)


def test_a_hand_on_the_panel_spoils_one_sweep_and_no_more():
    with analyser("keysight-pna") as rig:
        rig.device.sweep(SweepRequest())
        rig.twin.execute("SENS1:FREQ:STOP 5E8")
        with pytest.raises(Disturbed, match="sweep had changed"):
            rig.device.sweep(SweepRequest())
        assert rig.device.sweep(SweepRequest()).correction == "corrected"


@pytest.mark.parametrize("name", SCPI)
def test_a_narrow_sweep_is_set_to_the_hertz(name):
    with analyser(name) as rig:
        for start in (500_000_000, 500_000_020):
            assert rig.device.sweep(SweepRequest(start, start + 100, 11)).frequency[1] == start + 10


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("keysight-pna", {"start": 1e9, "stop": 60e9, "points": 11}, "out of range"),
        ("keysight-e5071c", {"watts": 1.0}, "out of range"),
        ("hp-8753", {"start": 1e9, "stop": 7e9, "points": 11}, "did not take"),
        ("hp-8753", {"start": 1e9, "stop": 2e9, "points": 100}, "only 3, 11"),
        ("nanovna", {}, "cannot measure S12 or S22"),
    ],
)
def test_what_the_model_cannot_do_is_refused(name, keys, words):
    with analyser(name) as rig, pytest.raises((InputError, MeasurementError), match=words):
        rig.device.sweep(SweepRequest(**keys))


@pytest.mark.parametrize(
    "keys", [{"start": 1e9}, {"start": 2e9, "stop": 1e9, "points": 5}, {"parameters": ("s31",)}, {"watts": 0}]
)
def test_a_request_that_makes_no_sense_is_refused(keys):
    with pytest.raises(InputError):
        SweepRequest(**keys)


def test_a_nanovna_makes_a_long_sweep_in_pieces_and_gets_its_delay_back():
    with analyser("nanovna") as rig:
        rig.twin.execute("edelay 250")
        sweep = rig.device.sweep(asked(rig.device, 100e6, 900e6, 203))
        assert sweep.frequency == pytest.approx(np.linspace(100e6, 900e6, 203), abs=2)
        assert worst_error(sweep) < 0.01
        rig.bench.make_safe()
        assert (rig.twin.picoseconds, rig.twin.paused) == (250, False)


def test_a_nanovna_cannot_promise_a_max_power():
    with analyser("nanovna", max_power="-20 dBm") as rig, pytest.raises(InputError, match="cannot be held"):
        rig.device.sweep(asked(rig.device))


def test_a_class_of_the_users_own_is_held_to_the_limits_and_warned_of():
    write(
        "mine.py",
        "from types import SimpleNamespace\n"
        "class Mine:\n"
        "    def set_output(self, on): pass\n"
        "    def sweep(self, request):\n"
        "        return SimpleNamespace(frequency=[1e9, 2e9], s={'s21': [0.5j, -0.25]}, correction='uncorrected')\n",
    )
    with on_port("person", NetworkAnalyser, driver="mine.py:Mine", max_power="1 mW") as rig:
        warnings = heard(rig)
        sweep = rig.device.sweep(SweepRequest(parameters=("s21",), watts=1e-3))
        assert (list(sweep.frequency), list(sweep.s["s21"]), len(warnings)) == ([1e9, 2e9], [0.5j, -0.25], 1)
        for watts in (None, 2e-3):
            with pytest.raises(InputError, match="max_power"):
                rig.device.sweep(SweepRequest(watts=watts))
