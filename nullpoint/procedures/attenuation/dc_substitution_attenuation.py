"""Attenuation as a ratio of substituted powers, with a monitor arm."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.attenuation import scatter
from nullpoint.analysis.attenuation.drift import DriftFit, fit_drift, pool
from nullpoint.analysis.attenuation.leakage import Leakage
from nullpoint.analysis.attenuation.steps import LeakyPorts, PortVswr
from nullpoint.analysis.power.power_standard import mount_linearity
from nullpoint.analysis.repeats import grouped
from nullpoint.errors import Disturbed, ReadingsError
from nullpoint.formats.table import Reading
from nullpoint.instruments.roles import Attenuator, PowerMeter, Role, Switch
from nullpoint.models import Choice, Decibels, Fraction, Frequencies, Hertz, Limit, Listed, Watts
from nullpoint.procedures.base import Findings, Procedure, alternating
from nullpoint.procedures.power import standards
from nullpoint.procedures.shared import metering
from nullpoint.procedures.shared.sweeps import sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import format_quantity

LINEAR_RANGE = 20.0


class Conditions(LeakyPorts):
    leakage: Decibels = Limit(100.0, gt=0)
    """How far the signal that bypasses the device lies below that without it. A bolometer is too deaf to test it."""
    drift_order: int = Choice(1, ge=1, le=2)
    """The order of the polynomial that is fitted to the drift."""
    linearity: Fraction = Limit(1e-3, ge=0, lt=0.1)
    """The limit of the mount's error at 10 mW, which falls with the level. A direct-reading meter needs more."""
    vswr: PortVswr = Limit(1.02)
    """The VSWR of the generator port and of the mount (the load): a limit, "measured 1.02", or files."""


class Settings(Conditions):
    frequency: Frequencies = Choice([1e9, 4e9])
    """The frequencies to measure at: "1 GHz, 4 GHz"."""
    device: Literal["attenuator", "switch"] = Choice("attenuator")
    """What is measured: attenuator, each of its steps against 0 dB; or switch, what the insertion point puts in."""
    steps: Annotated[list[Annotated[Decibels, Field(gt=0, le=40)]], Listed] = Choice(
        [10.0], min_length=1, max_length=200
    )
    """The settings of the attenuator under test."""
    power: standards.MountLevel = Choice(8e-3)
    """The level that the generator is set to."""
    readings: int = Choice(7, ge=5, le=999)
    """The number of readings at each point, alternately without and with the attenuation."""


class AttenuationReading(Reading):
    frequency: Hertz = Field(gt=0)
    """The generator's frequency."""
    step: Decibels = 0.0
    """The nominal attenuation of the point that the reading belongs to."""
    connected: bool
    """Whether the attenuation was in."""
    power: Watts = Field(gt=0)
    """The substituted power in the mount."""
    monitor: Watts = Field(1.0, gt=0)
    """The power that the monitor read."""


@dataclass
class Bench:
    source: standards.Source
    power_meter: Annotated[PowerMeter, Role("The bridge on the mount, after the device.", "nist-type-iv")]
    monitor: standards.Monitor
    attenuator: Annotated[Attenuator, Role("The step attenuator under test.", "hp-11713a", optional=True)]
    insertion_point: Annotated[
        Switch,
        Role(
            "Puts the device in and takes it out, if device is switch.",
            "person",
            optional=True,
            positions={
                "through": "Join the two ports, WITHOUT the device.",
                "unknown": "Connect the DEVICE.",
            },
        ),
    ]


