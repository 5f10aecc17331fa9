"""A two-terminal immittance, from the change between a bridge's nulls with a reference and with the device."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from nullpoint import uncertainty as gum
from nullpoint.analysis.repeats import doubts, left_over, paired
from nullpoint.errors import MeasurementError, ReadingsError
from nullpoint.instruments.roles import Dial, RfSource, Role, Switch
from nullpoint.models import Choice, Fact, Farads, Fraction, Henries, Limit, Ohms, Seconds, Unit
from nullpoint.procedures.base import Findings
from nullpoint.procedures.impedance.lumped import (
    PICO,
    Driving,
    LumpedReading,
    Meter,
    frequency_of,
    meter_error,
    metered,
)
from nullpoint.procedures.shared.nulling import Control, Linear, LockIn, Nuller, turned
from nullpoint.procedures.shared.repeat_plots import repeats_plot
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.quantity import Quantity

Siemens = Annotated[float, Unit("S")]
Kind = Literal["admittance", "impedance", "twin-t"]
Connected = Literal["reference", "device"]
PORT = {
    "reference": "Fit the REFERENCE: the open or the short, or else the standard.",
    "device": "Connect the DEVICE.",
}
PROBE = 0.005
"""The share of the arm's immittance by which a dial is moved, to find the detector's slope."""


class Scale(NamedTuple):
    column: str
    unit: str
    size: float


DIALS: dict[Kind, tuple[Scale, Scale]] = {
    "admittance": (Scale("capacitance_dial", "pF", PICO), Scale("conductance_dial", "uS", 1e-6)),
    "impedance": (Scale("inductance_dial", "nH", 1e-9), Scale("resistance_dial", "ohm", 1.0)),
    "twin-t": (Scale("capacitance_dial", "pF", PICO), Scale("tee_dial", "pF", PICO)),
}


class Settings(Driving):
    instrument: Literal["bridge", "lcr-meter"] = Choice("bridge")
    """What measures: bridge or lcr-meter. A bench with an LCR meter and no lock-in implies the second."""
    bridge: Kind = Choice("admittance")
    """The kind of bridge: admittance (dials in pF, uS) or twin-t (both pF) for C and G; impedance (nH, ohm) for L and R."""
    reactive_start: float = Choice(200.0, gt=0)
    """About where the reactive dial balances the reference, in its own unit."""
    loss_start: float = Choice(200.0, gt=0)
    """About where the loss dial balances the reference, in its own unit."""
    repeats: int = Choice(4, ge=2, le=100)
    """How often the reference and the device are connected."""
    reference_capacitance: Farads = Fact(example=0.2074e-12)
    """The open's fringe capacitance, or the capacitance of the standard that takes its place."""
    reference_conductance: Siemens = Fact(example=0.0, ge=0)
    """The parallel conductance of the open or the standard."""
    reference_inductance: Henries = Fact(example=0.016e-9)
    """The short's inductance, or that of the standard that takes its place."""
    reference_resistance: Ohms = Fact(example=0.0, ge=0)
    """The series resistance of the short or the standard."""
    reference_limit: Fraction = Limit(example=0.003, ge=0, le=1)
    """The limit of error of either part of the reference's immittance, as a share of its magnitude."""
    rate_limit: Fraction = Limit(example=5e-4, ge=0, le=0.1)
    """The limit of error of either dial, as a share of its change."""
    dial_scale_limit: Fraction = Limit(example=5e-5, ge=0, le=0.1)
    """The limit on the unevenness of either dial's scale, as a share of its setting with the reference."""
    dissipation_limit: float = Limit(example=5e-5, ge=0, le=0.1)
    """The limit on the loss that changes with the reactive dial, as a dissipation factor."""
    time_constant_limit: Seconds = Limit(example=1e-10, ge=0)
    """The limit on the loss dial's time constant, by which its reactance changes with its setting."""
    lead_inductance: Henries = Fact(example=5e-9, ge=0)
    """In an admittance bridge or a twin-T, the inductance between the arm and the reference plane."""
    capacitor_inductance: Henries = Fact(example=8e-9, ge=0)
    """In an admittance bridge or a twin-T, the series inductance of the standard capacitor."""
    terminal_capacitance: Farads = Fact(example=2e-12, ge=0)
    """In an impedance bridge, the capacitance across the terminals."""
    inductor_capacitance: Farads = Fact(example=5e-12, ge=0)
    """In an impedance bridge, the self-capacitance of the standard inductor."""
    residual_limit: Fraction = Limit(example=0.2, ge=0, le=1)
    """The relative limit of error of each of the bridge's two residual inductances or capacitances."""
    tee_constant: Seconds = Fact(example=1e-8, gt=0)
    """The twin-T's C1 C2 R / C3."""
    tee_limit: Fraction = Limit(example=5e-4, ge=0, le=0.1)
    """The relative limit of error of tee_constant."""

    def per_loss_dial(self, kind: Kind, omega: float) -> float:
        """The siemens or ohms that one SI unit of that dial puts into the arm."""
        return -(omega**2) * self.tee_constant if kind == "twin-t" else 1.0


