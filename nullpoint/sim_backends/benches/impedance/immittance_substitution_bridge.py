"""A transformer bridge or a twin-T, whose standards and leads have their residuals; or an LCR meter."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field

from nullpoint.models import Farads, Henries, Ohms, Unit
from nullpoint.sim_backends.benches.shared.base import Apparatus
from nullpoint.sim_backends.benches.shared.null_bench import NullBench, NullEffects
from nullpoint.sim_backends.benches.shared.ranges import usual_effects
from nullpoint.sim_backends.meter_parts import Component
from nullpoint.sim_backends.parts import Phasor, Selector
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

SIZES = {"admittance": (1e-12, 1e-6), "impedance": (1e-9, 1.0), "twin-t": (1e-12, 1e-12)}
TEE_R, TEE_C3 = 100.0, 1e-10
IN_SERIES = {"bridge": "impedance", "loss_start": 2.0}


class ComponentEffects(NullEffects):
    unknown = ("capacitance", "conductance", "inductance", "resistance")

    capacitance: Farads = 1e-10
    """The true parallel capacitance of the device, on an admittance bridge or a twin-T."""
    conductance: Annotated[float, Unit("S")] = Field(5e-5, ge=0)
    """The true parallel conductance of that device."""
    inductance: Henries = 1e-7
    """The true series inductance of the device, on an impedance bridge."""
    resistance: Ohms = Field(0.5, ge=0)
    """The true series resistance of that device."""
    leakage: float = Field(1e-5, ge=0, le=0.01)
    """The share of the generator's voltage that reaches the detector past the bridge."""


class BridgeApparatus(Apparatus):
    bridge: str
    frequency: float
    reactive_start: float
    loss_start: float
    reference_capacitance: float
    reference_conductance: float
    reference_inductance: float
    reference_resistance: float
    reference_limit: float
    rate_limit: float
    dial_scale_limit: float
    dissipation_limit: float
    time_constant_limit: float
    lead_inductance: float
    capacitor_inductance: float
    terminal_capacitance: float
    inductor_capacitance: float
    residual_limit: float
    tee_constant: float
    tee_limit: float