class DcSubstitutionAttenuation(Procedure[Settings, Bench, AttenuationReading]):
    """Attenuation up to 20 dB from substituted powers, over frequencies and settings."""

    name = "dc-substitution-attenuation"
    title = "Attenuation by dc substitution"
    source = "Engen and Beatty's method, in section 6 of NBS Special Publication 300, vol. 4 (1970)"
    connection = "the same device is in place, and the monitor has not been moved"
    wiring = Wiring(
        ("source", "coupler", "attenuator", "mount", "power_meter"),
        ("coupler", "insertion_point", "mount"),
        ("coupler", "monitor"),
    )
    units: ClassVar = {"frequency": "Hz", "step": "dB", "attenuation": "dB"}

    def set_up(self) -> None:
        self.bench.source.set_power(self.settings.power)
        self._meters = [self.bench.power_meter, self.bench.monitor]

    def measure(self) -> None:
        for step, hertz in self.blocks(_points(self.settings)):
            self.undisturbed(lambda: metering.zero_all(self.bench.source, self._meters, self.clock))
            last = None
            for connected in alternating(self.settings.readings):
                last = self.take_reading(partial(self._read, step, hertz, connected, last))

    def _read(
        self, step: float, hertz: float, connected: bool, last: AttenuationReading | None
    ) -> AttenuationReading:
        bench, level = self.bench, self.settings.power
        bench.source.set_output(False)
        metering.tune_to(bench.source, self._meters, hertz)
        if step:
            bench.attenuator.set_attenuation(step * connected)
        else:
            bench.insertion_point.select("unknown" if connected else "through")
        watts, monitor = metering.bracketed(bench.source, self._meters, self.clock, level)
        reading = AttenuationReading(
            frequency=hertz,
            step=step,
            connected=connected,
            power=metering.require_signal(watts, level / 10, "mount"),
            monitor=metering.require_signal(monitor, level, "monitor"),
        )
        # Some attenuator drivers only listen, so the reading is the one sign that the step was made.
        change = (_decibels(reading) - _decibels(last)) * (1 if connected else -1) if last else step
        if step and abs(change - step) > 0.3 + 0.15 * step:
            raise Disturbed(
                f"attenuator: a step of {step:g} dB changed the power by {change:.2f} dB. Check `sections`."
            )
        return reading

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return len(_points(settings)) * settings.readings

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float] | None, Sequence[float]]:
        return settings.frequency, [step for step, _ in _points(settings)]

    @classmethod
    def analyse(cls, readings: Sequence[AttenuationReading], settings: Settings) -> Findings:
        groups = grouped(
            range(len(readings)), lambda n: (readings[n].step, readings[n].frequency, readings[n].stretch)
        )
        fits = [_fit(readings, indices, settings.drift_order) for indices in groups.values()]
        steps, frequencies = (np.array([key[n] for key in groups]) for n in (0, 1))
        loss = np.array([fit.step for fit in fits])
        swing = np.array([np.ptp([readings[n].power for n in indices]) for indices in groups.values()])
        u, dof = [fit.u for fit in fits], min(fit.dof for fit in fits)
        fitted = gum.observed("repeatability", loss, u, dof, "residuals about the drift", "dB")
        linearity = mount_linearity(swing, settings.linearity)
        ratio = mismatch.step_ratio(settings, steps.tolist(), loss, frequencies.tolist())
        spoilt = Leakage.stated(settings).factor(loss, at_zero=gum.Across(0.0, frequencies.tolist())) / ratio
        attenuation = fitted + 10 * gum.log10(1 / linearity) + mismatch.decibels(spoilt)
        quantities: dict[str, Quantity] = {
            "frequency": gum.exact("frequency", frequencies, "Hz"),
            "step": gum.exact("frequency", steps, "dB"),
            "attenuation": gum.quantity(attenuation, "dB", "frequency"),
        }
        warnings = []
        if loss.max() > 1.05 * LINEAR_RANGE:
            warnings.append(
                f"Beyond {LINEAR_RANGE:g} dB the mount's drift and linearity are not known to hold."
            )
        for (step, hertz, _), fit in zip(groups, fits, strict=True):
            outlier = scatter.worst_outlier(pool([fit]))
            if outlier and abs(outlier.size) > 0.01:
                place = f"{step:g} dB and {format_quantity(hertz, 'Hz')}"
                warnings.append(
                    f"At {place}, reading {outlier.reading_index + 1} is {outlier.size:+.2g} dB out. It was kept."
                )
        if np.any(loss < -np.array(quantities["attenuation"].U95)):
            warnings.append("An attenuation is negative. Check which readings had it in.")
        details = {"residuals": [fit.residuals for fit in fits]}
        return Findings(
            quantities,
            details,
            warnings,
            lambda: [_plot(quantities)],
            lambda simulated: {"attenuation.csv": sweep_csv(quantities, simulated)},
        )


def _points(settings: Settings) -> list[tuple[float, float]]:
    steps = settings.steps if settings.device == "attenuator" else [0.0]
    return list(dict.fromkeys((step, hertz) for step in steps for hertz in settings.frequency))


def _decibels(reading: AttenuationReading) -> float:
    return -10 * math.log10(reading.power / reading.monitor)


def _fit(readings: Sequence[AttenuationReading], indices: list[int], order: int) -> DriftFit:
    rows = [readings[n] for n in indices]
    times = [row.time for row in rows if row.time is not None]
    if len(rows) < order + 3:
        raise ReadingsError(
            f"too few readings: this point has {len(rows)}, and needs at least {order + 3}", indices[-1]
        )
    if times and (len(times) < len(rows) or np.any(np.diff(times) <= 0)):
        raise ReadingsError("the times of this point must all be given, and rise", indices[0])
    try:
        return fit_drift(
            [_decibels(row) for row in rows], [row.connected for row in rows], order, times or None
        )
    except ValueError as error:
        raise ReadingsError(f"at this point, {error}", indices[0]) from None


def _plot(quantities: dict[str, Quantity]) -> Plot:
    points = zip(
        *(quantities[key].value for key in ("step", "frequency", "attenuation")),
        quantities["attenuation"].U95,
        strict=True,
    )
    series = [
        Series(
            f"{step:g} dB" if step else "the device",
            [p[1] / 1e9 for p in group],
            [p[2] - step for p in group],
            error=[p[3] for p in group],
        )
        for step, group in grouped(points, lambda point: point[0]).items()
    ]
    return Plot("Attenuation less its nominal value, ± U95", "frequency / GHz", "dB", series)