class NullReading(LumpedReading):
    connected: Connected
    """What was on the terminals: reference or device."""
    capacitance_dial: Farads | None = None
    """The standard capacitor at the null of an admittance bridge or a twin-T."""
    conductance_dial: Siemens | None = None
    """The conductance dial at the null of an admittance bridge."""
    tee_dial: Farads | None = None
    """The capacitor CG at the null of a twin-T."""
    inductance_dial: Henries | None = None
    """The standard inductor at the null of an impedance bridge."""
    resistance_dial: Ohms | None = None
    """The resistance dial at the null of an impedance bridge."""

    @property
    def kinds(self) -> list[Kind]:
        return [
            kind
            for kind, dials in DIALS.items()
            if all(getattr(self, dial.column) is not None for dial in dials)
        ]

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if len(self.kinds) + self.is_metered != 1:
            raise ValueError(
                "give capacitance_dial with conductance_dial or tee_dial; or inductance_dial and resistance_dial; "
                "or resistance, reactance and meter_limit"
            )
        return self


@dataclass
class Bench:
    source: Annotated[RfSource, Role("The bridge's generator.", "keysight-e8257d")]
    reactive_dial: Annotated[Dial, turned("The standard capacitor in pF, or the standard inductor in nH.")]
    loss_dial: Annotated[
        Dial, turned("The conductance in uS, the resistance in ohms, or a twin-T's CG in pF.")
    ]
    lock_in: LockIn
    lcr_meter: Meter
    test_port: Annotated[Switch, Role("The terminals for the unknown.", "person", True, PORT)]


