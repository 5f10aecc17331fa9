"""The ac volts and four-wire ohms of a simulated multimeter."""

import math
from abc import abstractmethod
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, ClassVar

from nullpoint.sim_backends.instruments.voltmeters.converter import (
    Converter,
    DcFigures,
    DcInput,
    Table,
    autorange,
)
from nullpoint.sim_backends.instruments.voltmeters.scpi_meter import AC, DC, OHMS, ScpiMeterTwin
from nullpoint.sim_backends.meter_parts import AcTerminals, Resistor
from nullpoint.sim_backends.parts import Terminals
from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Fitting

Bands = Mapping[float, Table]
"""By the highest frequency of each."""
OHMS_6_DIGITS: Table = {
    100: (100, 40),
    1e3: (100, 10),
    1e4: (100, 10),
    1e5: (100, 10),
    1e6: (100, 10),
    1e7: (400, 10),
}


def bands(percentages: Mapping[float, tuple[float, float]]) -> Bands:
    return {
        hertz: dict.fromkeys((0.1, 1, 10, 100, 750), (gain * 1e4, zero * 1e4))
        for hertz, (gain, zero) in percentages.items()
    }


AC_6_DIGITS = bands({20e3: (0.06, 0.03), 50e3: (0.12, 0.05), 100e3: (0.6, 0.08), 300e3: (4, 0.5)})


class AcInput:
    def __init__(
        self, twin: Twin, accuracy: Bands, terminals: AcTerminals, options: Mapping[str, Any]
    ) -> None:
        self._twin, self._bands, self._terminals = twin, accuracy, terminals
        self._converter = Converter(twin, accuracy[min(accuracy)], 1e-7, options)

    def measure(self, top: float, auto: bool, slowest: float) -> tuple[float, float]:
        """A sine below the filter's `slowest` frequency reads low. Gives the reading and the range."""
        twin, seconds = self._twin, 10 / slowest + 0.1
        twin.time += seconds
        hertz = self._terminals.hertz(twin.time)
        volts = self._terminals.volts(twin.time) * min(hertz / slowest, 1) ** 0.1
        table = self._bands[min((edge for edge in self._bands if hertz <= edge), default=max(self._bands))]
        top = autorange(volts, top, table) if auto else top
        shown = abs(self._converter.convert(volts, top, seconds, table))
        return volts if self._terminals.under_test and math.isfinite(shown) else shown, top


class OhmsInput:
    def __init__(self, twin: Twin, accuracy: Table, resistor: Resistor, options: Mapping[str, Any]) -> None:
        self._twin, self._accuracy, self._resistor = twin, accuracy, resistor
        self._converter = Converter(twin, accuracy, 1e-9, options)

    def measure(
        self, top: float, auto: bool, seconds: float, compensated: bool, shunted: bool = False
    ) -> tuple[float, float]:
        twin, seconds = self._twin, seconds * (1 + compensated)
        ohms = self._resistor.ohms(twin.time + seconds / 2)
        twin.time += seconds
        if shunted:
            ohms /= 1 + ohms / 1e7
        top = autorange(ohms, top, self._accuracy) if auto else top
        if not compensated or top > 1e5:
            ohms += self._resistor.thermal_emf / min(1e-3, 1 / top)
        return self._converter.convert(ohms, top, seconds, self._accuracy), top


class Unwired:
    """The part of a role that the bench has no use for. It must not displace another role's."""


class ThreeInputs(Twin):
    """Each of its roles wires one function. The others see something harmless."""

    loose_part: ClassVar[Any] = Unwired
    dc_figures: ClassVar[DcFigures]
    ac_figures: ClassVar[Bands] = AC_6_DIGITS
    ohms_figures: ClassVar[Table] = OHMS_6_DIGITS

    def attach(self, part: Any, fitting: Fitting) -> None:
        if isinstance(part, AcTerminals):
            self.ac_input = AcInput(self, self.ac_figures, part, fitting.options)
        elif isinstance(part, Resistor):
            self.ohms_input = OhmsInput(self, self.ohms_figures, part, fitting.options)
        elif not isinstance(part, Unwired):
            self.dc_input = DcInput(self, self.dc_figures, part, fitting.options)

    @cached_property
    def dc_input(self) -> DcInput:
        return DcInput(self, self.dc_figures, Terminals(), {})

    @cached_property
    def ac_input(self) -> AcInput:
        return AcInput(self, self.ac_figures, AcTerminals(), {})

    @cached_property
    def ohms_input(self) -> OhmsInput:
        return OhmsInput(self, self.ohms_figures, Resistor(), {})

    def ranges(self, function: str) -> Collection[float]:
        ac = self.ac_figures[min(self.ac_figures)]
        return {DC: self.dc_figures.accuracy, AC: ac, OHMS: self.ohms_figures}[function]


class MultimeterTwin(ThreeInputs, ScpiMeterTwin):
    @abstractmethod
    def slowest_hertz(self) -> float:
        """The setting of its ac filter."""

    def compensates_offset(self) -> bool:
        return False

    def convert(self) -> float:
        if self.function == DC:
            return super().convert()
        if self.function == AC:
            value, self.range = self.ac_input.measure(self.range, self.autorange, self.slowest_hertz())
        else:
            seconds = self.integration_seconds()
            value, self.range = self.ohms_input.measure(
                self.range, self.autorange, seconds, self.compensates_offset()
            )
        return value if self.switched_to == "FRON" else 0.0
