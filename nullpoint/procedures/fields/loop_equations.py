"""A loop's antenna factor, from the calculated field or from a standard loop in its place."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields import loops
from nullpoint.analysis.fields.detector_law import DetectorLaw
from nullpoint.errors import ReadingsError
from nullpoint.formats.antenna import FREE_SPACE
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Amperes, Choice, Decibels, Degrees, Fact, Fraction, Hertz, Limit, Metres, Volts
from nullpoint.procedures.fields.levels import LevelColumns, LevelSettings, Received
from nullpoint.procedures.shared.sweeps import by_point
from nullpoint.units import LIGHT


class Conditions(LevelSettings):
    instrument: Literal["receiver"] = Choice("receiver")
    """What reads the level. A network analyser cannot, since the thermoelement and the diode need a steady signal."""
    distance: Metres = Fact(example=1.25, gt=0, le=20)
    """The spacing of the loops, along their common axis."""
    transmitting_radius: Metres = Fact(example=0.1, gt=0, le=2)
    """The radius of the transmitting loop, to the middle of its wire."""
    loop_radius: Metres = Fact(example=0.15, gt=0, le=2)
    """The radius of the loop under test, or that of a circle of its area."""
    clearance: Metres = Fact(example=3.0, gt=0, le=1000)
    """The distance from the loops' axis to the ground, or to metal that is nearer."""
    loop_reflection: Annotated[Match, Ports(("loop",), is_limit=True)] = Fact(example=0.2)
    """The reflection of the loop under test: a limit, "measured 0.3", or a Touchstone file."""
    standard_radius: Metres = Fact(example=0.1, gt=0, le=2)
    """The radius of the standard receiving loop, to the middle of its wire."""
    standard_resonance: Hertz = Fact(example=150e6, gt=0)
    """The self-resonant frequency of the standard receiving loop, with its diode."""
    distance_limit: Metres = Limit(example=0.003, ge=0, le=0.5)
    """The limit of error of the spacing, each time that a loop is set up."""
    radius_limit: Metres = Limit(example=0.0005, ge=0, le=0.05)
    """The limit of error of the radius of the transmitting loop, and of the standard receiving loop."""
    alignment_limit: Degrees = Limit(example=2.0, ge=0, le=15)
    """The limit on the angle between the planes of the loops."""
    rf_dc_limit: Fraction = Limit(example=0.01, ge=0, le=0.2)
    """The limit of the thermoelement's RF-dc difference, as a share of the current."""
    dc_limit: Fraction = Limit(example=0.002, ge=0, le=0.2)
    """For a table without `dc_limit`: the limit of error of the thermoelement's calibration on dc."""
    resonance_limit: Fraction = Limit(example=0.1, ge=0, le=0.5)
    """The limit of error of standard_resonance, as a share of it."""
    diode_drift_limit: Fraction = Limit(example=0.02, ge=0, le=0.5)
    """The limit of the diode's change since its curve was taken, with temperature and frequency, as a share of the RF."""
    attenuator_limit: Decibels = Limit(example=0.1, ge=0, le=3)
    """The limit of error of the attenuator behind the diode's curve, its mismatch included."""
    rf_voltmeter_limit: Fraction = Limit(example=0.02, ge=0, le=0.5)
    """For a table without `rf_limit`: the limit of error of the RF voltmeter behind the diode's curve."""
    diode_voltmeter_limit: Volts = Limit(example=1e-7, ge=0)
    """For a table without `diode_volts_limit`: the limit of error of the diode's dc."""
    repeatability_limit: Decibels = Limit(example=0.1, ge=0, le=3)
    """For a table with only one reading at a frequency: the limit of the change from one to the next."""


class LoopReading(LevelColumns):
    other_names: ClassVar = LevelColumns.other_names | {"i": "current"}

    kind: Literal["test", "standard", "curve"] = "test"
    """What was read: the loop under test, the standard loop, or a point of the diode's curve."""
    current: Amperes | None = Field(None, gt=0)
    """The current in the transmitting loop: the dc that gives the thermoelement the same emf."""
    dc_limit: Fraction | None = Field(None, ge=0)
    """The relative limit of error of the dc that gives the thermoelement the same emf."""
    emf: Volts | None = None
    """The thermoelement's emf, for the record."""
    diode_volts: Volts | None = None
    """The dc from the standard loop's diode, less that with RF off."""
    diode_volts_limit: Volts | None = Field(None, ge=0)
    """The limit of error of diode_volts."""
    rf_volts: Volts | None = Field(None, gt=0)
    """For the diode's curve: the RF voltage across the diode."""
    rf_limit: Fraction | None = Field(None, ge=0)
    """The RF voltmeter's limit of error, as a share of its reading."""


NEEDS = {"test": ("current",), "standard": ("current", "diode_volts"), "curve": ("rf_volts", "diode_volts")}


