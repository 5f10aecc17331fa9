"""The strength and the direction of an electric field near its source, with a short dipole on a gimbal."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.fields.near_zone import RANGE_STEP, Conditions, FieldReading, Survey, Vector
from nullpoint.analysis.fields.polarisation import ORIENTATIONS, axes, design
from nullpoint.clock import sleep_for
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.roles import Attenuator, Dial, NullVoltmeter, RfSource, Role, Switch
from nullpoint.models import Choice, Fact, Hertz, Unit, Watts
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields.radiating import AT_THE_INSTRUMENTS, NEAREST, Exposure, Radiating
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.records.result import Remark
from nullpoint.units import LIGHT, format_quantity

LOWEST, HIGHEST = 0.5, 7.5
"""The dc, in volts, between which a range is used."""
MOST_ATTENUATION = 60.0
FIRST_STANDARD, MOST_STANDARD = 0.1, 3.0
"""In V/m."""
LATER_STANDARDS = (1.3, 2.8, 6.0)
"""The dc that is aimed at."""
SETTLING = 2.0
FUNCTION = {
    "oscillator": "Switch the meter to position A, the reference oscillator's own detector.",
    "amplifier": "Switch the meter to position B, the reference oscillator through the amplifier.",
    "measure": "Switch the meter to measure, with its reference oscillator off.",
}


class Settings(Conditions):
    frequency: Hertz = Choice(27e6, ge=1e4, le=1e8)
    """The frequency of the field. The published meter has two bands: 150 to 250 kHz, and 18 to 30 MHz."""
    power: Watts = Choice(1e-3, gt=0)
    """The generator's level while it drives the antenna whose field is measured."""
    expected_field: Annotated[float, Unit("V/m")] = Fact(example=2.0, gt=0, le=1e4)
    """Roughly the field at the dipole. It picks the first range, and a dry run's highest field rests on it."""
    repeats: int = Choice(2, ge=2, le=50)
    """How many passes are made through the six directions."""


@dataclass
class Bench:
    source: Annotated[RfSource, Role("Drives the plates, and then the antenna.", "keysight-n5171b")]
    plate_voltmeter: Annotated[AcVoltmeter, Role("Reads the RF between the plates.", "person", True)]
    voltmeter: Annotated[NullVoltmeter, Role("Reads the dc at the end of the resistive line.", "hp-34401a")]
    attenuator: Annotated[Attenuator, Role("The range switch in the dipole.", "person", True)]
    function: Annotated[Switch, Role("The meter's function switch.", "person", True, FUNCTION)]
    azimuth: Annotated[Dial, Role("Turns the gimbal, anticlockwise from above, in degrees.", "person", True)]
    elevation: Annotated[Dial, Role("Raises the dipole from the horizontal, in degrees.", "person", True)]


