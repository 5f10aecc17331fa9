"""The simulated operator, who takes time and repeats imperfectly."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from nullpoint.instruments.operator import Request
from nullpoint.instruments.roles import Window
from nullpoint.sim_backends.bridge import Bridge
from nullpoint.sim_backends.instruments.power_meters.indicator import Indicator
from nullpoint.sim_backends.instruments.scopes.digitiser import Digitiser
from nullpoint.sim_backends.parts import (
    DcFeed,
    Knob,
    Mount,
    Pad,
    Phasor,
    RfFeed,
    Samplers,
    Selector,
    Tap,
    Terminals,
    Ticks,
)
from nullpoint.sim_backends.world import Fitting, Stage, World


@runtime_checkable
class Workable(Protocol):
    """A part that knows what a person does with it."""

    def worked(self, request: Request, stage: Stage, fitting: Fitting) -> tuple[float, float]:
        """Gives the answer, and how many seconds it usually takes."""


class SimulatedOperator:
    def __init__(self, world: World, bench: Mapping[str, Fitting]) -> None:
        self._world = world
        self._stage = world.stage
        self._bench = bench
        self._pace = world.stage.dice.noise("operator")
        self._meters: dict[str, Indicator] = {}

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
            case _, "confirm" | "pause":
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
            case DcFeed() as supply, ("volts" | "amperes" | "output") as action:
                if action == "output":
                    supply.on = value
                else:
                    error = self._stage.hidden_error(
                        request.role, self._bench[request.role].options["accuracy"]
                    )
                    supply.unit, supply.level = action[0].upper(), value * (1 + error)
                supply.changed()
                return 0, 3 if action == "output" else 15
            case Pad() as pad, "set":
                pad.decibels = value
                pad.changed()
                return 0, 8
            case Mount() as mount, ("zero" | "read") as action:
                meter = self._meters.setdefault(
                    request.role, Indicator(self._stage, request.role, mount, self._bench[request.role])
                )
                now = self._stage.clock.now()
                return (meter.zero(now), 15) if action == "zero" else (meter.read(now), 8)
            case Samplers() as samplers, "save" if request.file:
                self._save_scan(samplers, request)
                return 0, 60
            case Ticks() as ticks, "read":
                return ticks.hertz(self._stage.clock.now()), 8
            case Phasor() as phasor, ("x" | "y") as part:
                volts = phasor.volts(self._stage.clock.now())
                return volts.real if part == "x" else volts.imag, 8
            case Knob() as knob, "turn":
                knob.reached = value + self._pace.gauss(0, knob.scatter)
                return 0, 12
            case Bridge() as bridge, _:
                return bridge.perform(request)
            case Workable() as part, _:
                return part.worked(request, self._stage, self._bench[request.role])
        return self._world.perform(request)

    def _set_dials(self, tap: Tap, role: str, ratio: float) -> None:
        options = self._bench[role].options
        # Nearly all of a decade divider's error lies in its first dials.
        tap.ratio = ratio + self._stage.hidden_error(
            f"{role} {math.floor(ratio * 1000)}", options["linearity"]
        )
        tap.output_resistance = options["max_output_resistance"] * (0.3 + 2.8 * ratio * (1 - ratio))

    def _save_scan(self, samplers: Samplers, request: Request) -> None:
        window = Window(*json.loads(str(request.value)))
        interval = window.span / window.points
        digitiser = Digitiser(self._stage, request.role, samplers, self._bench[request.role])
        volts = digitiser.scan(
            window.channel, window.start, interval, window.points, window.averages, self._stage.clock.now()
        )
        rows = (
            f"{window.start + index * interval!r},{value!r}\n" for index, value in enumerate(volts.tolist())
        )
        Path(str(request.file)).write_text("".join(rows))

    def _read_needle(self, terminals: Terminals, role: str) -> float:
        options = self._bench[role].options
        volts = terminals.volts(self._stage.clock.now())
        volts += self._stage.hidden_error(f"{role} bias", options["bias_current"]) * terminals.resistance()
        volts /= 1 + terminals.resistance() / options["input_resistance"]
        parallax = self._pace.gauss(0, options["accuracy"] / 10) * self._stage.effects.instrument_noise
        gain = 1 + self._stage.hidden_error(f"{role} gain", options["accuracy"]) + parallax
        return float(volts * gain + self._stage.hidden_error(f"{role} zero", options["zero_error"]))
