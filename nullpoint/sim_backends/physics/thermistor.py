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
    cold: float = ROOM

    def resistance(self, kelvin: float) -> float:
        return self.cold_resistance * math.exp(self.beta * (1 / kelvin - 1 / self.cold))

    def temperature(self, ohms: float) -> float:
        return 1 / (1 / self.cold + math.log(ohms / self.cold_resistance) / self.beta)

    def holding_power(self, ohms: float, ambient: float) -> float:
        """The total heating that keeps it at this resistance."""
        return self.conductance * (self.temperature(ohms) - ambient)


@dataclass(frozen=True)
class Barretter:
    """R = r₀ + J Pⁿ, with P in mW. A fine wire, which an overload destroys."""

    cold_resistance: float = 120.0
    sensitivity: float = 7.55
    exponent: float = 0.9
    conductance: float = 0.06e-3

    def heated_by(self, watts: float) -> float:
        """Its resistance in the usual room."""
        return self.cold_resistance + self.sensitivity * math.pow(watts * 1e3, self.exponent)

    def holding_power(self, ohms: float, ambient: float) -> float:
        milliwatts = math.pow(max(ohms - self.cold_resistance, 0) / self.sensitivity, 1 / self.exponent)
        return milliwatts * 1e-3 - self.conductance * (ambient - ROOM)


@dataclass(frozen=True)
class DualElement:
    """Two elements, in series for dc and in parallel for RF."""

    a: Thermistor | Barretter
    b: Thermistor | Barretter
    ambient: float = ROOM
    resistance: float = 200.0

    def holding_power(self, ohms_a: float) -> float:
        return self.a.holding_power(ohms_a, self.ambient) + self.b.holding_power(
            self.resistance - ohms_a, self.ambient
        )

    def split(self, rf_watts: float) -> float:
        """The resistance of element a at which both carry the same direct current."""
        from scipy.optimize import brentq

        def difference(a: float) -> float:
            b = self.resistance - a
            dc_a = self.a.holding_power(a, self.ambient) - rf_watts * b / self.resistance
            dc_b = self.b.holding_power(b, self.ambient) - rf_watts * a / self.resistance
            return dc_a / a - dc_b / b

        return float(brentq(difference, 0.35 * self.resistance, 0.65 * self.resistance))

    def substituted(self, rf_watts: float, ohms_a: float) -> float:
        return rf_watts + self.holding_power(self.split(0)) - self.holding_power(ohms_a)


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
