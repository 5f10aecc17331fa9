"""A two-port's attenuation from its reflection alone, as a short slides behind it."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, ClassVar, Literal

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.attenuation.from_reflection import Connected, RoundTrip, connections, solvable
from nullpoint.analysis.attenuation.reflection_readings import (
    Connection,
    ReflectionConditions,
    ReflectionReading,
    as_parts,
    frequencies_of,
    phase_at_minimum,
    round_trip_radians,
)
from nullpoint.analysis.attenuation.terminated import SCATTER
from nullpoint.analysis.circles import Circle
from nullpoint.errors import InputError, MeasurementError, ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.formats.network import is_network
from nullpoint.formats.table import Table, is_table_of
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Choice, Frequency, Watts
from nullpoint.procedures.attenuation.reflection_files import load_networks
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.shared.analyser_correction import correction_warnings
from nullpoint.procedures.shared.nulling import Control, turned
from nullpoint.procedures.shared.sweeps import band_plot, bands, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity

POSITIONS = {
    "leakage": "Connect a matched LOAD to the test port, with NO DEVICE.",
    "load": "Connect the DEVICE to the test port, and end it in the matched LOAD.",
    "reversed": "Connect the device REVERSED, with its far port on the test port, and end it in the matched LOAD.",
    "short": "With the DEVICE's near port on the test port, end it in the sliding SHORT.",
}
REFLECTION = SweepRequest(parameters=("s11",))


class Settings(ReflectionConditions):
    instrument: Literal["network-analyser", "slotted-line"] = Choice("network-analyser")
    """What measures: network-analyser or slotted-line. A bench with a source and no analyser implies the second."""
    frequency: Frequency = Choice(10e9)
    """The frequency for a slotted line. A network analyser keeps the sweep that it was calibrated on."""
    power: Watts = Choice(1e-3, gt=0)
    """The generator's level, for a slotted line."""
    positions: int = Choice(6, ge=4, le=50)
    """The number of the short's positions. A sweep of more than an octave needs eight or more."""
    repeats: int = Choice(2, ge=2, le=100)
    """The number of times that the device is connected and measured."""
    reverse: bool = Choice(False)
    """Whether the device is turned round for the reading with the load. Its two ports must then be alike."""


@dataclass
class Bench:
    """It has the network analyser, or else the source of a slotted line that a person reads."""

    network_analyser: Annotated[
        NetworkAnalyser,
        Role("Measures the reflection. Calibrate its port 1, which is the test port.", "keysight-pna"),
    ]
    source: Annotated[RfSource, Role("Feeds a slotted line, in place of the analyser.", "keysight-e8257d")]
    test_port: Annotated[Switch, Role("What is on the test port.", "person", True, POSITIONS)]
    slide: Annotated[
        Dial, turned("The sliding short's place in mm, rising away from the device.", "newport-smc100")
    ]