class ImmittanceSubstitutionBridge(WithStandIn[Settings, Bench, NullReading]):
    """Capacitance and conductance, or inductance and resistance, by substitution."""

    name = "immittance-substitution-bridge"
    title = "Immittance by substitution"
    source = "Huntley and Jones, Lumped Parameter Impedance Measurements, in NBS SP 300, vol. 4 (1970)"
    connection = "the same device and reference are at hand, and the bridge's other arm is as it was"
    wiring = Wiring(
        ("source", "low-pass filter", "bridge", "lock_in"),
        ("bridge", "reactive_dial", "loss_dial", "test_port"),
        ("lcr_meter", "test_port"),
    )
    units: ClassVar = {"capacitance": "F", "conductance": "S", "inductance": "H", "resistance": "ohm"}
    stand_in = StandIn("lcr_meter", in_place_of=("lock_in", "source", "reactive_dial", "loss_dial"))

    def set_up(self) -> None:
        bench, settings = self.bench, self.settings
        if settings.instrument != "bridge":
            return
        omega, (reactive, loss) = math.tau * settings.frequency, DIALS[settings.bridge]
        bench.source.set_frequency(settings.frequency)
        bench.source.set_power(settings.power)
        weights = 1j * omega * reactive.size, settings.per_loss_dial(settings.bridge, omega) * loss.size + 0j
        arm = math.hypot(abs(weights[0]) * settings.reactive_start, abs(weights[1]) * settings.loss_start)
        # A step that dwarfs the loss dial's range would throw that dial against its stop.
        probe = min(PROBE * arm, max(abs(weights[1]) * settings.loss_start / 3, PROBE * arm / 10))
        self._law = Linear(weights, probe / abs(weights[0]))
        self._rough: dict[Connected, tuple[float, ...]] = {}
        self._nuller = Nuller(
            [
                Control.of("reactive dial", bench.reactive_dial, reactive.unit, 4, least=0),
                Control.of("loss dial", bench.loss_dial, loss.unit, 4, least=0),
            ],
            self._law,
            bench.lock_in.read_phasor,
            "Check bridge. Set the other arm so that the reference balances with room on both dials for the device.",
        )

    def measure(self) -> None:
        order: list[Connected] = ["reference", "device"]
        for repeat in self.blocks(range(1, self.settings.repeats + 1)):
            for connected in order if repeat % 2 else order[::-1]:  # a steady drift then cancels
                self.take_reading(partial(self._read, connected))

    def _estimate(self) -> tuple[float, ...]:
        """Far from its null a bridge is not linear, but bilinear: three readings say where the null is."""
        found = []
        for share in (0.3, 0.65, 1.0):
            made = self._nuller.set((share * self.settings.reactive_start, self.settings.loss_start))
            found.append((self._law.weight(made), self.bench.lock_in.read_phasor()))
        (w1, v1), (w2, v2), (w3, v3) = found
        one, other = v1 * (v2 - v3) * (w2 - w1), v3 * (v2 - v1) * (w2 - w3)
        if one == other:
            raise MeasurementError(
                "The detector does not respond to the reactive dial. Check the source, and reactive_start."
            )
        return self._law.settings((one * w3 - other * w1) / (one - other), made)

    def _read(self, connected: Connected) -> NullReading:
        bench, settings = self.bench, self.settings
        bench.test_port.select(connected)
        if settings.instrument != "bridge":
            return NullReading.model_validate({"connected": connected} | metered(bench.lcr_meter, settings))
        bench.source.set_output(True)
        rough = self._rough.pop(connected, None) or self._estimate()
        null = self._rough[connected] = self._nuller.find(connected, rough)
        dials = {
            dial.column: each * dial.size for dial, each in zip(DIALS[settings.bridge], null, strict=True)
        }
        return NullReading.model_validate({"connected": connected, "frequency": settings.frequency} | dials)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 2 * settings.repeats

    @classmethod
    def analyse(cls, readings: Sequence[NullReading], settings: Settings) -> Findings:
        omega, pairs = math.tau * frequency_of(readings, settings), paired(readings, "reference", "device")
        if len({tuple(row.kinds) for row in readings}) > 1:
            raise ReadingsError("the rows are from more than one kind of bridge")
        kind = (readings[0].kinds or [settings.bridge])[0]
        reference = _reference(kind, omega, settings)
        if readings[0].is_metered:
            meter = meter_error(readings)
            each = [
                reference + (_shown(device, kind) - _shown(known, kind)) / meter for known, device in pairs
            ]
        else:
            each = _Arm(kind, omega, pairs[0], settings).substituted(pairs, reference)
        values = [complex(one.value) for one in each]
        parts = [[value.imag / omega for value in values], [value.real for value in values]]
        reactive = gum.mean("repeatability", parts[0])
        loss = gum.mean("repeatability", parts[1], alongside=reactive)
        names = ("inductance", "resistance") if kind == "impedance" else ("capacitance", "conductance")
        equations = reactive + each[0].error.imag / omega, loss + each[0].error.real
        quantities: dict[str, Quantity] = {
            name: gum.quantity(equation, cls.units[name])
            for name, equation in zip(names, equations, strict=True)
        }

        counts = [[row for row in readings if row.connected == name] for name in PORT]
        warnings = doubts(parts) + left_over(counts)
        if quantities[names[1]].value < -1.5 * quantities[names[1]].U95:
            warnings.append(
                f"The {names[1]} comes out below zero. Check that the reference and the device are not swapped, "
                "and the reference's contact."
            )
        return Findings(
            quantities,
            {},
            warnings,
            lambda: [
                repeats_plot(name, part, quantities[name]) for name, part in zip(names, parts, strict=True)
            ],
        )


