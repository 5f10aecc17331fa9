"""A plug-in: a procedure, its simulated bench, and a driver with its twin."""

from dataclasses import dataclass
from typing import Annotated

from nullpoint import extend as x


class Settings(x.Model):
    repeats: int = 8
    """How many readings to take."""


class Reading(x.Reading):
    volts: x.Volts
    """The cell's emf."""
    limit: x.Volts = 0.0
    """The voltmeter's limit of error."""


@dataclass
class Bench:
    voltmeter: Annotated[x.NullVoltmeter, x.Role("Across the cell.", "hp-34401a")]


class CellEmf(x.Procedure[Settings, Bench, Reading]):
    """The emf of a standard cell."""

    name, title, source = "cell-emf", "Cell emf", "Our own method"
    connection, units = "the same cell is connected", {"emf": "V"}

    def measure(self):
        for _ in self.blocks(range(self.settings.repeats)):  # a resumed run skips the finished ones
            self.take_reading(self.read)

    def read(self):
        volts = self.bench.voltmeter.read_voltage()
        return Reading(volts=volts, limit=self.bench.voltmeter.voltage_limit(volts))

    @classmethod
    def planned_readings(cls, settings):
        return settings.repeats

    @classmethod
    def analyse(cls, readings, settings):
        volts = [row.volts for row in readings]
        emf = x.mean_of(volts, "V", x.within("voltmeter", readings[0].limit, "its specification"))
        return x.single("emf", volts, emf, details={})


class Cell(x.World):
    name, effects_type, parts = "cell-emf", x.Effects, {"voltmeter": x.Terminals(lambda time: 1.0186)}

    def truth(self, settings):
        return {"emf": 1.0186}


class AcmePad(x.BusDriver):
    """An attenuator of an imaginary make."""

    name, roles, buses = "acme-pad", (x.Attenuator,), ("GPIB",)
    dialect, usual_address, verified = x.Dialect(identity="ACME"), "GPIB0::5::INSTR", "It is an example."

    def set_attenuation(self, decibels):
        self.link.set("loss", x.Setting((f"ATT {decibels:g}",)))


class AcmePadTwin(x.ScpiTwin):
    name, identity, loose_part = "acme-pad", "ACME,PAD,SIMULATED,1", x.Pad

    def attach(self, part, fitting):
        self.pad = part

    @x.command("ATTenuation")
    def set_loss(self, decibels):
        self.pad.decibels = float(decibels)