class AttenuationFromReflection(Procedure[Settings, Bench, ReflectionReading]):
    """Attenuation to 20 dB of a passive two-port, such as an adapter, from its reflection with a sliding short."""

    name = "attenuation-from-reflection"
    title = "Attenuation from reflection"
    source = "Russell and Larson, RF Attenuation, in NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device, load and short are at hand, and the test port has not been moved"
    _block_shares_a_reference = True
    wiring = Wiring(
        (
            "network_analyser",
            "test_port",
            "device",
            "short (slide)",
        ),
        ("device", "or: matched load"),
        ("or: source", "slotted line", "test_port"),
    )
    units: ClassVar = {"frequency": "Hz", "attenuation": "dB"} | dict.fromkeys(
        ("round_trip", "radius", "centre_real", "centre_imaginary"), ""
    )
    shown_as: ClassVar = {
        "round_trip": ("round trip |S12·S21|", None),
        "centre_real": ("centre, real part", None),
        "centre_imaginary": ("centre, imaginary part", None),
    }

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        return (
            {"instrument": "slotted-line"}
            if "source" in present and "network_analyser" not in present
            else {}
        )

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        return ("source",) if settings.instrument == "network-analyser" else ("network_analyser",)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return settings.repeats * (settings.positions + 1)

    @property
    def _is_swept(self) -> bool:
        return self.settings.instrument == "network-analyser"

    def check_bench(self) -> None:
        if self._is_swept:
            self.bench.network_analyser.check_sweep(REFLECTION)
            return
        for name in ("line", "slotted_line"):
            if self.settings.frequency <= (cutoff := parse_line(getattr(self.settings, name)).cutoff):
                raise InputError(
                    f"{name} passes nothing below {format_quantity(cutoff, 'Hz', 4)}. Check frequency."
                )

    def set_up(self) -> None:
        """The leakage test, which also shows the frequencies for which the short's positions are chosen."""
        settings = self.settings
        if not self._is_swept:
            self.bench.source.set_frequency(settings.frequency)
            self.bench.source.set_power(settings.power)
        self._short, self._cutoff = (
            Control.of("slide", self.bench.slide, "mm"),
            parse_line(settings.line).cutoff,
        )
        test = self.undisturbed(partial(self._read, "leakage"))
        hertz = frequencies_of([test])
        used = settings.in_band(hertz)
        self._leakage = float(abs(test.reflection(settings))[used].max())
        self._places = places_for(
            round_trip_radians(hertz[used], self._cutoff) / 1000, settings.positions, self._short.travel
        )

    def measure(self) -> None:
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            self.take_reading(
                partial(self._reading, repeat, "reversed" if self.settings.reverse else "load", None)
            )
            for place in self._places:
                self.take_reading(partial(self._reading, repeat, "short", place))

    def _reading(self, repeat: int, connected: Connection, place: float | None) -> ReflectionReading:
        position = None if place is None else self._short.set(place) / 1000
        known = {"repeat": repeat, "position": position, "cutoff": self._cutoff, "leakage": self._leakage}
        return self._read(connected).model_copy(update=known | {"connected": connected})

    _connected: str | None = None

    def _read(self, connected: str) -> ReflectionReading:
        bench = self.bench
        if connected != self._connected:  # an open waveguide radiates
            self._connected = None
            (bench.network_analyser if self._is_swept else bench.source).set_output(False)
        bench.test_port.select(connected)
        self._connected = connected
        if not self._is_swept:
            return self._read_slotted_line(needs_phase=connected in ("load", "short"))
        sweep, limits = bench.network_analyser.sweep(REFLECTION), bench.network_analyser.residuals
        return ReflectionReading(
            connected="load",
            swept=sweep.frequency.tolist(),
            swept_reflection=as_parts(sweep.s["s11"]),
            residuals=[limits.directivity, limits.source_match, limits.reflection_tracking],
            analyser_correction=sweep.correction,
        )

    def _read_slotted_line(self, needs_phase: bool) -> ReflectionReading:
        self.bench.source.set_output(True)
        hertz = self.settings.frequency
        vswr = self.ask(
            "slotted_line", "vswr", "Measure the VSWR, as a ratio. Above 10, use the width of a minimum.", "",
            expected=(1, 1e4, "a VSWR is a ratio of 1 or more"),
        )  # fmt: skip
        if not 1 <= vswr <= 1e6:
            raise MeasurementError(f"{vswr:g} is not a VSWR, which is 1 or more.")
        phase = 0.0
        if needs_phase:
            text = "Put the probe on a minimum, and read its place, with its unit (112.35 mm)."
            place = self.ask(
                "slotted_line", "minimum", text, "m", why="Any minimum will do: it gives the phase."
            )
            phase = phase_at_minimum(place, hertz, self.settings)
        return ReflectionReading(connected="load", frequency=hertz, vswr=vswr, phase=phase)

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._connected = None

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[ReflectionReading]:
        if all(is_network(path) and not _is_ours(path) for path in paths):
            return load_networks(paths)
        table = super().load(paths, settings)
        if "frequency" in settings.model_fields_set:
            table.readings = [
                row
                if row.frequency or row.swept_reflection
                else row.model_copy(update={"frequency": settings.frequency})
                for row in table.readings
            ]
        return table

    @classmethod
    def analyse(cls, readings: Sequence[ReflectionReading], settings: Settings) -> Findings:
        each = connections(readings, settings)
        try:
            return _findings(each, settings, [])
        except ReadingsError:  # one frequency at which the positions coincide must not lose the sweep
            kept = solvable(each, settings)
            lost = f"The readings fix no circle, so there is no result, at {bands(each[0].hertz, ~kept)}."
            return _findings([connected.at(kept) for connected in each], settings, [lost])