class NearZoneField(Radiating[Settings, Bench, FieldReading]):
    """The strength and direction of a near-zone electric field, with a short dipole."""

    name = "near-zone-e-field"
    title = "Near-zone electric field"
    source = (
        "Greene, A New Near-Zone Electric-Field-Strength Meter (NBS Special Publication 300, vol. 4, 3.4)"
    )
    connection = "the meter's gain control has not been touched, and the antenna is as it was"
    wiring = Wiring(
        ("source", "plates or antenna", "dipole", "resistive line", "voltmeter"),
        ("plates or antenna", "plate_voltmeter"),
        ("dipole", "switches (attenuator, function)"),
        ("gimbal (azimuth, elevation)", "dipole"),
    )
    units: ClassVar = {"field_strength": "V/m", "azimuth": "deg", "elevation": "deg"}
    shown_as: ClassVar = {
        "azimuth": ("azimuth of the major axis", None),
        "elevation": ("elevation of the major axis", None),
    }
    asked_with_rf_on = AT_THE_INSTRUMENTS - {"set"}  # the range switch is in the dipole
    _block_shares_a_reference = True

    def set_up(self) -> None:
        self._place = ""
        self._watts: float | None = None
        decades = math.floor(math.log10(self.settings.expected_field)) + 1
        self._attenuation = min(max(RANGE_STEP * decades, 0.0), MOST_ATTENUATION)
        self.undisturbed(partial(self.bench.source.set_frequency, self.settings.frequency))
        self.ask(
            "meter",
            "prepare meter",
            f"Put the meter on its band for {format_quantity(self.settings.frequency, 'Hz')}, tune its reference "
            "oscillator to that, and set the gain so that positions A and B read about alike. Then leave the gain.",
            why="The two positions are read before and after each group of readings, and take the gain's drift out.",
        )

    def measure(self) -> None:
        for name in self.blocks(["standard", *range(1, self.settings.repeats + 1)]):
            self._go_to("plates" if name == "standard" else "antenna")
            self.take_reading(self._check)
            if name == "standard":
                self._calibrate()
            else:
                self._largest = 0.0
                for azimuth, elevation in ORIENTATIONS:
                    self.take_reading(partial(self._component, azimuth, elevation))
            self.take_reading(self._check)

    def _go_to(self, place: str) -> None:
        if place == self._place:
            return
        self._place = ""
        text = {
            "plates": "Place the dipole midway between the plates and at right angles to them. Connect the source and "
            "the plate voltmeter to the plates, with a 50 ohm load across them, and no amplifier.",
            "antenna": "Mount the dipole on its gimbal at the test point, "
            f"{format_quantity(self.settings.clearance, 'm')} or more from ground and metal. Connect the source to "
            "the antenna whose field is wanted.",
        }[place]
        why = "Lead the resistive line straight away, and stand well back: a body distorts the field."
        self.ask("dipole", f"place at {place}", text, why=why)
        self._place = place

    def _volts(self) -> float:
        sleep_for("the line to settle", self.clock, SETTLING)
        return self.bench.voltmeter.read_voltage()

    def _check(self) -> FieldReading:
        self.rf_off()
        volts = []
        for position in ("oscillator", "amplifier"):
            self.bench.function.select(position)
            volts.append(self._volts())
        if not (volts[0] > LOWEST and 0.5 < volts[1] / volts[0] < 2):
            raise MeasurementError(
                f"Positions A and B read {volts[0]:.3g} V and {volts[1]:.3g} V, and should be alike and above "
                f"{LOWEST:g} V. Check the battery, the band, the gain, and the polarity of the line."
            )
        return FieldReading(kind="check", oscillator=volts[0], volts=volts[1])

    def _in_the_field(self, attenuation: float, watts: float) -> float:
        bench = self.bench
        bench.function.select("measure")
        bench.attenuator.set_attenuation(attenuation)
        if watts != self._watts:
            self._watts = None
            bench.source.set_power(watts)
            self._watts = watts
        bench.source.set_output(True)
        return self._volts()

    def _calibrate(self) -> None:
        """Each level follows from the last reading, since the meter's gain is known only roughly."""
        field = FIRST_STANDARD
        for aim in (*LATER_STANDARDS, 0.0):
            volts = self.take_reading(partial(self._standard, field)).volts
            field = min(field * aim / volts, MOST_STANDARD)

    def _standard(self, field: float) -> FieldReading:
        meter, hertz = self.bench.plate_voltmeter, self.settings.frequency
        volts = self._in_the_field(0.0, float(f"{(field * self.settings.plate_spacing) ** 2 / 50:.3g}"))
        across = meter.read_ac_voltage(hertz)
        if not (LOWEST / 5 < volts < HIGHEST and across > 0):
            raise MeasurementError(
                f"With {across:.3g} V between the plates the meter gives {volts:.3g} V. Check its band, its range, and "
                "that the dipole is at right angles to the plates."
            )
        return FieldReading(
            kind="standard",
            volts=volts,
            volts_limit=self.bench.voltmeter.voltage_limit(volts),
            plate_volts=across,
            plate_limit=meter.ac_voltage_limit(across, hertz),
        )

    def _component(self, azimuth: float, elevation: float) -> FieldReading:
        self.bench.azimuth.move_to(azimuth, "deg")
        self.bench.elevation.move_to(elevation, "deg")
        volts = self._ranged()
        self._largest = max(self._largest, volts * 10 ** (self._attenuation / 20))
        return FieldReading(
            kind="field", volts=volts, attenuation=self._attenuation, azimuth=azimuth, elevation=elevation
        )

    def _ranged(self) -> float:
        """A component that is small beside another adds little, and is not worth a change of range."""
        volts = self._in_the_field(self._attenuation, self.settings.power)
        while (
            volts < LOWEST and self._attenuation and self._largest < LOWEST * 10 ** (self._attenuation / 20)
        ):
            self._attenuation -= RANGE_STEP
            volts = self._in_the_field(self._attenuation, self.settings.power)
        while volts > HIGHEST:
            if self._attenuation >= MOST_ATTENUATION:
                raise MeasurementError("The field is beyond the meter's highest range. Lower power.")
            self._attenuation += RANGE_STEP
            volts = self._in_the_field(self._attenuation, self.settings.power)
        return volts

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 3 + len(LATER_STANDARDS) + settings.repeats * (2 + len(ORIENTATIONS))

    @classmethod
    def exposures(
        cls, readings: Sequence[FieldReading], settings: Settings, watts: float
    ) -> Iterator[Exposure]:
        plates = max((row.plate_volts or 0.0 for row in readings), default=0.0) / settings.plate_spacing
        yield Exposure(plates, settings.frequency, "between the plates")
        try:
            found = math.sqrt(Survey.of(readings, settings.plate_spacing).squares.max())
        except ReadingsError:
            found = 0.0
        rise = max(settings.clearance / NEAREST, 1) ** 3
        where = f"{NEAREST:g} m from the antenna, if at worst it grows from the dipole's place as the inverse cube"
        yield Exposure(max(found, settings.expected_field) * rise, settings.frequency, where)

    @classmethod
    def analyse(cls, readings: Sequence[FieldReading], settings: Settings) -> Findings:
        survey = Survey.of(readings, settings.plate_spacing)
        vector = Vector(survey, settings)
        quantities: dict[str, Quantity] = {"field_strength": gum.quantity(vector.strength(), "V/m")}
        warnings, details = list(_doubts(survey, vector, settings)), {}
        if ellipse := vector.ellipse:
            details = {"axial_ratio": ellipse.axial_ratio}
            azimuth, elevation = vector.direction(ellipse)
            if ellipse.axial_ratio > 0.8:
                warnings.append(Remark("The field is nearly circularly polarised, so no direction is given."))
            elif (lean := 90 - abs(ellipse.elevation)) < 5 * elevation.u or azimuth.u > 12:
                text = f"The major axis is {lean:.0f}° from the vertical, which is too near for an azimuth."
                warnings.append(Remark(text))
            else:
                quantities |= {
                    "azimuth": gum.quantity(azimuth, "deg"),
                    "elevation": gum.quantity(elevation, "deg"),
                }
        return Findings(quantities, details, warnings, partial(_plots, survey))


