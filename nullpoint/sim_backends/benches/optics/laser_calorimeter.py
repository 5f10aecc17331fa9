"""A cell of absorbing liquid in a block, with a heater beside its thermocouple."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Seconds, Unit, Volts
from nullpoint.sim_backends.benches.optics.laser import DRIVEN, Blade, is_on_a_bus, shot_energy
from nullpoint.sim_backends.benches.shared.base import Apparatus, Bench
from nullpoint.sim_backends.parts import DcFeed, Terminals
from nullpoint.sim_backends.physics.noise import Wander
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage

THERMOCOUPLE, HEAT_CAPACITY = 40e-6, 12.94
NEAR_THE_HEATER = 0.3
"""The share of the cell's heat capacity that the heater warms first. The thermocouple is in it."""
SPLITTER = 0.42
"""The share of a pulse that it reflects."""
COMPARING = {"comparisons": 1, "calibrations": 1, "shots": 0}


class Cell:
    """Two thermal nodes. Both lose heat to the block alike, but the heater's also loses some by its leads."""

    def __init__(self, capacity: float, time_constant: float, mixing: float, lost: float) -> None:
        near, far = NEAR_THE_HEATER, 1 - NEAR_THE_HEATER
        rates = np.array([[far + lost / far, -far], [-near, near]]) / mixing + np.eye(2) / time_constant
        self._rates, modes = np.linalg.eig(rates)
        self._heater = (modes[0] * np.linalg.solve(modes, [1 / near, 0]) / capacity).tolist()
        self._light = (modes[0] * np.linalg.solve(modes, [1, 1]) / capacity).tolist()
        self.kelvins_per_joule = float(self._light[np.argmin(self._rates)])
        """Of heat that is spread evenly, at the thermocouple, once the cell has settled to its slow decay."""
        self._pulses: list[tuple[float, float]] = []
        self._steps: list[tuple[float, float]] = []
        self._watts = 0.0

    def flash(self, time: float, joules: float) -> None:
        self._pulses.append((time, joules))

    def heat(self, time: float, watts: float) -> None:
        if watts != self._watts:
            self._steps.append((time, watts - self._watts))
            self._watts = watts

    def rise(self, time: float) -> float:
        total = 0.0
        for rate, heater, light in zip(self._rates.tolist(), self._heater, self._light, strict=True):
            total += sum(
                light * joules * math.exp(rate * (at - time)) for at, joules in self._pulses if at < time
            )
            total -= sum(
                heater * watts * math.expm1(rate * (at - time)) / rate
                for at, watts in self._steps
                if at < time
            )
        return total


class CellEffects(Effects):
    unknown = ("energy", "time_constant", "mixing", "second_error")

    energy: Annotated[float, Unit("J")] = Field(2.0, ge=0, le=100)
    """The usual energy of the laser's pulses. Each is within 10 % of it."""
    time_constant: Seconds = Field(570.0, ge=30, le=20_000)
    """The time constant with which the cell cools."""
    mixing: Seconds = Field(6.0, ge=0.1, le=100)
    """The time constant with which the heater's overshoot spreads through the cell."""
    second_error: float = Field(0.007, ge=-0.5, le=0.5)
    """The share by which the second calorimeter reads low."""
    noise: Volts = Field(3e-9, ge=0)
    """The noise of a thermocouple's circuit, rms."""
    drift: Volts = Field(0.2e-6, ge=0)
    """How far a thermocouple's baseline wanders with its block, rms."""
    calibration: float = Field(1.0, ge=0, le=10)
    """A factor on the errors that the settings give a limit for."""


class CellApparatus(Apparatus):
    shots: int
    shutter_voltage: float
    heater_resistance: float
    lead_resistance: float
    resistance_limit: float
    timing_limit: float
    reaction_limit: float
    window_reflectance: float
    absorptance: float
    reflectance_limit: float
    absorptance_limit: float
    heater_loss_limit: float
    second_sensitivity: float
    polarisation_limit: float


