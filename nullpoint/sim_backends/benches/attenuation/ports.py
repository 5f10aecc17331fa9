"""A device between two imperfect ports, as the null methods of attenuation and phase have it."""

from typing import TypeVar

from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.physics.networks import TwoPort, reflection_within


class PortsApparatus(Apparatus):
    vswr: float
    device_vswr: float


A = TypeVar("A", bound=PortsApparatus)
E = TypeVar("E", bound=NullEffects)


class PortsBench(NullBench[A, E]):
    def between_ports(self, name: str, s21: complex, vswr: float, state: float) -> complex:
        """What gets through a two-port, whose reflections change with its `state`, between two imperfect ports."""
        ports, own = self.stage.dice.hidden(f"{name} ports"), self.stage.dice.hidden(f"{name} {state:g}")
        ends = [self.effects.mismatch * reflection_within(ports, self.apparatus.vswr) for _ in range(2)]
        s11, s22 = (self.effects.mismatch * reflection_within(own, vswr) for _ in range(2))
        return TwoPort(s11, s21, s22).transmission(*ends)
