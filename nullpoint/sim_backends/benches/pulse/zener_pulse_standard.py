"""A zener limiter, driven by dc or by pulses, with a slideback voltmeter on its output."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from pydantic import Field

from nullpoint.instruments.operator import Request
from nullpoint.models import Ohms, Seconds, Volts
from nullpoint.sim_backends.benches.pulse.slideback import DiodeEffects, SlidebackApparatus, SlidebackBench
from nullpoint.sim_backends.parts import DcFeed, Selector, Terminals
from nullpoint.sim_backends.physics.diodes import Zener
from nullpoint.sim_backends.physics.noise import Lag
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Fitting, Stage

KNEE = 0.985
"""Of the nominal voltage."""
KELVIN_PER_WATT = 1.0
"""In liquid nitrogen."""
DUTY = 1e-4
LINE_OHMS = 50.0
STRETCHER_DROP = 0.5
"""Any other voltmeter is a diode stretcher, which reads so many volts low."""


class LimiterEffects(DiodeEffects):
    unknown = (*DiodeEffects.unknown, "zener_resistance")

    zener_resistance: Ohms = Field(4.4, gt=0)
    """The zener diode's slope resistance beyond its knee."""
    knee_softness: Volts = Field(0.01, ge=0, le=1)
    """How much the zener's voltage falls, besides its slope, for each factor of e less current."""
    self_heating: float = Field(1.0, ge=0, le=10)
    """A factor on the change of the zener's level with junction power, which is within heating_limit."""
    thermal_lag: Seconds = Field(3.0, ge=0, le=100)
    """The thermal time constant of the zener in its bath."""
    input_error: float = Field(1.0, ge=0, le=10)
    """A factor on the error of the input pulses' height, which is within input_limit."""


class ZenerApparatus(SlidebackApparatus):
    heating_limit: float
    input_voltage: float
    input_limit: float
    series_resistance: float
    load: float
    level: float
    voltmeter: Literal["slideback", "other"]
    voltmeter_resolution: float


class ZenerBench(SlidebackBench[ZenerApparatus, LimiterEffects]):
    name = "zener-pulse-standard"
    apparatus_type = ZenerApparatus
    effects_type = LimiterEffects
    usual: ClassVar = {**SlidebackBench.usual, "supply": {"max_voltage": "200 V", "max_current": "0.5 A"}}
    probes: ClassVar[Mapping[str, Probe]] = {
        **SlidebackBench.probes,
        "thermal_lag": Probe(value=30.0),
        "actual.input_voltage": Probe(value=130.0),
        "actual.series_resistance": Probe(value=390.0),
        "actual.load": Probe(value=52.0),
    }

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        made, effects, hidden = self.apparatus, self.effects, stage.dice.hidden("limiter")
        per_kelvin = effects.self_heating * hidden.uniform(-1, 1) * made.heating_limit / KELVIN_PER_WATT
        self._zener = Zener(KNEE * made.level, effects.zener_resistance, effects.knee_softness, per_kelvin)
        self._pulses = made.input_voltage * (
            1 + effects.input_error * hidden.uniform(-1, 1) * made.input_limit
        )
        self._warming, self._contact = Lag(effects.thermal_lag), 0.0
        self._supply, self._input = DcFeed(self._heat), Selector(self._reconnect, seconds_by_hand=20)
        self.parts |= {
            "supply": self._supply,
            "limiter_input": self._input,
            "output_voltmeter": Terminals(lambda time: self._limited(self._dc(), self._warming(time))[0]),
        }

    def _dc(self) -> float:
        return self._supply.level * self._supply.on

    def _limited(self, given: float, warming: float) -> tuple[float, float]:
        """The output, and the power in the junction."""
        series, load = self.apparatus.series_resistance + self._contact, self.apparatus.load
        share = load / (series + load)
        volts, amperes = self._zener.across(given * share, series * share, warming)
        return volts, volts * amperes

    def _steady_warming(self, given: float, duty: float) -> float:
        return KELVIN_PER_WATT * duty * self._limited(given, 0.0)[1]

    def _reconnect(self) -> None:
        self._contact = 2 * LINE_OHMS * (1 / abs(self.fault_in_a_joint().s21) - 1)
        self._heat()

    def _heat(self) -> None:
        given, duty = (self._pulses, DUTY) if self._input.position == "pulse" else (self._dc(), 1.0)
        self._warming.aim(self.stage.clock.now(), self._steady_warming(given, duty))

    def peak(self, time: float) -> float:
        return self._limited(self._pulses, self._warming(time))[0]

    def perform(self, request: Request) -> tuple[float, float]:
        if request.action != "read":
            return 0, 60
        step = self.apparatus.voltmeter_resolution
        return step * round((self.peak(self.stage.clock.now()) - STRETCHER_DROP) / step), 10

    def true_values(self, apparatus: ZenerApparatus) -> dict[str, Any]:
        peak = self._limited(self._pulses, self._steady_warming(self._pulses, DUTY))[0]
        return {"peak_voltage": peak, "indicated": peak - STRETCHER_DROP * (apparatus.voltmeter == "other")}

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """The paper's five levels, each with a limiter that suits it and a supply of up to 200 V."""
        diode, level = cls.diode_case(pick), pick.one_of(6.0, 12.0, 24.0, 47.0, 100.0)
        given, amperes = (
            pick.between(max(4 * level, 60) if level < 40 else 170, 190),
            pick.between(0.45, 0.6) / level,
        )
        # A lighter load at the higher levels keeps the junction within its watt over the dc steps.
        load = round(level / (amperes * (1 - level / given) * pick.between(1.5, 5)))
        limiter = {
            "level": level,
            "input_voltage": given,
            "series_resistance": round((given - level) / (amperes + level / load)),
            "load": load,
            "input_limit": pick.decades(0.005, 0.1),
            "heating_limit": pick.decades(2e-4, 2e-3),
            "voltmeter": "other" if level == 100 else pick.one_of("slideback", "slideback", "other"),
            "voltmeter_resolution": pick.one_of(0.001, 0.01, 0.1),
        }
        zener = {
            "zener_resistance": round(pick.between(0.005, 0.025) * level / amperes, 2),
            "knee_softness": pick.decades(0.003, 0.05),
            "thermal_lag": pick.decades(0.3, 20),
        }
        return Case(
            diode.settings | limiter, diode.effects | zener | {"pulse_width": pick.decades(0.5e-6, 100e-6)}
        )
