"""The oil's flow through a calorimeter's loads, without which they burn."""

import math
from collections.abc import Callable, Sequence
from typing import Literal

from nullpoint.clock import Clock, sleep_for
from nullpoint.errors import MeasurementError
from nullpoint.instruments.roles import DcSource, NullVoltmeter, RfSource
from nullpoint.models import Choice, Fact, Model, Volts

LONGEST_UNWATCHED = 30.0
"""Seconds of waiting, with a meter."""
AGREEMENT, STEADY = 0.25, 0.05
"""Shares of the flow: between the meter and the operator, and between one time and another."""


class FlowSettings(Model):
    watch_flow: Literal["no", "person", "meter"] = Choice("no")
    """Who watches the oil's flow: no, person (at each balance), or meter, which a bench with a flow_meter implies."""
    flow_per_volt: float = Fact(example=100.0, gt=0)
    """The flow sensor's scale, in cm³/min for each volt at flow_meter."""
    flow_zero: Volts = Fact(example=1.0)
    """What flow_meter reads with no flow."""


class FlowWatch:
    def __init__(
        self,
        settings: FlowSettings,
        watts: float,
        meter: NullVoltmeter,
        heaters: Sequence[RfSource | DcSource],
        ask: Callable[..., float],
        clock: Clock,
    ) -> None:
        self._settings, self._watts, self._meter, self._heaters = settings, watts, meter, heaters
        self._ask, self._clock = ask, clock
        self._wanted = watts * (15 if watts <= 5 else 7.5)
        self._has_meter = settings.watch_flow == "meter"
        self._seen: list[float] = []

    def start(self) -> None:
        """Before any power. A meter must agree with the operator, or it could not be trusted to show a failure."""
        flow = self._entered(
            "flow", f"Start the oil, set about {self._wanted:.0f} cm³/min, and enter the flow."
        )
        if not flow >= self._wanted / 2:
            raise MeasurementError(f"{self._too_little(flow)} No power was applied.")
        if self._has_meter and abs((metered := self._metered()) / flow - 1) > AGREEMENT:
            raise MeasurementError(
                f"flow_meter shows {metered:.3g} cm³/min, where {flow:g} was entered. Check the sensor, flow_per_volt "
                "and flow_zero. No power was applied."
            )

    def begin_balance(self) -> None:
        """Before the loads are heated."""
        self._seen = []
        if self._has_meter:
            self._require(self._metered())
        elif self._settings.watch_flow == "person":
            self._require(self._entered("read", "Read the oil's flow, in cm³/min."))

    def wait(self, what: str, seconds: float) -> None:
        slices = math.ceil(seconds / LONGEST_UNWATCHED) if self._has_meter else 1
        for _ in range(slices):
            sleep_for(what, self._clock, seconds / slices)
            if self._has_meter:
                self._require(self._metered())

    def of_the_balance(self) -> dict[str, float]:
        """As columns of its reading."""
        return {"flow": self._seen[-1], "flow_range": max(self._seen) - min(self._seen)} if self._seen else {}

    def _entered(self, action: str, text: str) -> float:
        expected = (self._wanted / 2, 2 * self._wanted, f"about {self._wanted:.0f} was asked for")
        why = "Without enough flow the loads overheat."
        return self._ask("pump", action, text, "", self._wanted, why=why, expected=expected)

    def _metered(self) -> float:
        return (self._meter.read_voltage() - self._settings.flow_zero) * self._settings.flow_per_volt

    def _too_little(self, flow: float) -> str:
        return f"A flow of {flow:.3g} cm³/min is too little for {self._watts:g} W."

    def _require(self, flow: float) -> None:
        if not flow >= self._wanted / 2:
            for heater in self._heaters:
                heater.set_output(False)
            raise MeasurementError(
                f"{self._too_little(flow)} All power was turned off. Check the pump and the oil."
            )
        self._seen.append(flow)


def unsteady(balances: Sequence[tuple[float, float]]) -> list[str]:
    """Each balance has its last flow, and the range of its flow."""
    flows = [flow for flow, _ in balances]
    if (
        not flows
        or (change := max(max(flows) - min(flows), *(span for _, span in balances)) / max(flows)) <= STEADY
    ):
        return []
    return [
        f"The oil's flow changed by {change * 100:.0f} %, and with it the thermopile's sensitivity and perhaps the "
        "split. Check the pump and its regulator."
    ]
