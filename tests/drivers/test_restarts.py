"""An instrument that restarts at the worst moment."""

import pytest

from nullpoint.instruments.roles import RfSource
from nullpoint.sim_backends.parts import RfFeed
from nullpoint.testing.rig import on_twin


def test_the_output_does_not_come_back_at_the_level_that_the_generator_wakes_with():
    levels = []
    feed = RfFeed(lambda: feed.on and levels.append(feed.watts))
    with on_twin("keysight-e8257d", RfSource, feed) as rig:
        rig.device.set_frequency(1e9)
        rig.device.set_power(1e-6)
        rig.device.set_output(True)
        execute = rig.twin.execute

        def restart(message):
            rig.twin.execute = execute
            rig.twin.power_on()
            execute("POW 10DBM")

        rig.twin.execute = restart
        rig.device.set_power(2e-6)
        assert feed.on
        assert max(levels) == pytest.approx(2e-6, rel=0.15)