def _doubts(survey: Survey, vector: Vector, settings: Settings) -> Iterator[str]:
    length, spacing = settings.dipole_length, settings.plate_spacing
    if settings.plate_width < 2 * spacing:
        yield "The plates are less than twice as wide as their spacing, so their field is well below V/d."
    if spacing < 2.5 * length:
        yield "The plates are less than 2.5 dipole lengths apart. Its images in them raise its reading there."
    if settings.clearance < 1.9 * length:
        yield "The dipole is less than two lengths from a conductor. It averages the field, and may disturb it."
    if length * settings.frequency / LIGHT > 0.035:
        yield "The dipole is longer than 0.03 wavelength, and does not read the field at a point."
    if abs(survey.law.misfit).max() > 0.03:
        yield "The standard fields depart from the detector's law by over 3 %. Check the readings, and for overload."
    if (largest := survey.field[int(survey.squares.argmax())].volts) < 0.6 * LOWEST:
        yield f"The largest component gives only {largest:.2g} V, below where the detector was calibrated. Raise power."
    if any(row.volts > 1.05 * HIGHEST for row in survey.field + survey.standard):
        yield f"A reading is above {HIGHEST:g} V, where the amplifier may be overloaded. Use a higher range."
    if vector.scatter > 0.05 * vector.total:
        yield "The repeats differ by over 5 % of the field. Check that the source is steady, and keep the line still."
    if np.ptp(np.log(survey.gains)) > 0.3:
        yield "The meter's gain changed by over 30 %. Charge its battery."
    if vector.ellipse and abs(vector.ellipse.squares[0]) > (0.1 + 2 * vector.curvature) * vector.total**2:
        yield "The components fit no one ellipse. Check the ranges and the angles, and for a second transmitter."


def _plots(survey: Survey) -> list[Plot]:
    rows, components = survey.rows(), np.sqrt(survey.squares)
    elements = np.linalg.pinv(rows, rcond=0.05) @ survey.squares
    series, turn = [], np.linspace(0, 360, 181)
    for elevation in dict.fromkeys(row.elevation or 0.0 for row in survey.field):
        own = [at for at, row in enumerate(survey.field) if row.elevation == elevation]
        azimuths = [(survey.field[at].azimuth or 0.0) % 360 for at in own]
        series.append(Series(f"read at {elevation:g}° of elevation", azimuths, components[own].tolist()))
        if abs(elevation) < 90 and np.linalg.matrix_rank(rows, 0.05) == 6:
            fitted = np.sqrt(np.maximum(design(axes(turn, 0 * turn + elevation)) @ elements, 0))
            series.append(Series("the fitted ellipse", turn.tolist(), fitted.tolist(), "line"))
    volts = [row.volts for row in survey.standard]
    misfit = Series("standard fields", volts, (100 * survey.law.misfit).tolist())
    return [
        Plot("The component along the dipole", "azimuth / deg", "field / (V/m)", series),
        Plot("The detector's law, less the standard field", "dc / V", "departure / %", [misfit]),
    ]
