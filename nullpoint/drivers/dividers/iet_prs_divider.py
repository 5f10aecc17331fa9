"""A programmable divider: an IET PRS decade resistor below a fixed resistor."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import Field

from nullpoint.drivers.base import BusDriver
from nullpoint.drivers.exercise import Exercise
from nullpoint.drivers.transport.dialect import Dialect, Readback, Setting
from nullpoint.errors import Disturbed, InputError
from nullpoint.instruments.base import Options
from nullpoint.instruments.roles import Divider
from nullpoint.models import Fraction, Limit, Ohms

RELAY_SECONDS = 0.1
TOLERANCES = {"X": 1e-4, "Q": 2e-4, "A": 5e-4, "B": 1e-3, "C": 5e-3, "F": 0.01, "G": 0.02, "H": 0.04}
PREFIXES = {"m": 1e-3, "": 1.0, "K": 1e3, "k": 1e3, "M": 1e6}
MODEL = re.compile(r"PRS-(20[012])-([XQABCFGH])-([1-9]\d?)-(10{0,2})([mKkM]?)-(\d\d?)-\d")


class PrsOptions(Options):
    fixed_resistor: Ohms = Field(gt=0, examples=["10 kohm"])
    """The fixed resistance from the divider's input to its tap. The decade goes from the tap to common."""
    source_resistance: Ohms = Field(0.0, ge=0)
    """The resistance of what feeds the divider. It counts, because this divider's load changes with its setting."""
    step: Ohms = Field(0.1, ge=1e-3, le=1000)
    """The resistance of one step of the lowest decade to use: a power of ten. Unless given, the box is asked."""
    decades: int = Field(8, ge=1, le=9)
    """The number of decades to use. Unless given, the box is asked."""
    accuracy: Fraction = Limit(2e-4, ge=0, lt=0.1)
    """The limit of error of the ratio of the decade to the fixed resistor. Take it from their certificates. Unless
    given, it is no less than the box's tolerance."""
    zero_resistance: Ohms = Field(0.0, ge=0)
    """The resistance of the decade and its leads when it is set to zero."""


class Box(NamedTuple):
    step: float
    decades: int
    slot: int
    """Of its lowest decade, among the digits of a command, from the right."""
    tolerance: float = 0.0

    @property
    def span(self) -> float:
        return self.step * 10.0**self.decades


class IetPrsDivider(BusDriver):
    """A programmable divider made of an IET PRS decade and a fixed resistor."""

    name = "iet-prs-divider"
    models = ("PRS-200", "PRS-201", "PRS-202")
    roles = (Divider,)
    buses = ("GPIB", "RS-232")
    usual_address = "GPIB0::4::INSTR"
    experimental = True
    verified = "Its command and its identity are from the PRS-200 and PRS-202 manuals. A setting cannot be read back."
    dialect = Dialect(identity=r"\bPRS-20[012]\b", error_query=None, on_serial=("CONFigure:REMote 1",))
    options: PrsOptions
    works_at_dc = True
    _setting: Setting | None = None

    def start(self) -> None:
        options, stated = self.options, self.options.model_fields_set
        self._box = box = self._fitted()
        self._step = 10.0 ** round(math.log10(options.step)) if "step" in stated else box.step
        self._span = self._step * 10.0**options.decades if "decades" in stated else box.span
        if not box.step / 2 < self._step < self._span / 2 < box.span:
            raise InputError(
                f"{self.link.wire}: it has {box.decades} decades from {box.step:g} ohm, so step and decades in the "
                "bench file ask for one that is not fitted. Leave them out."
            )

    def _fitted(self) -> Box:
        options = self.options
        if match := MODEL.search(self.link.identity):
            version, tolerance, decades, digits, prefix, slot = match.groups()
            if version == "202":
                self.place.warn(
                    f"{self.place.role} is a PRS-202, and the length of its command was taken from the PRS-200. "
                    "Check one of its settings with an ohmmeter."
                )
            return Box(int(digits) * PREFIXES[prefix], int(decades), int(slot), TOLERANCES[tolerance])
        slot = round(math.log10(options.step / 0.1))
        if slot < 0 or not {"step", "decades"} <= options.model_fields_set:
            raise InputError(
                f"{self.link.wire}: {self.link.identity!r} does not say which decades it has. Give step (0.1 ohm or "
                "more) and decades in the bench file."
            )
        return Box(0.1 * 10.0**slot, options.decades, slot)

    def exercises(self) -> Iterator[Exercise]:
        box = self._box
        yield Exercise("learn its decades", lambda: f"{box.decades} from {box.step:g} ohm")
        yield from super().exercises()

    def verify(self) -> None:
        """Its setting cannot be asked for, so a silence is taken for a power cut."""
        asked = 0

        def ask() -> None:
            nonlocal asked
            asked += 1
            self.link.wire.ask("*IDN?", self._is_itself)

        self.link.attempt("*IDN?", ask)
        if asked > 1 and self._setting:
            self._apply(self._setting)
            raise Disturbed(
                f"{self.link.wire}: it failed to answer, as after a power cut; its setting was sent again."
            )

    def _is_itself(self, reply: str) -> bool:
        if reply.strip() != self.link.identity:
            raise ValueError(reply)
        return True

    @property
    def _upper(self) -> float:
        return self.options.fixed_resistor + self.options.source_resistance

    def _ohms(self, ratio: float) -> float:
        """Never beyond the decades fitted: it drops other digits silently, or takes one for open or short."""
        ohms = self._upper * ratio / (1 - ratio) - self.options.zero_resistance if ratio < 1 else math.inf
        return self._step * round(min(max(ohms, 0), self._span - self._step) / self._step)

    def nearest_ratio(self, ratio: float) -> float:
        lower = self._ohms(ratio) + self.options.zero_resistance
        return lower / (lower + self._upper)

    def set_ratio(self, ratio: float) -> float:
        if not 0 <= ratio <= 1:
            raise InputError(f"{self.place.role}: a ratio of {ratio} is outside 0 to 1")
        digits = round(self._ohms(ratio) / self._box.step) * 10**self._box.slot
        is_there = Readback("*IDN?", self._is_itself)
        self._apply(Setting((f"SOURce:DATA {digits:010d}",), is_there, watched=False))
        return self.nearest_ratio(ratio)

    def _apply(self, setting: Setting) -> None:
        self._setting = setting
        self.link.set("resistance", setting)
        self.place.clock.sleep(RELAY_SECONDS)

    def ratio_limit(self, ratio: float) -> float:
        stated = "accuracy" in self.options.model_fields_set
        return max(self.options.accuracy, 0 if stated else self._box.tolerance) * ratio * (1 - ratio)

    def output_resistance(self, ratio: float) -> tuple[float, float]:
        return ratio * self._upper, ratio * self._upper
