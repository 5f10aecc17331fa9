"""An antenna's factor, by substitution for a standard dipole in the same field."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

from nullpoint.errors import InputError, MeasurementError
from nullpoint.formats.table import Table
from nullpoint.instruments.ac_voltmeter import AcVoltmeter
from nullpoint.instruments.roles import Attenuator, NullVoltmeter, PowerMeter, Role
from nullpoint.procedures.base import Findings
from nullpoint.procedures.fields import antenna_table, dipoles, levels
from nullpoint.procedures.fields.dipole_files import read_files
from nullpoint.procedures.fields.radiating import Exposure, beside_an_antenna
from nullpoint.procedures.fields.substitution import Settings, SubstitutionReading, findings_of
from nullpoint.procedures.shared.metering import settled, zero_all
from nullpoint.procedures.wiring import Wiring
from nullpoint.units import format_quantity

CURVE_FREQUENCY = 50e6
LEAST_DC = 5e-6


@dataclass
class Bench(dipoles.Site):
    diode_voltmeter: Annotated[
        NullVoltmeter,
        Role(
            "The dc millivoltmeter on the diode. Leave it out for a balun.", "keysight-34461a", optional=True
        ),
    ]
    attenuator: Annotated[Attenuator, Role("Steps the diode's curve.", "person", optional=True)]
    rf_voltmeter: Annotated[
        AcVoltmeter,
        Role("Reads the RF across the diode for its curve. It must be balanced.", "person", optional=True),
    ]
    monitor: Annotated[
        PowerMeter,
        Role(
            "Reads a coupler behind the generator, if the level is monitored.", "keysight-epm", optional=True
        ),
    ]


def _connected_in(path: Path) -> dict[str, object]:
    name = path.stem.lower()
    if "standard" not in name and "antenna" not in name:
        raise InputError(
            f"{path}: its name should have the word standard or antenna, as standard-3050mm.s2p does"
        )
    return {"connected": "standard" if "standard" in name else "antenna"}


def _beside_the_transmitter(settings: Settings, watts: float, hertz: float) -> Exposure:
    return beside_an_antenna(watts, hertz, 10 ** (settings.transmitter_gain / 10))


class DipoleStandardAntenna(dipoles.DipoleProcedure[Settings, Bench, SubstitutionReading]):
    """An antenna's factor and gain, against a standard dipole in the same field."""

    name = "dipole-standard-antenna"
    title = "Antenna factor by the standard-antenna method"
    source = "Taggart, Field Strength Calibration Techniques at the NBS, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the transmitting antenna and the mast have not been moved"
    wiring = Wiring(
        ("source", "coupler", "transmitter", "antenna on the mast", "receiver"),
        ("coupler", "monitor"),
        ("transmitter", "standard, in turn", "diode_voltmeter"),
        ("for the curve: source", "attenuator", "balun", "diode", "rf_voltmeter"),
        ("or: network_analyser", "the transmitter", "either antenna", "its port 2"),
    )
    units: ClassVar = antenna_table.UNITS
    shown_as: ClassVar = {"antenna_gain": ("realised gain", None)}
    _own_meter = "diode_voltmeter"

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return super().implied_settings(present) | ({"monitored": "true"} if "monitor" in present else {})

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        for_the_diode = (
            () if settings.reference == "diode" else ("diode_voltmeter", "attenuator", "rf_voltmeter")
        )
        is_monitored = settings.monitored and settings.instrument == "receiver"
        return (
            *levels.ANALYSER.roles_left_out(settings.instrument),
            *for_the_diode,
            *(() if is_monitored else ("monitor",)),
        )

    def check_bench(self) -> None:
        self.check_site(self.settings.heights)

    def measure(self) -> None:
        settings, passes = self.settings, self.settings.passes()
        for _ in self.blocks(["curve"] if settings.reference == "diode" else []):
            self._take_curve()
        for name in self.blocks(passes):
            tuned, repeat = passes[name]
            # Taken in both orders, the two antennas share a steady drift.
            for connected in ("standard", "antenna") if repeat % 2 else ("antenna", "standard"):
                self._mount(connected, tuned)
                for height in sorted(set(settings.heights)):
                    where = {"connected": connected, "repeat": repeat, "tuned_to": tuned, "height": height}
                    band = settings.bands()[tuned]
                    self._sweep = dipoles.Sweep(partial(self._read, where), self._level.batches(band))
                    for hertz in band:
                        self.take_reading(partial(self._sweep.at, hertz))
        self.undisturbed(self._level.off)

    def _take_curve(self) -> None:
        self.ask(
            "antenna",
            "mount_for_curve",
            "Take the rods off the standard's gap mount. Feed it from the generator through the attenuator and a "
            "balun, with the RF voltmeter across it.",
            why="The diode is calibrated in the mount, and at the temperature, in which it will be used.",
        )
        top = self.take_reading(partial(self._read_curve, 0.0, None))
        for step in sorted(set(self.settings.curve_steps)):
            self.take_reading(partial(self._read_curve, step, top))

    def _read_curve(self, step: float, top: SubstitutionReading | None) -> SubstitutionReading:
        self.bench.attenuator.set_attenuation(step)
        dc = self._read_diode(CURVE_FREQUENCY, self.settings.curve_power)
        if top and top.rf_volts:
            rf, limit = top.rf_volts * 10 ** (-step / 20), top.rf_limit
        elif (rf := self.bench.rf_voltmeter.read_ac_voltage(CURVE_FREQUENCY)) > 0:
            limit = self.bench.rf_voltmeter.ac_voltage_limit(rf, CURVE_FREQUENCY) / rf
        else:
            raise MeasurementError("The RF voltmeter shows no signal. Check the cables to the gap mount.")
        return SubstitutionReading(
            connected="curve",
            frequency=CURVE_FREQUENCY,
            repeat=0,
            diode_volts=dc,
            rf_volts=rf,
            rf_limit=limit,
        )

    def _read_diode(self, hertz: float, watts: float) -> float:
        """RF is left on."""
        source, meter = self.bench.source, self.bench.diode_voltmeter
        source.set_output(False)
        self.clock.sleep(self.settings.settle)
        zero = meter.read_voltage()
        source.set_frequency(hertz)
        source.set_power(watts)
        source.set_output(True)
        self.clock.sleep(self.settings.settle)
        if (dc := abs(meter.read_voltage() - zero)) < LEAST_DC:
            raise MeasurementError(
                f"At {format_quantity(hertz, 'Hz')} the diode gives only {format_quantity(dc, 'V', 2)}. Check its "
                "leads, or raise its RF level."
            )
        return dc

    def _mount(self, connected: str, tuned: float) -> None:
        settings, frequency = self.settings, format_quantity(tuned, "Hz")
        if connected == "standard":
            leads = "diode meter" if settings.reference == "diode" else "receiving cable"
            what = f"the STANDARD, {settings.tuning(tuned)}, on the {leads}"
        else:
            what = f"the ANTENNA UNDER TEST, tuned to {frequency} if it is tunable, on the receiving cable"
        self.ask(
            "antenna",
            f"mount_{connected}",
            f"Have the transmitting antenna on the source, and fit for {frequency}. On the mast mount {what}. If it "
            "is there, take it off and mount it again. Set it level and broadside, and stand clear.",
            value=tuned,
            why="Both antennas must have their centres at the same point. RF is off; the field will be up to "
            f"{_beside_the_transmitter(settings, settings.power, tuned)}",
        )
        self._level.start_afresh()
        if settings.monitored and self.bench.monitor:
            self.undisturbed(partial(zero_all, self.bench.source, [self.bench.monitor], self.clock))
            self.bench.monitor.expect(settings.power)

    def _read(self, where: dict[str, Any], frequencies: Sequence[float]) -> list[SubstitutionReading]:
        bench, power = self.bench, self.settings.power
        bench.mast.move_to(round(1e3 * where["height"], 1), "mm")
        if where["connected"] == "standard" and self.settings.reference == "diode":
            rows = [
                {"frequency": hertz, "diode_volts": self._read_diode(hertz, power)} for hertz in frequencies
            ]
        else:
            rows = [row | self._known[row["frequency"]] for row in self._level.read(frequencies, power)]
        if bench.monitor:
            if (watts := settled(bench.monitor, self.clock)) < 1e-6 * power:
                raise MeasurementError("The monitor shows no signal. Check its coupler, and its zero.")
            where = where | {"monitor": watts}
        return [SubstitutionReading(**where, **row) for row in rows]

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        curve = len(set(settings.curve_steps)) + 1 if settings.reference == "diode" else 0
        return curve + 2 * settings.repeats * len(set(settings.frequency)) * len(set(settings.heights))

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[SubstitutionReading]:
        table = read_files(paths, SubstitutionReading, settings, _connected_in)
        for row, place in zip(table.readings, table.places, strict=True):
            needed = {
                "curve": row.diode_volts and row.rf_volts,
                "standard": row.diode_volts or row.has_level,
                "antenna": row.has_level,
            }
            if not needed[row.connected] or (row.connected != "curve" and not row.height):
                raise InputError(
                    f"{place}: the curve needs rf and dc; the standard, a height and dc or a level; the antenna, a "
                    "height and a level."
                )
        return table

    @classmethod
    def exposures(
        cls, readings: Sequence[SubstitutionReading], settings: Settings, watts: float
    ) -> Iterable[Exposure]:
        return [_beside_the_transmitter(settings, watts, hertz) for hertz in settings.frequency]

    @classmethod
    def analyse(cls, readings: Sequence[SubstitutionReading], settings: Settings) -> Findings:
        return findings_of(cls.name, readings, settings)