def _shown(row: NullReading, kind: Kind) -> complex:
    if kind != "impedance" and not row.impedance:
        raise ReadingsError(
            "the LCR meter shows a short. For a short as the reference, set bridge = impedance"
        )
    return row.impedance if kind == "impedance" else 1 / row.impedance


def _reference(kind: Kind, omega: float, settings: Settings) -> gum.Uncertain:
    names = ("resistance", "inductance") if kind == "impedance" else ("conductance", "capacitance")
    loss, reactive = (f"reference_{name}" for name in names)
    value = complex(getattr(settings, loss), omega * getattr(settings, reactive))
    basis = gum.apparatus(reactive, loss, "reference_limit", text="reference_limit")
    real, imaginary = (gum.within("reference", 0.0, settings.reference_limit, basis) for _ in names)
    return value + abs(value) * (real + 1j * imaginary)


class _Arm:
    """The arm in which the substitution is made. An impedance bridge is the dual of an admittance bridge."""

    def __init__(self, kind: Kind, omega: float, first: Sequence[NullReading], settings: Settings) -> None:
        self._omega, self._dials = omega, DIALS[kind]
        names = (
            ("terminal_capacitance", "inductor_capacitance")
            if kind == "impedance"
            else ("lead_inductance", "capacitor_inductance")
        )
        self._lead: gum.Uncertain
        self._own: gum.Uncertain
        self._lead, self._own = (
            1j
            * omega
            * getattr(settings, name)
            * gum.within(
                name.replace("_", " "), 1.0, settings.residual_limit, gum.apparatus(name, "residual_limit")
            )
            for name in names
        )
        self._rates = [
            gum.within(f"{name} dial", 1.0, settings.rate_limit, gum.apparatus("rate_limit"))
            for name in ("reactive", "loss")
        ]
        self._uneven = {
            row.connected: [
                gum.within(
                    "dials' unevenness", 0.0, settings.dial_scale_limit, gum.stated("dial_scale_limit")
                )
                * getattr(first[0], dial.column)
                for dial in self._dials
            ]
            for row in first
        }
        self._dissipation = gum.within(
            "reactive dial's loss", 0.0, settings.dissipation_limit, gum.apparatus("dissipation_limit")
        )
        lag = gum.within(
            "loss dial's reactance",
            0.0,
            settings.time_constant_limit,
            gum.apparatus("time_constant_limit"),
            "s",
        )
        self._per_loss: gum.Uncertain = settings.per_loss_dial(kind, omega) * (1 + 1j * omega * lag)
        if kind == "twin-t":
            self._per_loss *= gum.within(
                "twin-T", 1.0, settings.tee_limit, gum.apparatus("tee_constant", "tee_limit")
            )

    def _standards(self, row: NullReading) -> gum.Uncertain:
        reactive: gum.Uncertain
        loss: gum.Uncertain
        reactive, loss = (
            (uneven + getattr(row, dial.column)) * rate
            for dial, uneven, rate in zip(self._dials, self._uneven[row.connected], self._rates, strict=True)
        )
        standard: gum.Uncertain = (self._dissipation + 1j) * self._omega * reactive
        both: gum.Uncertain = _through(self._own, standard) + self._per_loss * loss
        return both

    def substituted(
        self, pairs: Sequence[Sequence[NullReading]], reference: gum.Uncertain
    ) -> list[gum.Uncertain]:
        """At each null the arm as a whole is the same."""
        known = _through(self._lead, reference)
        return [
            _through(-self._lead, known + self._standards(one) - self._standards(other))
            for one, other in pairs
        ]


def _through(residual: gum.Uncertain, immittance: gum.Uncertain) -> gum.Uncertain:
    """An admittance behind a series impedance, or an impedance behind a shunt admittance."""
    return immittance / (1 + residual * immittance)