def _is_ours(path: Path) -> bool:
    """A Touchstone file may have the word "connected" in a comment."""
    return is_table_of(path, ReflectionReading) and not path.suffix.lower().endswith(("1p", "2p"))


def places_for(radians_per_mm: gum.Floats, count: int, travel: tuple[float, float]) -> list[float]:
    """Within half of the longest guide wavelength: even steps, or uneven ones where those would bunch in a sweep."""
    start, turn = max(travel[0], 0.0), math.tau / radians_per_mm.min()
    stroke = min(turn * (count - 1) / count, travel[1] - start, 2000 - start)
    if stroke < turn / 2:
        raise MeasurementError(
            f"The short must travel {turn / 2:.4g} mm, a quarter of the longest guide wavelength, and can travel "
            f"{max(stroke, 0):.4g} mm. Raise the frequency, or min_frequency."
        )
    shares = np.vstack([np.linspace(0, 1, count), np.sort(np.random.RandomState(0).rand(200, count))])
    turns = np.exp(1j * stroke * shares[:, None, :] * radians_per_mm[:: len(radians_per_mm) // 100 + 1, None])
    bunching = (abs(turns.mean(axis=-1)) + abs((turns**2).mean(axis=-1)) / 2).max(axis=-1)
    return list((start + stroke * shares[np.argmin(bunching)]).tolist())


def _findings(each: Sequence[Connected], settings: Settings, warnings: list[str]) -> Findings:
    first, rows = each[0], [row for connected in each for row in connected.rows]
    hertz, circle = first.hertz, first.circle()
    warnings += correction_warnings(rows)
    if first.gives_attenuation:
        found = RoundTrip(each, settings)
        outputs = {"attenuation": -10 * gum.log10(found.magnitude), "round_trip": found.magnitude}
        warnings += found.leakage_warnings()
        warnings += [
            f"{text}: at {bands(hertz, where)}." for text, where in found.doubts.items() if where.any()
        ]
        if len(each) == 1:
            warnings.append(
                "The device was connected only once, so its connectors' repeatability is not in the budget."
            )
        if first.has_models and any(not row.known or row.connected == "reversed" for row in rows):
            warnings.append(
                "The shorts have models, so a reversed reading, or a load without a model, was not used."
            )
    else:
        centre, radius = circle.uncertain(SCATTER)
        outputs = {"radius": radius, "centre_real": centre.real, "centre_imaginary": centre.imag}
        warnings.append(
            "There is no attenuation, which needs a reading with a load, or models of the shorts. This is only the "
            "circle of the first connection's readings, with no allowance for any error but their scatter."
        )
    if any(len(connected.of("short").rows) == 3 for connected in each):
        warnings.append("Three positions of the short show no scatter, so noise is not in the budget.")
    quantities: dict[str, Quantity] = {"frequency": gum.exact("frequency", hertz, "Hz")}
    units = AttenuationFromReflection.units
    quantities |= {name: gum.quantity(output, units[name], "frequency") for name, output in outputs.items()}
    plain = {
        "radius": circle.radius,
        "centre_real": circle.centre.real,
        "centre_imaginary": circle.centre.imag,
    }
    main = next(iter(outputs))
    return Findings(
        quantities,
        {"circle": {name: values.tolist() for name, values in (plain | {"scatter": circle.scatter}).items()}},
        warnings,
        lambda: [band_plot(main.capitalize(), main, quantities), _circle_plot(first, circle)],
        lambda simulated: {"sweep.csv": sweep_csv(quantities, simulated)},
    )


def _circle_plot(connected: Connected, circle: Circle) -> Plot:
    point = len(connected.hertz) // 2
    drawn = circle.centre[point] + circle.radius[point] * np.exp(1j * np.linspace(0, math.tau, 121))
    series = [Series("fitted circle", drawn.real.tolist(), drawn.imag.tolist(), "line")]
    for name in ("short", "load"):
        if (read := connected.of(name).read[point]).size:
            series.append(Series(f"with the {name}", read.real.tolist(), read.imag.tolist()))
    at = format_quantity(connected.hertz[point], "Hz", 5)
    return Plot(f"The reflection at {at}", "real part", "imaginary part", series, same_scales=True)
