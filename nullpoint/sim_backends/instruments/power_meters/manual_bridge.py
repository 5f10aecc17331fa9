"""The twin of a bridge that a person balances."""

from nullpoint.instruments.operator import Request
from nullpoint.sim_backends.bridge import Bridge
from nullpoint.sim_backends.parts import Terminals

BALANCE_SCATTER = 0.2e-6


class ManualBridge(Bridge):
    name = "manual-bridge"

    def terminals(self, option: str) -> Terminals:
        return Terminals(lambda time: self.element_volts(self.mount.held_bias or 0.0))

    def perform(self, request: Request) -> tuple[float, float]:
        now, mount = self.stage.clock.now(), self.mount
        if request.action == "lower":
            mount.held_bias = (0.95 * float(request.value or 0)) ** 2 / self.resistance
        else:
            missed = self.noise.gauss(0, BALANCE_SCATTER) * self.stage.effects.instrument_noise
            mount.held_bias = max(mount.bias(now) - mount.substituted(now) + missed, 0)
        mount.changed()
        return 0, 15
