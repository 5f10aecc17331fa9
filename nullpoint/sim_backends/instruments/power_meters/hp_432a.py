"""The twin of the HP 432A."""

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.bridge import Bridge
from nullpoint.sim_backends.parts import Terminals


class Hp432A(Bridge):
    """Each bridge's top is at twice its element's voltage."""

    name = "hp-432a"
    _trim = 0.0

    def _vcomp(self, time: float) -> float:
        return 2 * self.element_volts(self.mount.bias(time) + self.mount.zero_drift(time) - self._trim)

    def _vrf(self, time: float) -> float:
        return 2 * self.element_volts(self.mount.bias(time) - self.mount.substituted(time))

    def terminals(self, option: str) -> Terminals:
        if option == "comp_voltmeter":
            return Terminals(self._vcomp)
        return Terminals(lambda time: self._vcomp(time) - self._vrf(time))

    def perform(self, request: Request) -> tuple[float, float]:
        now = self.stage.clock.now()
        missed = self.noise.gauss(0, 0.7e-6) * self.stage.effects.instrument_noise
        self._trim = self.mount.zero_drift(now) + self.mount.substituted(now) + missed
        return 0, 20
