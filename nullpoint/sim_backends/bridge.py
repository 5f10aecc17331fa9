"""The base of simulated bolometer bridges, which have no bus: voltmeters read them, and a person trims them."""

from abc import ABC, abstractmethod
from typing import ClassVar

from nullpoint.catalogue import Catalogue
from nullpoint.errors import MeasurementError
from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.parts import Mount, Terminals
from nullpoint.sim_backends.world import Fitting, Stage


class Bridge(ABC):
    name: ClassVar[str]

    def __init__(self, stage: Stage, role: str, mount: Mount, fitting: Fitting) -> None:
        self.stage = stage
        self.mount = mount
        self.noise = stage.dice.noise(role)
        error = stage.hidden_error(role, fitting.options["resistance_accuracy"])
        self.resistance = fitting.options["resistance"] * (1 + error)

    def element_volts(self, watts: float) -> float:
        """With no bias left to withdraw, the bridge sits at zero, out of balance."""
        return float((max(watts, 0) * self.resistance) ** 0.5)

    @abstractmethod
    def terminals(self, option: str) -> Terminals:
        """What the voltmeter named by this option is connected to."""

    def perform(self, request: Request) -> tuple[float, float]:
        raise MeasurementError(f"The simulated operator does not know how to do this: {request.text}")


BRIDGES: Catalogue[Bridge] = Catalogue("simulated bridge", "nullpoint.sim_backends.instruments", Bridge)
