"""What version 0.1 sent to a generator, against the twins; and what today's drivers make of the same state."""

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.instruments.roles import RfSource
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.testing.rig import on_twin

RELEASED = ("OUTP OFF", "FREQ:MODE CW", "FREQ 2000000000.000", "POW 0.00", "OUTP ON")
KEYSIGHT = ["keysight-e8257d", "keysight-n5183"]
STATES = ["POW:OFFS -10", "POW:MODE LIST", "CORR ON", "FREQ:MULT 2", "UNIT:POW DBUV"]


def at_0_dbm(rig):
    rig.bench.open()
    rig.device.set_frequency(2e9)
    rig.device.set_power(1e-3)
    rig.device.set_output(True)
    rig.bench.verify()


@pytest.mark.parametrize(
    ("name", "left"),
    [(name, left) for name in (*KEYSIGHT, "rs-smb100a") for left in STATES]
    + [(name, left) for name in KEYSIGHT for left in ("POW:REF 10;REF:STAT ON", "FREQ:OFFS 1E8;OFFS:STAT ON")]
    + [("rs-smb100a", "FREQ:OFFS 1E8"), ("rs-smb100a", "MOD:ALL:STAT ON")],
)
def test_a_left_over_setting_changes_the_output_and_not_the_read_back(name, left):
    feed, wanted = RfFeed(), (2e9, pytest.approx(1e-3, rel=0.13))
    with on_twin(name, RfSource, feed, clean=True, start=False, max_power="0 dBm") as rig:
        for message in (left, *RELEASED):
            rig.twin.execute(message)
        assert [float(rig.twin.execute(query)) for query in ("FREQ?", "POW?")] == pytest.approx(
            [2e9, 0], abs=0.01
        )
        assert not rig.twin.errors
        assert (feed.hertz, feed.watts) != wanted
        at_0_dbm(rig)
        assert (feed.hertz, feed.watts) == wanted


@pytest.mark.parametrize("name", KEYSIGHT)
def test_without_the_modulation_option(name):
    with on_twin(name, RfSource, feed := RfFeed(), clean=True, start=False) as rig:
        rig.twin.options = ["520"]
        rig.twin.execute(":OUTPUT:MOD OFF")
        assert "-113" in rig.twin.errors[0]
        at_0_dbm(rig)
        assert feed.on


@pytest.mark.parametrize("name", KEYSIGHT)
def test_an_unlevelled_output_gives_no_reading(name):
    with on_twin(name, RfSource, feed := RfFeed()) as rig:
        at_0_dbm(rig)
        rig.device.set_power(0.2)
        assert (float(rig.twin.execute("POW?")), feed.watts < 0.12) == (23.01, True)
        with pytest.raises(MeasurementError, match="unlevelled"):
            rig.bench.verify()
        rig.device.set_output(False)
        rig.bench.verify()


def test_a_labs_own_levelling_is_kept_if_the_bench_file_says_so():
    for stated, source in ((True, "DIOD"), (False, "INT")):
        with on_twin(KEYSIGHT[0], RfSource, RfFeed(), start=False, external_levelling=stated) as rig:
            rig.twin.execute("POW:ALC:SOUR DIOD")
            at_0_dbm(rig)
            assert rig.twin.levelled_by == source


def test_a_level_above_the_panels_own_limit_is_refused():
    with on_twin("rs-smb100a", RfSource, RfFeed(), start=False) as rig:
        rig.twin.execute("POW:LIM -3")
        with pytest.raises(InputError, match="level limit of -3 dBm"):
            at_0_dbm(rig)
