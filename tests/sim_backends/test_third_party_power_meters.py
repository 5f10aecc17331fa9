"""PyMeasure's class for the 437B, unchanged, on its twin. No such class was found for the other power meters."""

import pytest

from nullpoint.instruments.roles import PowerMeter
from nullpoint.sim_backends.parts import Mount
from nullpoint.testing.rig import on_twin

pytestmark = pytest.mark.filterwarnings("ignore")


def test_pymeasure_reads_each_field_of_the_status_where_the_twin_puts_it():
    from pymeasure.adapters import Adapter
    from pymeasure.instruments.hp import HP437B

    class ToTwin(Adapter):
        def _write(self, command):
            twin.time += 0.1
            self.reply = twin.execute(command)

        def _read(self):
            return self.reply

    with on_twin("hp-437b", PowerMeter, Mount(), clean=True, start=False) as rig:
        twin, meter = rig.twin, HP437B(ToTwin())
        for name in ("offset_enabled", "duty_cycle_enabled", "relative_mode_enabled", "limits_enabled"):
            for wanted in (True, False):
                setattr(meter, name, wanted)
                assert getattr(meter, name) is wanted
        meter.calibration_factor, meter.filter = 97.9, 64
        assert (meter.calibration_factor, meter.filter) == (97.9, 64)
