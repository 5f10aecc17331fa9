"""A field-strength receiver as a voltmeter: its attenuator's steps, its linearity, and its level."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar

from nullpoint.errors import MeasurementError
from nullpoint.formats.table import Table
from nullpoint.instruments.receiver import Receiver
from nullpoint.instruments.roles import Attenuator, DcSource, NullVoltmeter, Role, Switch
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.fields import antenna_table, levels
from nullpoint.procedures.fields.receiver_readings import ReceiverReading, Settings
from nullpoint.procedures.fields.receiver_tests import UNITS, findings_of
from nullpoint.procedures.shared.thermoelement import Thermoelement, current_drive, rf_drive
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

HOOK_UPS = {
    "attenuator": "Connect the generator through the standard attenuator to the receiver.",
    "terminated": "Leave the generator on the standard attenuator. Part that from the receiver, and end each in 50 ohm.",
    "dc": "Connect the dc source to the micropotentiometer's input, with nothing on its output.",
    "micropotentiometer": "Connect the generator to the micropotentiometer, and that straight to the receiver's input.",
}
WORKING_SHARE = 0.8
"""Of the thermoelement's rated emf."""
FAR_OFF = 10.0
"""In dB."""


@dataclass
class Bench:
    source: levels.Source
    receiver: Annotated[Receiver, Role("The receiver under test.", "manual-field-meter")]
    receiver_attenuator: Annotated[
        Attenuator,
        Role(
            "The receiver's own attenuator. For a receiver on a bus, one in front of it.",
            "person",
            optional=True,
        ),
    ]
    standard_attenuator: Annotated[Attenuator, Role("The standard step attenuator.", "person", optional=True)]
    hook_up: Annotated[
        Switch, Role("What is connected to what.", "person", optional=True, positions=HOOK_UPS)
    ]
    supply: Annotated[DcSource, Role("Calibrates the micropotentiometer's thermoelement.", "keithley-2400")]
    millivoltmeter: Annotated[NullVoltmeter, Role("Reads the thermoelement's emf.", "keysight-34461a")]


