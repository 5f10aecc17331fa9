"""A device between two imperfect ports, as the null methods of attenuation and phase have it."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from nullpoint.formats.reflection import Match
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.reflections import VSWR_LIMIT, MatchedApparatus
from nullpoint.sim_backends.parts import Selector
from nullpoint.sim_backends.physics import circuits
from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Picker
from nullpoint.sim_backends.world import Fitting, Stage

JOINT_SCATTER = 0.0002
"""Of a sound connection, in dB."""


class PortsEffects(NullEffects):
    leakage: float = Field(1.0, ge=0)
    """A factor on the leakage that bypasses the device under test."""


class PortsApparatus(MatchedApparatus):
    vswr: Match
    device_vswr: Match
    leakage: float
    steps: list[float]


A = TypeVar("A", bound=PortsApparatus)
E = TypeVar("E", bound=PortsEffects)


class PortsBench(NullBench[A, E]):
    termination: ClassVar[str] = "termination"
    """The role that blocks the device's path."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        self._leak = self.somewhere("leak", self.effects.leakage * 10 ** (-self.apparatus.leakage / 20))
        self._path = self.parts[self.termination] = Selector(self.reconnect, seconds_by_hand=30)
        self._joints, self._joint = stage.dice.noise("joints"), TwoPort()
        self._drawn: dict[tuple[str, float], tuple[TwoPort, tuple[complex, complex], TwoPort]] = {}

    def reconnect(self) -> None:
        sound = contact(self._joints.gauss(0, JOINT_SCATTER * self.effects.hands))
        self._joint = sound.then(self.fault_in_a_joint())

    def device_arm(self, s21: complex, state: float) -> TwoPort:
        """Through the device, unless its path is blocked, and round it."""
        if self._path.position == "blocked":
            return TwoPort(s21=self._leak)
        arm = self.between_ports("device", s21, self.apparatus.device_vswr, state, self._joint)
        return TwoPort(arm.s11, arm.s21 + self._leak, arm.s22)

    def between_ports(self, name: str, s21: complex, vswr: Match, state: float, joint: TwoPort) -> TwoPort:
        """A two-port, whose reflections change with its `state`, between two imperfect tuners."""
        reflections, label = self.reflections(self.apparatus), f"{state:g}"
        if (name, state) not in self._drawn:
            ports, own = self.stage.dice.hidden(f"{name} ports"), self.stage.dice.hidden(f"{name} {label}")
            prefix = "" if name == "device" else f"{name}-"
            generator, load = (
                _tuner(reflections.port(ports, self.apparatus.vswr, VSWR_LIMIT, prefix + end))
                for end in ("generator", "load")
            )
            self._drawn[name, state] = (
                generator.reversed(),
                reflections.faces(own, vswr, VSWR_LIMIT, label),
                load,
            )
        before, faces, after = self._drawn[name, state]
        two_port = reflections.two_port(faces, s21, vswr, label)
        arm = before.then(joint).then(two_port).then(after)
        # A file's phase sets the reflections' paths, but the device keeps the phase that the bench was given.
        return TwoPort(arm.s11, arm.s21 * s21 / two_port.s21, arm.s22)


def _tuner(reflection: complex) -> TwoPort:
    """No passive port reflects everything, whatever the factor on the mismatch."""
    return TwoPort.lossless(reflection / max(1, abs(reflection) / 0.99))


class TwoArms:
    """A splitter, two arms and a combiner. Each of the two lets a little of one arm's reflection into the other."""

    def __init__(self, isolation: complex) -> None:
        hybrid, arm = circuits.splitter(leak=isolation), circuits.line()
        self._circuit = circuits.Circuit(
            {
                "source": circuits.termination(),
                "splitter": hybrid,
                "test": arm,
                "reference": arm,
                "combiner": hybrid,
                "detector": circuits.termination(),
            },
            (("source", 1), ("splitter", 1)),
            (("splitter", 2), ("test", 1)),
            (("splitter", 3), ("reference", 1)),
            (("test", 2), ("combiner", 2)),
            (("reference", 2), ("combiner", 3)),
            (("combiner", 1), ("detector", 1)),
        )

    def output(self, test: TwoPort, reference: TwoPort) -> complex:
        """As a share of what one lossless arm would give."""
        self._circuit.replace("test", circuits.two_port(test))
        self._circuit.replace("reference", circuits.two_port(reference))
        return 2 * self._circuit.wave(("source", 1), ("detector", 1))


def matches(pick: Picker, ports: float, device: float) -> dict[str, object]:
    """For a stress case: VSWRs up to these, as limits or as measured magnitudes."""
    return {
        "vswr": f"{pick.one_of('limit', 'measured')} {1 + pick.decades(0.002, ports - 1):.4f}",
        "device_vswr": f"{pick.one_of('limit', 'measured')} {1 + pick.decades(0.002, device - 1):.4f}",
    }


def disturbances(pick: Picker) -> dict[str, object]:
    """For a stress case. With more play in the dials, the usual bench file's backlash would be untrue."""
    return {"noise": pick.decades(0.3, 3), "drift": pick.decades(0.0005, 0.02), "hands": pick.between(0, 1)}
