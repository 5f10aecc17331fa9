"""From the scan of a pair of horns to the sum of their gains, with its corrections and errors."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.fields import horns
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.reflection import Match, Ports
from nullpoint.models import Choice, Decibels, Degrees, Fact, Fraction, Limit, Metres
from nullpoint.procedures.fields.horn_pairs import (
    BOUNCE,
    FLOOR,
    PAIRS,
    HornReading,
    Scan,
)
from nullpoint.procedures.fields.levels import LevelColumns, LevelSettings, Received
from nullpoint.units import LIGHT, format_quantity

DIMENSIONS = ("aperture_width", "aperture_height", "h_plane_slant", "e_plane_slant")
FROM_CALCULATED = 0.8
"""In dB. A flare that is so far from its dimensions has a proximity correction that is off by over a tenth."""
UNLIKE = "dimensions of horns A and B differ, so a third antenna is needed"
Lengths = list[Annotated[Metres, Field(gt=0, le=10)]]


class Conditions(LevelSettings):
    antennas: int = Choice(2, ge=2, le=3)
    """The number of horns. With 2, horns A and B are of one make. With 3, each of A, B and C gets its own gain."""
    aperture_width: Lengths = Fact(example=[0.194], min_length=1, max_length=3)
    """The inside of the aperture in the H plane: one value for all the horns, or one each for A, B and C."""
    aperture_height: Lengths = Fact(example=[0.144], min_length=1, max_length=3)
    """The inside of the aperture in the E plane: one value for all the horns, or one each for A, B and C."""
    h_plane_slant: Lengths = Fact(example=[0.342], min_length=1, max_length=3)
    """The length from the flare's apex to the aperture's edge, in the H plane: one value, or one for each horn."""
    e_plane_slant: Lengths = Fact(example=[0.320], min_length=1, max_length=3)
    """The length from the flare's apex to the aperture's edge, in the E plane: one value, or one for each horn."""
    height: Metres = Fact(example=1.5, gt=0, le=100)
    """The distance from the horns' axis to the floor, or to a wall or ceiling that is nearer."""
    adaptor_loss: Decibels = Fact(example=0.02, ge=0, le=60)
    """The loss of whatever joins the two ends without the horns, and is then taken out. It is 0 for flanges."""
    source_reflection: Annotated[Match, Ports(("source",), is_limit=True)] = Fact(example=0.05)
    """The source's reflection at the horn's end of its cable: a limit, "measured 0.03", or a Touchstone file."""
    reflection_a: Annotated[Match, Ports(("a",), is_limit=True)] = Fact(example=0.04)
    """The reflection of horn A, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    reflection_b: Annotated[Match, Ports(("b",), is_limit=True)] = Fact(example=0.04)
    """The reflection of horn B, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    reflection_c: Annotated[Match, Ports(("c",), is_limit=True)] = Fact(example=0.04)
    """The reflection of horn C, pointed at the sky: a limit, "measured 0.03", or a Touchstone file."""
    proximity_limit: Fraction = Limit(0.1, ge=0, le=0.5)
    """The limit of error of the proximity correction, as a share of it in dB. The default is the paper's."""
    likeness_limit: Decibels = Limit(example=0.05, ge=0, le=3)
    """With two antennas, the limit on the difference between their gains."""
    distance_limit: Metres = Limit(example=0.005, ge=0, le=1)
    """The limit of error of the spacing of the apertures."""
    pointing_limit: Degrees = Limit(example=0.3, ge=0, le=3)
    """The limit on how far each horn points off the other, in each plane."""
    since_joined_limit: Decibels = Limit(example=0.04, ge=0, le=3)
    """The limit on the change since the ends were joined: drift, the cables' movement, the joints and the adapter."""
    multipath_limit: Fraction = Limit(example=0.01, ge=0, le=0.2)
    """The limit of the floor's wave over the direct one, where the scan is too short to average it out."""

    @model_validator(mode="after")
    def _horns_can_be_built(self) -> Self:
        for name in DIMENSIONS:
            if len(getattr(self, name)) == 2:
                raise ValueError(
                    f"{name} needs one value or three. Two horns that differ need a third antenna"
                )
        return self

    def horn(self, name: str) -> horns.Horn:
        width, height, h_slant, e_slant = (
            (given := getattr(self, key))["abc".index(name) % len(given)] for key in DIMENSIONS
        )
        if h_slant <= width / 2 or e_slant <= height / 2:
            raise InputError(
                f"Each slant length of horn {name.upper()} should be over half its aperture's side."
            )
        return horns.Horn(
            horns.Side.of_a_flare(width, h_slant, True), horns.Side.of_a_flare(height, e_slant, False)
        )


def scans_of(readings: Sequence[HornReading], settings: Conditions) -> list[Scan]:
    groups = {pair: rows for pair in PAIRS if (rows := [row for row in readings if row.pair == pair])}
    is_three = settings.antennas == 3 or len(groups) > 1 or "ab" not in groups
    if is_three and (lacking := [pair for pair in PAIRS if pair not in groups]):
        raise ReadingsError(
            f"three antennas need the pairs ab, ac and bc, and there is no {' or '.join(lacking)}"
        )
    if not is_three and settings.horn("a") != settings.horn("b"):
        raise ReadingsError(f"the {UNLIKE}")
    scans = [
        Scan(rows, (settings.horn(pair[0]), settings.horn(pair[1])), settings.height)
        for pair, rows in groups.items()
    ]
    if any(scan.frequency != scans[0].frequency for scan in scans):
        raise ReadingsError("the three pairs should have the same frequencies")
    return scans


