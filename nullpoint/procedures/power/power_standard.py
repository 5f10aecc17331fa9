"""A power standard on a source, as one thing that a procedure can use."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import Field

from nullpoint.analysis import mismatch
from nullpoint.analysis.power import power_standard as standard
from nullpoint.analysis.standards import traceability
from nullpoint.formats.table import Table
from nullpoint.instruments.roles import PowerMeter
from nullpoint.models import Fact, File, Fraction, Hertz, Limit, Watts
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.records.exhibits import Listing
from nullpoint.uncertainty import Uncertain

R = TypeVar("R", bound="PowerStandard.Reading")


class PowerStandard:
    """Subclass its `Settings` and its `Reading`. An instance gives an equation's terms, from a reading at each point."""

    class Settings(standard.StandardConditions):
        calibration_factor: Fraction = Fact(example=0.98, gt=0.05, le=1.5)
        """The standard's calibration factor, unless `standard` names its table."""
        source_reflection: File = Fact(example="limit 0.15")
        """The generator's reflection: a measured magnitude, "limit 0.15", or a one-port Touchstone file."""
        standard_reflection: File = Fact(example="0.03")
        """The standard's reflection, unless its table has it: a measured magnitude, "limit 0.05", or a Touchstone file."""
        standard_is_corrected: bool = Fact(example=True)
        """Whether the standard's factor is of readings that its own table has corrected, if it has one, as an NRP does."""
        meter_limit: Fraction = Limit(5e-3, ge=0, lt=0.5)
        """The limit of error of the standard's meter, for typed readings."""

    class Reading(standard.StandardReading):
        frequency: Hertz = Field(ge=1e3)
        """The generator's frequency."""
        power: Watts = Field(gt=0)
        """The power that the standard read, with no calibration factor applied but from a table of its own."""
        u_meter: float | None = Field(None, ge=0)
        """The relative standard uncertainty of the power."""

    @staticmethod
    def known(settings: Settings, meter: PowerMeter, frequencies: Sequence[float]) -> list[dict[str, Any]]:
        """The columns that the settings and their files give at each frequency. Call it through `consult`."""
        standards.require_same_basis(meter, settings)
        return standard.standard_columns(settings, frequencies)

    @staticmethod
    def read(meter: PowerMeter, watts: float, level: float) -> dict[str, Any]:
        """The columns for what the meter read at this setting of the generator. No signal is an error."""
        metering.require_signal(watts, level, "standard")
        return {"power": watts, "u_meter": metering.u_relative(meter, watts)}

    @staticmethod
    def completed(table: Table[R], settings: Settings) -> Table[R]:
        """Typed readings get from the settings what they do not say themselves."""
        return standards.completed(table, settings, lambda row: True)

    def __init__(self, rows: Sequence[Reading], settings: Settings) -> None:
        self._rows, self._settings = rows, settings

    def response(self, independent: bool = False) -> Uncertain:
        """The power that it senses, over what the source gives a perfect load: its calibration and its mismatch.

        For a difference between frequencies, ask for `independent` errors.
        """
        rows, settings = self._rows, self._settings
        ports = (standard.reflection(rows, port, settings) for port in ("source", "standard"))
        factor = standard.calibration_factor(rows, settings, independent)
        return factor / mismatch.power_factor(standard.UNCORRECTED, *ports)

    def gain(self, role: str) -> Uncertain:
        """What it reads over what it senses: its linearity and its meter. At one level it is the same at any frequency."""
        rows, settings = self._rows, self._settings
        linearity = standard.mount_linearity(standard.column(rows, "power"), settings.linearity)
        return linearity * standard.meter_gain("meter", role, [row.u_meter for row in rows], settings)

    def cautions(self) -> list[str]:
        return standard.cautions(self._rows)

    def traceability(self) -> Listing:
        return traceability(self._rows[0].origin)
