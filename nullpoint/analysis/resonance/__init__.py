"""A resonance's frequency and Q from a sweep of it, after NPL Report MAT 58, with their uncertainties and doubts.

- `fit_resonance(hertz, values, kind)` fits complex values or powers, and gives a `Resonance` of plain numbers.
- `measured(readings, settings)` takes the `SweepReading`s of one resonance, and gives a `Measured` of uncertain
  numbers for a measurement equation. Resonances that one instrument swept should share one `SweepErrors`.
"""

from nullpoint.analysis.resonance.budget import Measured, SweepErrors, measured
from nullpoint.analysis.resonance.figures import Kind, Resonance
from nullpoint.analysis.resonance.fit import fit_resonance
from nullpoint.analysis.resonance.readings import ResonanceConditions, SweepReading

__all__ = [
    "Kind", "Measured", "Resonance", "ResonanceConditions", "SweepErrors", "SweepReading", "fit_resonance", "measured",
]  # fmt: skip