class Terms:
    """The corrections and errors, in dB. What belongs to one horn, or to the receiver, is shared between the pairs."""

    def __init__(self, scans: Sequence[Scan], settings: Conditions) -> None:
        self._settings, first = settings, scans[0]
        self._first = Received(first.rows, settings)
        self._source = self._first.analyser_source_match() or mismatch.reflection(
            settings, "source_reflection", "source", first.frequency
        )
        self._receiver = self._first.receiver_reflection()
        self._horns = {
            name: self._reflection(name, scans) for name in sorted({*"".join(s.name for s in scans)})
        }
        self.absorbed = {
            name: 10 * gum.log10(each.absorbed("the horns' reflection", self._u_of(each)))
            for name, each in self._horns.items()
        }
        self._facing: dict[tuple[str, bool], gum.Uncertain] = {}
        basis = gum.stated("proximity_limit")
        shares = [gum.within("proximity correction", 0.0, settings.proximity_limit, basis) for _ in scans]
        self._proximity = {name: shares[at % len(shares)] for at, name in enumerate(self._horns)}
        self._reference = self._reference_error(first)
        self.doubts: list[str] = []

    def _reflection(self, name: str, scans: Sequence[Scan]) -> mismatch.Reflection:
        scan = next(scan for scan in scans if name in scan.name)
        found = [
            row.sending_reflection if scan.name[0] == name else row.receiving_reflection for row in scan.rows
        ]
        if None in found or f"reflection_{name}" in self._settings.model_fields_set:
            return mismatch.reflection(self._settings, f"reflection_{name}", name, scan.frequency)
        return mismatch.at_any_phase(np.array(found), f"horn {name.upper()}")

    def _u_of(self, reflection: mismatch.Reflection) -> float:
        return 0.0 if reflection.is_limit else self._settings.reflection_u

    def _reference_error(self, scan: Scan) -> gum.Uncertain:
        """Of the first pair's level over the reference: what is read, less the truth."""
        if any(row.corrected for row in scan.rows):
            return self._first.level_error()
        joined = [LevelColumns(frequency=row.frequency, level=row.joined_watts) for row in scan.rows]
        ends = 10 * gum.log10(mismatch.power_factor("mismatch", self._source, self._receiver))
        return self._first.ratio_error(Received(joined, self._settings)) + ends + self._settings.adaptor_loss

    def _mismatch(self, horn: str, sends: bool) -> gum.Uncertain:
        if (horn, sends) not in self._facing:
            factor = mismatch.power_factor(
                "mismatch", self._source if sends else self._receiver, self._horns[horn]
            )
            self._facing[horn, sends] = 10 * gum.log10(factor) - self.absorbed[horn]
        return self._facing[horn, sends]

    def sum_of_gains(self, scan: Scan) -> gum.Uncertain:
        settings, received = self._settings, Received(scan.rows, self._settings)
        self.doubts += received.doubts()
        total = (
            scan.average() - self._reference - received.ratio_error(self._first) - received.background_error()
        )
        total += self._mismatch(scan.name[0], sends=True) + self._mismatch(scan.name[1], sends=False)
        total += (self._proximity[scan.name[0]] + self._proximity[scan.name[1]]) * scan.proximity
        spacing = gum.within("distance", 0.0, settings.distance_limit, gum.stated("distance_limit"), "m")
        total += 20 * gum.log10(1 + spacing / scan.distance)
        total += gum.within(
            "stability", 0.0, settings.since_joined_limit, gum.stated("since_joined_limit"), "dB"
        )

        # An angle that is anywhere within its limit costs a third of the limit's loss, with a variance of 4/45.
        radians = math.radians(settings.pointing_limit)
        losses = np.array(
            [side.pointing_loss(scan.wavelength, radians) for horn in scan.horns for side in horn.sides]
        )
        spread = np.sqrt(4 / 45 * (losses**2).sum(axis=0))
        total += gum.normal("pointing", losses.sum(axis=0) / 3, spread, gum.stated("pointing_limit"), "dB")

        if (left := scan.left_of(BOUNCE)).any():
            size = left * horns.scattering(*scan.horns, scan.wavelength, float(scan.distance.mean()))
            total += mismatch.decibels(1 + gum.any_phase(BOUNCE, size, gum.published("the paper's estimate")))
        if (left := scan.left_of(FLOOR)).any():
            wave = gum.any_phase(
                FLOOR, left * settings.multipath_limit, gum.stated("multipath_limit"), shape=gum.DISC
            )
            total += mismatch.decibels(1 + wave)
        return total


def unlike_its_dimensions(
    name: str, gain: gum.Uncertain, horn: horns.Horn, frequency: list[float]
) -> Iterator[str]:
    apart = gain.value - horn.gain(LIGHT / np.array(frequency))
    if (beyond := abs(apart) - FROM_CALCULATED - 2 * gain.u).max() > 0:
        at = int(beyond.argmax())
        yield (
            f"At {format_quantity(frequency[at], 'Hz')} the gain of horn {name.upper()} is {apart[at]:+.1f} dB from "
            "what its dimensions give. Check them, the distance, the polarisation, and that no pad came or went."
        )