class Calibration:
    """Fields are in dB above 1 V/m for each ampere, as the plane wave that has the same H."""

    def __init__(self, readings: Sequence[LoopReading], conditions: Conditions) -> None:
        for index, row in enumerate(readings):
            lacking = [name for name in NEEDS[row.kind] if getattr(row, name) is None]
            if lacking := lacking + (["level"] if row.kind == "test" and not row.has_level else []):
                raise ReadingsError(f"a {row.kind} reading needs its {' and '.join(lacking)}", index)
        self._conditions, self.doubts = conditions, list[str]()
        self._rows = {kind: [row for row in readings if row.kind == kind] for kind in NEEDS}
        self.frequency, self._groups = by_point(self._rows["test"], "frequency")
        if not self.frequency:
            raise ReadingsError("there is no reading of the loop under test")
        self._hertz, self.received = (
            np.array(self.frequency),
            Received([g[0] for g in self._groups], conditions),
        )
        basis = gum.apparatus("transmitting_radius", "radius_limit")
        self._sender = gum.within(
            "transmitting radius", conditions.transmitting_radius, conditions.radius_limit, basis, "m"
        )
        self._at_the_test_loop = self._field_at(conditions.loop_radius)

    @property
    def has_a_standard_loop(self) -> bool:
        return bool(self._rows["standard"])

    def _field_at(self, radius: gum.Operand) -> gum.Uncertain:
        """Over a loop that has been set up anew."""
        conditions, basis = self._conditions, gum.stated("distance", "distance_limit")
        distance = gum.within("distance", conditions.distance, conditions.distance_limit, basis, "m")
        # 1 - cos θ, for an angle that is anywhere within its limit.
        most = 1 - math.cos(math.radians(conditions.alignment_limit))
        facing = gum.normal(
            "alignment", 1 - most / 3, most * math.sqrt(4 / 45), gum.stated("alignment_limit")
        )
        formula = gum.within(
            "closed form", 1.0, loops.CLOSED_FORM, gum.published("the series, against the integral")
        )
        field = loops.axial_field(self._sender, radius, distance, self._hertz) * FREE_SPACE
        self.doubts += self._beyond_the_formula(float(gum.estimate(radius)))
        return mismatch.decibels(field * facing * formula)

    def _beyond_the_formula(self, radius: float) -> Iterator[str]:
        sender, distance = self._conditions.transmitting_radius, self._conditions.distance
        reach = math.hypot(distance, sender, radius)
        if sender * radius / reach**2 > 1 / 16 or distance < 3.99 * max(sender, radius):
            yield "The loops are less than four radii apart, where the field's formula is not good to 0.2 %."
        if 2 * math.pi * self._hertz.max() / LIGHT * reach > 1:
            yield "The loops are over λ/2π apart, where the field's formula is not good to 0.2 %. Bring them nearer."
        if 2 * math.pi * sender * self._hertz.max() / LIGHT > 1.01 / 16:
            yield "The transmitting loop is over λ/16 round, so its current is not uniform. Use a smaller one."

    def _mean(self, name: str, repeats: list[list[float]]) -> gum.Uncertain:
        mean: gum.Uncertain = gum.means(name, repeats, "dB")
        if (worst := max(np.ptp(each) for each in repeats)) > 0.5:
            self.doubts.append(
                f"Repeats differ by {worst:.2f} dB. Check the connections, and keep people away."
            )
        if (alone := np.array([len(each) == 1 for each in repeats])).any():
            limit, basis = self._conditions.repeatability_limit * alone, gum.stated("repeatability_limit")
            mean += gum.within("repeatability", 0.0, limit, basis, "dB", gum.EACH_ITS_OWN)
        return mean

    def reading(self) -> gum.Uncertain:
        """The receiver's, in dB above 1 V for each ampere."""
        repeats = [
            [10 * math.log10(50 * row.watts / (row.current or 0) ** 2) for row in g] for g in self._groups
        ]
        self.doubts += self.received.doubts()
        return self._mean("noise", repeats) - self.received.background_error()

    def receiver_error(self) -> gum.Uncertain:
        """Its reading, less the voltage that the loop would give a perfect 50 ohm."""
        loop = mismatch.reflection(self._conditions, "loop_reflection", "loop", self.frequency)
        factor = mismatch.power_factor("mismatch", loop, self.received.receiver_reflection())
        return self.received.level_error() - 10 * gum.log10(factor)

    def standard_field(self) -> gum.Uncertain:
        conditions, limits = self._conditions, [row.dc_limit for row in self._rows["test"]]
        if None in limits:
            on_dc = conditions.dc_limit, gum.apparatus("dc_limit")
        else:
            on_dc = max(filter(None, limits), default=0.0), gum.specified("supply")
        droop = loops.droop(conditions.transmitting_radius, self._hertz)
        current = (
            gum.within("dc calibration", 1.0, *on_dc)
            * gum.within("RF-dc difference", 1.0, conditions.rf_dc_limit, gum.apparatus("rf_dc_limit"))
            * gum.within(
                "current round the loop", 1 - droop, droop / 3, gum.published("a standing wave's mean")
            )
        )
        if conditions.clearance < 1.99 * conditions.distance:
            self.doubts.append(
                "Ground or metal is nearer than twice the spacing. Only one plane's image is in the budget."
            )
        size = loops.image(conditions.distance, conditions.clearance, self._hertz)
        images = gum.any_phase("ground and metal", size, gum.stated("clearance"), shape=gum.DISC)
        return self._at_the_test_loop + mismatch.decibels(current * abs(1 + images))

    def curve(self) -> tuple[DetectorLaw, gum.Floats]:
        """With the RF of its points."""
        dc, rf = (
            np.array([(row.diode_volts, row.rf_volts) for row in self._rows["curve"]], float).reshape(-1, 2).T
        )
        return DetectorLaw.through(dc, rf), rf

    def field_by_the_standard_loop(self) -> gum.Uncertain:
        """The formula serves only to carry the field from one loop's size and place to the other's."""
        conditions, (law, known) = self._conditions, self.curve()
        frequency, groups = by_point(self._rows["standard"], "frequency")
        if frequency != self.frequency:
            raise ReadingsError("the standard loop should be read at the frequencies of the loop under test")
        dc = [np.array([row.diode_volts for row in group], float) for group in groups]
        if any((each <= 0).any() or (law.squared(each) <= 0).any() for each in dc):
            raise ReadingsError("the standard loop's diode shows no signal. Bring the loops nearer")
        repeats = [
            (
                10 * np.log10(law.squared(volts) / np.array([row.current for row in group], float) ** 2)
            ).tolist()
            for volts, group in zip(dc, groups, strict=True)
        ]
        typical = np.array([each.mean() for each in dc])
        volts = 10 ** (self._mean("the diode's noise", repeats) / 20) * self._diode_error(
            law, groups, typical
        )
        if law.squared(typical).max() > (1.5 * known.max()) ** 2:
            self.doubts.append(
                "The standard loop's voltage is beyond the diode's curve. Move the loops apart."
            )
        if self._hertz.max() > conditions.standard_resonance / 2:
            self.doubts.append(
                "The standard loop is used above half its resonance, where its correction fails."
            )

        basis = gum.apparatus("standard_radius", "radius_limit")
        radius = gum.within(
            "standard's radius", conditions.standard_radius, conditions.radius_limit, basis, "m"
        )
        hertz, basis = conditions.standard_resonance, gum.apparatus("standard_resonance", "resonance_limit")
        resonance = gum.within("self-resonance", hertz, hertz * conditions.resonance_limit, basis, "Hz")
        there = mismatch.decibels(
            abs(loops.field_from_volts(volts, radius, resonance, self._hertz)) * FREE_SPACE
        )
        return there + self._at_the_test_loop - self._field_at(radius)

    def _diode_error(
        self, law: DetectorLaw, groups: list[list[LoopReading]], dc: gum.Floats
    ) -> gum.Uncertain:
        """A factor on the RF."""
        conditions, limits = self._conditions, [group[0].diode_volts_limit for group in groups]
        if None in limits:
            limit, basis = (
                np.full(len(dc), conditions.diode_voltmeter_limit),
                gum.apparatus("diode_voltmeter_limit"),
            )
        else:
            limit, basis = np.array(limits), gum.specified("diode_voltmeter")
        if (limit > 0.2 * dc).any():
            self.doubts.append(
                "The diode's dc is under five times its voltmeter's limit. Bring the loops nearer."
            )
        if abs(law.misfit).max() > 0.03:
            self.doubts.append(
                "The diode's curve departs from its law by over 3 %. Check the attenuator's steps."
            )
        read = gum.within("diode's voltmeter", dc, np.minimum(limit, 0.9 * dc), basis, "V")
        if (share := self._rows["curve"][0].rf_limit) is None:
            meter = conditions.rf_voltmeter_limit, gum.apparatus("rf_voltmeter_limit")
        else:
            meter = share, gum.specified("rf_voltmeter")
        pad = gum.within(
            "attenuator", 0.0, conditions.attenuator_limit, gum.apparatus("attenuator_limit"), "dB"
        )
        change = gum.within(
            "diode's change", 1.0, conditions.diode_drift_limit, gum.stated("diode_drift_limit")
        )
        known = gum.within("RF voltmeter", 1.0, *meter) * 10 ** (pad / 20)
        return gum.sqrt(law.squared(read) / law.squared(dc)) * law.error() * known * change