class CellBench(Bench[CellApparatus, CellEffects]):
    name = "laser-calorimeter"
    apparatus_type = CellApparatus
    effects_type = CellEffects
    has_joints = False
    usual: ClassVar = {"heater": {"max_voltage": "20 V", "max_current": "100 mA"}}
    automatic: ClassVar = DRIVEN
    probes: ClassVar = {"second_error": Probe(dict(COMPARING), value=0.05)}

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        apparatus, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("cell")
        self._noise = stage.dice.noise("thermocouples")

        def error(limit: float) -> float:
            return effects.calibration * hidden.uniform(-limit, limit)

        self._ohms = apparatus.heater_resistance * (1 + error(apparatus.resistance_limit))
        self._in_the_cell = 1 - apparatus.lead_resistance / apparatus.heater_resistance
        self._overrun = error(apparatus.timing_limit)
        self._late = {act: error(apparatus.reaction_limit) for act in ("fire", "start")}
        self._absorbed = 1 - apparatus.window_reflectance - error(apparatus.reflectance_limit)
        self._absorbed *= apparatus.absorptance + error(apparatus.absorptance_limit)
        lost = apparatus.heater_loss_limit / 2 + error(apparatus.heater_loss_limit / 2)
        self._turned = 1 + error(apparatus.polarisation_limit)
        self._cell = Cell(HEAT_CAPACITY, effects.time_constant, effects.mixing, lost)
        second_capacity = THERMOCOUPLE / (apparatus.second_sensitivity * (1 - effects.second_error))
        self._second = Cell(second_capacity, 0.9 * effects.time_constant, effects.mixing, 0.0)
        self._place = 0
        self._has_a_switch = not is_on_a_bus(bench, "heater")
        self._switch_opens = -math.inf
        self._supply = DcFeed(self._drive, load=self._ohms)
        self.shutter = Blade(bench, apparatus.shutter_voltage)
        self.parts = {
            "shutter": self.shutter.drive,
            "heater": self._supply,
            "heater_voltmeter": Terminals(self._heater_volts),
            "thermocouple_voltmeter": self._thermocouple(self._cell, "first block"),
            "second_voltmeter": self._thermocouple(self._second, "second block"),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        energy, time_constant = pick.decades(0.1, 30), pick.decades(300, 1200)
        settings: dict[str, object] = {
            "heater_energy": min(max(round(energy * pick.decades(0.5, 2), 2), 1), 15),
            "heating": pick.between(20, 60),
            "calibrations": pick.whole(1, 4),
            "shots": pick.whole(1, 2),
            "comparisons": pick.one_of(0, 0, 0, 1) if energy > 0.5 else 0,
            "time_constant": round(time_constant * pick.decades(0.5, 2)),
            "heater_resistance": pick.between(80, 200),
            "window_reflectance": pick.between(0.03, 0.08),
            "reflectance_limit": pick.decades(5e-4, 5e-3),
            "heater_loss_limit": pick.decades(1e-3, 5e-3),
            "reaction_limit": pick.between(0.3, 2),
        }
        effects: dict[str, object] = {
            "energy": energy,
            "time_constant": time_constant,
            "mixing": pick.between(2, 8),
            "noise": pick.between(0, 6e-9),
            "drift": pick.between(0, 0.4e-6),
        }
        return Case(settings, effects)

    def _thermocouple(self, cell: Cell, name: str) -> Terminals:
        block = Wander(self.stage.dice.hidden(name), (9000, 25_000), rms=self.effects.drift)
        return Terminals(
            lambda time: (
                THERMOCOUPLE * cell.rise(time) + block(time) + self._noise.gauss(0, self.effects.noise)
            )
        )

    @property
    def _amperes(self) -> float:
        supply = self._supply
        return supply.on * (supply.level if supply.unit == "A" else supply.level / self._ohms)

    @property
    def _watts(self) -> float:
        return self._amperes**2 * self._ohms * self._in_the_cell

    def _drive(self) -> None:
        if not self._has_a_switch:
            self._cell.heat(self.stage.clock.now() + (0 if self._supply.on else self._overrun), self._watts)

    def _heater_volts(self, time: float) -> float:
        return self._amperes * self._ohms * (not self._has_a_switch or time < self._switch_opens)

    def perform(self, request: Request) -> tuple[float, float]:
        value = float(request.value or 0)
        if request.action in ("aim", "arm"):
            self._place = int(value) if request.action == "aim" else self._place
            return 0, 120 if request.action == "aim" else 15
        if request.action not in self._late:
            return super().perform(request)
        when = self.stage.clock.now() - self._late[request.action]
        if request.action == "start":
            self._switch_opens = when + value + self._overrun
            self._cell.heat(when, self._watts)
            self._cell.heat(self._switch_opens, 0.0)
        elif self.shutter.is_open:
            joules = shot_energy(self.stage, int(value), self.effects.energy)
            own, other = ((1, 0), (SPLITTER, 1 - SPLITTER), (1 - SPLITTER, SPLITTER * self._turned))[
                self._place
            ]
            self._cell.flash(when, joules * own * self._absorbed)
            self._second.flash(when, joules * other)
        return 0, 0

    def true_values(self, apparatus: CellApparatus) -> dict[str, Any]:
        shots = range(1, apparatus.shots + 1)
        return {
            "shot": [float(number) for number in shots],
            "energy": [shot_energy(self.stage, number, self.effects.energy) for number in shots],
            "responsivity": THERMOCOUPLE * self._cell.kelvins_per_joule,
            "second_error": self.effects.second_error,
        }