class SubstitutionBench(NullBench[BridgeApparatus, ComponentEffects]):
    name = "immittance-substitution-bridge"
    apparatus_type = BridgeApparatus
    effects_type = ComponentEffects
    probes: ClassVar = {
        "inductance": Probe(dict(IN_SERIES), value=5e-8),
        "resistance": Probe(dict(IN_SERIES), value=0.3),
        "actual.reference_conductance": Probe(value=1e-6),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made = self.apparatus
        self._in_series, self._omega = made.bridge == "impedance", math.tau * made.frequency
        residuals = (
            (made.terminal_capacitance, made.inductor_capacitance)
            if self._in_series
            else (made.lead_inductance, made.capacitor_inductance)
        )
        self._lead, self._own = (
            each * (1 + self.error(f"residual {n}", made.residual_limit)) for n, each in enumerate(residuals)
        )
        starts = {"reactive_dial": made.reactive_start, "loss_dial": made.loss_start}
        self._dials = [
            (
                self.dial(role, 5e-6 * start, made.dial_scale_limit * start, 0.01 * start),
                size * (1 + self.error(role, made.rate_limit)),
            )
            for (role, start), size in zip(starts.items(), SIZES[made.bridge], strict=True)
        ]
        self._dissipation = abs(self.error("dissipation", made.dissipation_limit))
        self._lag = 1 + 1j * self._omega * self.error("time constant", made.time_constant_limit)
        self._off = complex(
            self.error("reference 1", made.reference_limit), self.error("reference 2", made.reference_limit)
        )
        self._tee = math.sqrt(made.tee_constant * (1 + self.error("tee", made.tee_limit)) * TEE_C3 / TEE_R)
        self._leak, self._contact, self._stray = self.somewhere("leakage", self.effects.leakage), 0.0, 0.0
        self._port = Selector(self._reconnect, seconds_by_hand=20)
        # Here mismatch is how far from their starting points the other arm leaves the dials' null.
        reactive, loss = (
            start * size * (1 + 0.01 * self.effects.mismatch * stage.dice.within(f"{role} start", 1))
            for (role, start), size in zip(starts.items(), SIZES[made.bridge], strict=True)
        )
        arm = self._arm(reactive, loss, self._terminated("reference", self._omega))
        self._other = -self._tees_cancel_at(loss) - arm if made.bridge == "twin-t" else arm
        self.parts |= {
            "test_port": self._port,
            "lock_in": Phasor(self._output),
            "lcr_meter": Component(self._metered),
        }

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        kind, hertz = pick.one_of(*SIZES), pick.decades(3e5, 3e7)
        omega, size, tangent = math.tau * hertz, pick.decades(10, 150), pick.decades(0.003, 1)
        near = (
            pick.one_of(0, 0, pick.between(0.7, 1.3)) * size
        )  # a standard in place of the open or the short
        unit, loss_unit = SIZES[kind]
        loss = float(f"{omega * size * unit * tangent:.4g}")
        settings: dict[str, object] = {
            "bridge": kind,
            "frequency": hertz,
            "loss_start": 200.0
            if kind == "twin-t"
            else float(f"{loss / loss_unit * pick.between(1.5, 4) + 0.1:.4g}"),
            "tee_constant": float(f"{loss / omega**2 / 1e-12 / pick.between(20, 200):.4g}")
            if kind == "twin-t"
            else 1e-8,
            "rate_limit": pick.decades(2e-4, 0.02),
            "dial_scale_limit": pick.decades(2e-5, 5e-4),
            "repeats": pick.whole(2, 6),
        }
        names = ("inductance", "resistance") if kind == "impedance" else ("capacitance", "conductance")
        if near:
            settings |= {
                f"reference_{names[0]}": float(f"{near * unit:.4g}"),
                "reference_limit": pick.decades(1e-4, 1e-3),
            }
        if hertz < 2e6 and kind != "twin-t" and pick.one_of(False, True):
            settings["instrument"] = "lcr-meter"
        return Case(settings, usual_effects(pick) | {names[0]: float(f"{size * unit:.4g}"), names[1]: loss})

    def _reconnect(self) -> None:
        """A connector repeats to a femtofarad, or to a few picohenries. A bad one has up to an ohm in it."""
        joint = self.fault_in_a_joint()
        self._contact = (100 * joint.s11 / joint.s21).real
        self._stray = self.random.gauss(0, 2e-12 if self._in_series else 3.3e-16) * self.effects.hands

    def _terminated(self, position: str | None, omega: float) -> complex:
        """The impedance on the terminals of an impedance bridge, or else the admittance."""
        made, device = self.apparatus, self.effects
        if position == "device":
            loss, reactive = (
                (device.resistance, device.inductance)
                if self._in_series
                else (device.conductance, device.capacitance)
            )
        elif self._in_series:
            loss, reactive = made.reference_resistance, made.reference_inductance
        else:
            loss, reactive = made.reference_conductance, made.reference_capacitance
        value = complex(loss, omega * reactive)
        value += 1j * omega * self._stray + (0 if position == "device" else abs(value) * self._off)
        return value + self._contact if self._in_series else value / (1 + self._contact * value)

    def _metered(self, hertz: float) -> complex:
        value = self._terminated(self._port.position, math.tau * hertz)
        return value if self._in_series else 1 / (value or 1e-15)

    def _arm(self, reactive: float, loss: float, terminated: complex) -> complex:
        s = 1j * self._omega
        standard = self._omega * reactive * complex(self._dissipation, 1)
        arm = standard / (1 + s * self._own * standard) + terminated / (1 + s * self._lead * terminated)
        return arm if self.apparatus.bridge == "twin-t" else arm + loss * self._lag

    def _second_tee(self, shunt: float) -> complex:
        """The transfer impedance of C3 and R, with CG to earth between them."""
        s, resistor = 1j * self._omega, TEE_R * self._lag
        return 1 / (s * TEE_C3) + resistor + resistor * shunt / TEE_C3

    def _tees_cancel_at(self, shunt: float) -> complex:
        """Less the admittance to earth between C1 and C2 at which the two networks cancel."""
        each = 1j * self._omega * self._tee
        return (self._second_tee(shunt) + 2 / each) * each**2

    def _output(self, time: float) -> complex:
        reactive, loss = (knob.position * size for knob, size in self._dials)
        arm = self._arm(reactive, loss, self._terminated(self._port.position, self._omega))
        arm *= 1 + 0.02 * (self.drift(time) - 1)
        if self.apparatus.bridge == "twin-t":
            each = 1j * self._omega * self._tee
            passed = 50 / (2 / each + (arm + self._other) / each**2) + 50 / self._second_tee(loss)
        else:
            passed = (arm - self._other) / (arm + self._other + 2 * abs(self._other))
        return math.sqrt(50 * self.feed.watts) * self.feed.on * (passed + self._leak) + self.noise(1e-8)

    def true_values(self, apparatus: BridgeApparatus) -> dict[str, Any]:
        return {name: getattr(self.effects, name) for name in self.effects.unknown}
