"""Self-heated thermistors, and the bridge that holds one in balance."""

import math
from dataclasses import dataclass

ROOM = 296.15


@dataclass(frozen=True)
class Thermistor:
    """R = R₀ exp(B (1/T - 1/T₀)). The defaults need about 15 mW to reach 200 Ω."""

    cold_resistance: float = 2000.0
    beta: float = 3000.0
    conductance: float = 0.17e-3
    """To its surroundings, in W/K."""

    def resistance(self, kelvin: float) -> float:
        return self.cold_resistance * math.exp(self.beta * (1 / kelvin - 1 / ROOM))

    def temperature(self, ohms: float) -> float:
        return 1 / (1 / ROOM + math.log(ohms / self.cold_resistance) / self.beta)

    def holding_power(self, ohms: float, ambient: float) -> float:
        """The total heating that keeps it at this resistance."""
        return self.conductance * (self.temperature(ohms) - ambient)


@dataclass(frozen=True)
class CompensatedBridge:
    """Two beads in balanced bridges. RF heats one; the other follows the room, and their biases are compared."""

    bead: Thermistor
    compensator: Thermistor
    compression: float = 0.0
    """The share of RF that goes unseen, for each watt: RF and bias do not heat the bead in the same place."""
    droop: float = 0.0
    """The loop's finite gain lets the resistance sag by this share, for each root watt of RF."""
    resistance: float = 200.0

    def substituted(self, rf_watts: float) -> float:
        """The bias power that the loop withdraws."""
        heating = rf_watts / (1 + self.compression * rf_watts)
        sagged = self.resistance / (1 + self.droop * math.sqrt(rf_watts))
        bias_on = self.bead.holding_power(sagged, ROOM) - heating
        # With no bias left to withdraw, the bridge is out of balance and reads no higher.
        return self.bead.holding_power(self.resistance, ROOM) - max(bias_on, 0.0)

    def zero_shift(self, ambient: float) -> float:
        """The power that a change of the room passes for, because the two beads are not quite alike."""
        return (self.bead.conductance - self.compensator.conductance) * (ambient - ROOM)
