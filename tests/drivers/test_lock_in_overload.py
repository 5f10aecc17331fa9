import pytest

from nullpoint.instruments.roles import SynchronousDetector
from nullpoint.sim_backends.parts import Phasor
from nullpoint.testing.rig import on_twin


def test_a_clipped_reading_does_not_pass_when_the_reply_that_told_of_it_is_lost(monkeypatch):
    volts, lost = [1e-4], []
    with on_twin("srs-sr830", SynchronousDetector, Phasor(lambda _: volts[0] + 0j), clean=True) as rig:
        rig.device.read_phasor()
        execute = rig.twin.execute

        def losing(message):
            reply = execute(message)
            if message.strip() == "LIAS?" and reply == "4" and not lost:
                lost.append(reply)
                return None
            return reply

        monkeypatch.setattr(rig.twin, "execute", losing)
        volts[0] = 0.1
        assert rig.device.read_phasor() == pytest.approx(0.1, rel=0.02)
        assert lost


def test_a_falling_signal_is_never_read_on_a_range_that_rounds_it():
    signal = Phasor()
    with on_twin("srs-sr830", SynchronousDetector, signal) as rig:
        gain = rig.device.read_phasor() / signal.volts(0)
        for volts in (0.5 * 0.43**step * (0.6 + 0.8j) for step in range(12)):
            signal.volts = lambda time, volts=volts: volts
            assert rig.device.read_phasor() == pytest.approx(gain * volts, rel=1.5e-3)