class FieldReceiverCalibration(Procedure[Settings, Bench, ReceiverReading]):
    """The corrections that take a field-strength receiver's reading to a voltage, or to a field."""

    name = "field-receiver-calibration"
    title = "Calibration of a field-strength receiver"
    source = "Taggart, Field Strength Calibration Techniques at the NBS, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same receiver is there, with its gain and its bandwidth as they were"
    wiring = Wiring(
        ("source", "standard_attenuator", "hook_up", "receiver_attenuator", "receiver"),
        ("source", "micropotentiometer", "hook_up"),
        ("supply", "micropotentiometer"),
        ("its thermocouple", "millivoltmeter"),
    )
    units: ClassVar = UNITS
    shown_as: ClassVar = {
        "range_frequency": ("frequency", None),
        "scale_frequency": ("frequency", None),
        "range": ("attenuator setting", None),
        "indication": ("level over the reference", None),
    }

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return () if settings.ranges else ("receiver_attenuator",)

    def set_up(self) -> None:
        settings, bench = self.settings, self.bench
        self._rising = sorted(set(settings.frequency))
        known = self.consult("antenna", partial(antenna_table.antenna_columns, settings, self._rising))
        self._known = dict(zip(self._rising, known, strict=True))
        self._element = Thermoelement(
            bench.millivoltmeter,
            [bench.source, bench.supply],
            self.clock,
            settings.rated_emf,
            settings.time_constant,
        )

    def measure(self) -> None:
        settings = self.settings
        for repeat in self.blocks(range(1, settings.repeats + 1)):
            self.take_reading(partial(self._read_dc, repeat))
            for hertz in self._rising:
                self.take_reading(partial(self._read_voltage, hertz, repeat))
        named = {f"{hertz:.10g} Hz": hertz for hertz in self._rising}
        for name in self.blocks(named):
            for test in ("noise", "leakage"):
                self.take_reading(partial(self._read_floor, test, named[name]))
            for repeat in range(1, settings.repeats + 1):
                for test, step, rise in settings.one_pass():
                    self.take_reading(partial(self._read_step, test, named[name], repeat, step, rise))

    def _hook_up(self, position: str) -> None:
        """The level that was last set for one circuit is never left on into another."""
        self._element.off()
        self.bench.hook_up.select(position)
        if self.bench.receiver_attenuator:
            self.bench.receiver_attenuator.set_attenuation(0.0)

    def _indication(self, hertz: float, step: float = 0.0) -> float:
        """With the attenuator's setting added, as a person reads it."""
        receiver = self.bench.receiver
        self.clock.sleep(self.settings.settle)
        watts = receiver.read_tone(hertz, min(self.settings.bandwidth, hertz / 4))
        return watts if getattr(receiver, "by_hand", False) else watts * math.pow(10, step / 10)

    def _feed(self, hertz: float, rise: float, on: bool = True) -> None:
        bench = self.bench
        bench.standard_attenuator.set_attenuation(self.settings.reserve() - rise)
        bench.source.set_frequency(hertz)
        bench.source.set_power(self.settings.source_level())
        bench.source.set_output(on)

    def _read_floor(self, test: str, hertz: float) -> ReceiverReading:
        self._hook_up("terminated")
        self._feed(hertz, 0.0, on=test == "leakage")
        self.clock.sleep(self.settings.settle)
        watts = self.bench.receiver.read_noise(hertz, min(self.settings.bandwidth, hertz / 4))
        return ReceiverReading(test=test, frequency=hertz, level=watts)

    def _read_step(self, test: str, hertz: float, repeat: int, step: float, rise: float) -> ReceiverReading:
        bench, settings = self.bench, self.settings
        if test == "reference":
            self._hook_up("attenuator")
        elif bench.receiver_attenuator:
            if not step:  # the signal comes down before the receiver's attenuator is taken out
                bench.standard_attenuator.set_attenuation(settings.reserve() - rise)
            bench.receiver_attenuator.set_attenuation(step)
        self._feed(hertz, rise)
        watts = self._indication(hertz, step)
        if (
            test == "reference"
            and abs(off := 10 * math.log10(watts * levels.OHMS / settings.volts() ** 2)) > FAR_OFF
        ):
            raise MeasurementError(
                f"At {format_quantity(hertz, 'Hz')} the receiver reads {off:+.0f} dB from the level that it is given. "
                "Check the cables, its tuning, and that no antenna factor is applied."
            )
        attenuation = settings.reserve() - rise
        return ReceiverReading(
            test=test, frequency=hertz, repeat=repeat, range=step, attenuation=attenuation, level=watts
        )

    def _read_dc(self, repeat: int) -> ReceiverReading:
        settings, source = self.settings, self.bench.supply
        self._hook_up("dc")
        self._element.zero()
        emf = WORKING_SHARE * settings.rated_emf
        state = self._element.match(current_drive(source, settings.rated_current), emf)
        self._element.off()
        limit = source.level_limit(state.amplitude) / state.amplitude
        return ReceiverReading(
            test="dc",
            repeat=repeat,
            current=state.amplitude,
            dc_limit=limit,
            emf=state.emf,
            exponent=state.exponent,
        )

    def _read_voltage(self, hertz: float, repeat: int) -> ReceiverReading:
        settings, source = self.settings, self.bench.source
        self._hook_up("micropotentiometer")
        source.set_frequency(hertz)
        drive = rf_drive(source, settings.rated_current**2 * settings.heater_resistance)
        self._element.match(drive, WORKING_SHARE * settings.rated_emf)
        watts, emf = self._indication(hertz), self._element.emf()
        self._element.off()
        return ReceiverReading(
            test="voltage", frequency=hertz, repeat=repeat, level=watts, emf=emf, **self._known[hertz]
        )

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        count = len(set(settings.frequency))
        return count * (2 + settings.repeats * len(settings.one_pass())) + settings.repeats * (1 + count)

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ReceiverReading]:
        table = super().load(paths, settings)
        lacking = [
            at
            for at, row in enumerate(table.readings)
            if row.test == "voltage" and row.antenna_factor is None
        ]
        known = (
            antenna_table.antenna_columns(settings, [table.readings[at].hertz for at in lacking])
            if lacking
            else []
        )
        for at, columns in zip(lacking, known, strict=True):
            table.readings[at] = table.readings[at].model_copy(update=columns)
        return table

    @classmethod
    def analyse(cls, readings: Sequence[ReceiverReading], settings: Settings) -> Findings:
        return findings_of(readings, settings)
