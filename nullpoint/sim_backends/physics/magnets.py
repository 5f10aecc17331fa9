"""Hysteresis, of a magnet's yoke or of a ferrite."""

from dataclasses import dataclass


@dataclass
class Play:
    """It follows a field at a distance, and stays where it is when the field turns back by less than twice that."""

    coercivity: float
    held: float = 0.0

    def follow(self, field: float) -> float:
        self.held = min(max(self.held, field - self.coercivity), field + self.coercivity)
        return self.held
