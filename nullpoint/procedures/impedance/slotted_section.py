"""What the procedures on a slotted line are told of it."""

from typing import Annotated

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.standing_wave import along_the_line
from nullpoint.formats.arrays import Complexes, Floats
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Choice, Fact, Fraction, Frequency, Limit, Metres
from nullpoint.procedures.impedance.sliding import SlidingSection

REACH = 1 / 6
"""In wavelengths. The line's errors at a minimum and at the next maximum are then all but unrelated."""


class SlottedSection(SlidingSection, mismatch.MismatchConditions):
    frequency: Frequency = Choice(3e9)
    """The frequency that the generator is set to."""
    line: str = Fact(example="coax")
    """The slotted line: coax, filled with air; a waveguide's name, such as WR-90; or its inside width."""
    wavelength_limit: Fraction = Limit(example=5e-4, ge=0, le=0.05)
    """The limit of error of a guide wavelength that is not measured. The air alone shortens it by 0.03 %."""
    residual_reflection: Annotated[Match, Ports(("line",), is_limit=True, most=0.1)] = Fact(example=0.004)
    """The reflection of the slotted line's own slot end and connector: a limit, or "measured 0.004"."""
    source_reflection: Annotated[Match, Ports(("source",), is_limit=True, most=0.3)] = Fact(example=0.03)
    """The reflection that the slotted line sees toward the source: a limit, or "measured 0.03"."""
    flatness_limit: Fraction = Limit(example=0.002, ge=0, le=0.1)
    """The limit on how far the voltage that the probe picks up varies from its mean along the line."""
    position_limit: Metres = Limit(example=1e-5, ge=0, le=2e-3)
    """The limit of error of a position on a scale."""
    detector_law: float = Fact(example=2.0, ge=0.8, le=2.5)
    """The power of the RF voltage to which the detector's output is proportional: 2 for a square law."""
    law_limit: float = Limit(example=0.01, ge=0, le=0.3)
    """The limit of error of detector_law, over the levels used."""
    probe_start: Metres | None = Choice(None)
    """The lowest position to which the probe goes. Unless set, it is the start of its travel, or else 0."""

    def residual(self) -> gum.Uncertain:
        return mismatch.product(
            "residual reflection", mismatch.reflection(self, "residual_reflection", "line")
        )

    def flatness(self, places: Floats, effects: Complexes, wavelength: float) -> gum.Uncertain:
        """`effects` are those of a relative error of the voltage at each place."""
        basis = gum.stated("flatness_limit")
        return along_the_line("flatness", places, effects, self.flatness_limit, basis, REACH * wavelength)

    def scale(self, name: str, places: Floats, effects: Complexes, wavelength: float) -> gum.Uncertain:
        basis = gum.stated("position_limit")
        return along_the_line(
            name, places, effects, self.position_limit, basis, REACH * wavelength, rough=0.5
        )

    def law_error(self) -> gum.Uncertain:
        """Relative."""
        basis = gum.apparatus("detector_law", "law_limit", text="law_limit")
        return gum.within("detector's law", 0.0, self.law_limit, basis) / self.detector_law

    def wavelength_error(self) -> gum.Uncertain:
        """Relative."""
        return gum.within("wavelength", 0.0, self.wavelength_limit, gum.stated("wavelength_limit"))
