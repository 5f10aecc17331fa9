"""A bench's physics, its twins and its operator, put together."""

from collections.abc import Mapping
from typing import Any

from nullpoint.clock import Clock
from nullpoint.sim_backends.bridge import BRIDGES
from nullpoint.sim_backends.faults import Faults
from nullpoint.sim_backends.hands import SimulatedOperator
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.physics.noise import Dice
from nullpoint.sim_backends.twin import TWINS, Twin
from nullpoint.sim_backends.world import Effects, Fitting, Stage, World


class Simulation:
    def __init__(
        self,
        world_type: type[World],
        bench: Mapping[str, Fitting],
        settings: Mapping[str, Any],
        effects: Effects,
        faults: Mapping[str, float],
        dice: Dice,
        clock: Clock,
        actual: Mapping[str, Any] | None = None,
    ) -> None:
        """`actual` has the apparatus's own values of settings, where they are not the stated ones."""
        self.clock, self._actual = clock, dict(actual or {})
        stage = Stage(clock, dice, effects, Faults(faults, dice.noise("faults")))
        self.world = world_type(stage, {**settings, **self._actual}, bench)
        self.operator = SimulatedOperator(self.world, bench)
        for role, fitting in bench.items():
            if fitting.helpers:
                bridge = BRIDGES[fitting.driver](stage, role, self.world.parts.get(role) or Mount(), fitting)
                self.world.parts[role] = bridge
                self.world.parts |= {name: bridge.terminals(key) for key, name in fitting.helpers.items()}
        self.twins: dict[str, Twin] = {}
        """By address."""
        for role, fitting in bench.items():
            if fitting.address is not None:
                if fitting.address not in self.twins:
                    serial = fitting.address.startswith("ASRL")
                    self.twins[fitting.address] = TWINS[fitting.driver](stage, role, serial)
                twin = self.twins[fitting.address]
                twin.ending = fitting.terminator or twin.ending
                twin.attach(self.world.parts.get(role) or twin.loose_part(), fitting)
        for twin in self.twins.values():
            twin.power_on()

    def leave_over(self, which: str = "") -> None:
        """Put each twin in a state that its last user might have left. `which` picks another for the same seed."""
        for twin in self.twins.values():
            twin.leave_over(twin.stage.dice.noise(f"{twin.role} left over {which}"))
            twin.time = 0.0

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return self.world.truth({**settings, **self._actual})
