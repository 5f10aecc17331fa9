"""The simulated operator, who takes time and repeats imperfectly."""

import math
from collections.abc import Mapping
from typing import Any

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.parts import RfFeed, Selector, Tap, Terminals
from nullpoint.sim_backends.world import Fitting, World


class SimulatedOperator:
    def __init__(self, world: World, bench: Mapping[str, Fitting]) -> None:
        self._world = world
        self._stage = world.stage
        self._bench = bench
        self._pace = world.stage.dice.noise("operator")

    def ask(self, request: Request) -> float:
        answer, seconds = self.perform(request)
        self._stage.clock.sleep(seconds)
        return answer

    def tell(self, request: Request) -> None:
        self.perform(request)

    def perform(self, request: Request) -> tuple[float, float]:
        """The answer, and the seconds that it took this time."""
        answer, seconds = self._act(request)
        return answer, seconds * self._pace.lognormvariate(0, 0.2)

    def _act(self, request: Request) -> tuple[float, float]:
        value: Any = request.value
        match self._world.parts.get(request.role), request.action:
            case _, "confirm":
                return 0, 30
            case Selector() as selector, "select":
                selector.move(value)
                return 0, selector.seconds_by_hand
            case Tap() as tap, "set":
                self._set_dials(tap, request.role, value)
                return 0, 20
            case Terminals() as terminals, "read":
                return self._read_needle(terminals, request.role), 8
            case RfFeed() as feed, ("frequency" | "power" | "output") as action:
                setattr(feed, {"frequency": "hertz", "power": "watts", "output": "on"}[action], value)
                feed.changed()
                return 0, 3 if action == "output" else 15
        return self._world.perform(request)

    def _hidden_error(self, name: str, limit: float) -> float:
        return self._stage.effects.instrument_error * self._stage.dice.hidden(name).uniform(-limit, limit)

    def _set_dials(self, tap: Tap, role: str, ratio: float) -> None:
        options = self._bench[role].options
        # Nearly all of a decade divider's error lies in its first dials.
        tap.ratio = ratio + self._hidden_error(f"{role} {math.floor(ratio * 1000)}", options["linearity"])
        tap.output_resistance = options["max_output_resistance"] * (0.3 + 2.8 * ratio * (1 - ratio))

    def _read_needle(self, terminals: Terminals, role: str) -> float:
        options = self._bench[role].options
        volts = terminals.volts(self._stage.clock.now())
        volts /= 1 + terminals.resistance() / options["input_resistance"]
        parallax = self._pace.gauss(0, options["accuracy"] / 10) * self._stage.effects.instrument_noise
        gain = 1 + self._hidden_error(f"{role} gain", options["accuracy"]) + parallax
        return float(volts * gain + self._hidden_error(f"{role} zero", options["zero_error"]))
