"""The twin of the NIST Type IV bridge."""

from nullpoint.sim_backends.bridge import Bridge
from nullpoint.sim_backends.parts import Terminals


class NistTypeIV(Bridge):
    """It has no compensating element, so all of the mount's drift shows."""

    name = "nist-type-iv"

    def terminals(self, option: str) -> Terminals:
        return Terminals(
            lambda time: self.element_volts(self.mount.bias(time) - self.mount.substituted(time))
        )
