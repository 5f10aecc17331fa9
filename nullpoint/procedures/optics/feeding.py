"""What the quasi-optical procedures share: a network analyser or a generator, either of them behind a multiplier."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, ClassVar, Literal, TypeVar

from pydantic import Field

from nullpoint.errors import InputError
from nullpoint.formats.network import is_network
from nullpoint.formats.table import Reading, is_table_of
from nullpoint.instruments.network_analyser import NetworkAnalyser, SweepRequest
from nullpoint.instruments.roles import Dial, RfSource, Role
from nullpoint.models import Choice, Fact, Hertz, Model, Watts
from nullpoint.procedures.base import Procedure

Instrument = Literal["network-analyser", "detector"]
MillimetreWave = Annotated[Hertz, Field(ge=1e9, le=1.1e12)]


class Feeding(Model):
    instrument: Instrument = Choice("detector")
    """What measures: network-analyser or detector. A bench that has only one of them implies it."""
    multiplier: int = Fact(example=4, ge=1, le=100)
    """The factor of a frequency multiplier after the generator or the analyser. It is 1 if they show the true frequency."""
    power: Watts | None = Choice(None, gt=0)
    """The RF level. Unless set, it is 1 mW from a source, and a network analyser's stays as it was left."""

    @property
    def source_watts(self) -> float:
        return self.power or 1e-3

    def own_sweep(self, parameter: str) -> SweepRequest:
        """The one that the analyser was calibrated on."""
        return SweepRequest(parameters=(parameter,), watts=self.power)

    @property
    def factor_for_files(self) -> int:
        """A file's frequencies are the true ones, unless a multiplier is stated."""
        return self.multiplier if "multiplier" in self.model_fields_set else 1


@dataclass
class FedBench:
    """It has the network analyser, or else the source and what detects it."""

    network_analyser: Annotated[
        NetworkAnalyser, Role("Takes the place of the source and the detector.", "keysight-pna")
    ]
    source: Annotated[RfSource, Role("Drives the multiplier, if there is one.", "keysight-e8257d")]


S = TypeVar("S", bound=Feeding)
B = TypeVar("B", bound=FedBench)
R = TypeVar("R", bound=Reading)


class Fed(Procedure[S, B, R]):
    detector_role: ClassVar[str] = "power_meter"

    @classmethod
    def implied_settings(cls, present: Collection[str]) -> dict[str, str]:
        if ("source" in present) == ("network_analyser" in present):
            return {}
        return {"instrument": "detector" if "source" in present else "network-analyser"}

    @classmethod
    def roles_left_out(cls, settings: S) -> Collection[str]:
        if settings.instrument == "network-analyser":
            return "source", cls.detector_role
        return ("network_analyser",)

    @property
    def has_analyser(self) -> bool:
        return self.settings.instrument == "network-analyser"

    def turn_off(self) -> None:
        """Before anybody reaches into the beam."""
        (self.bench.network_analyser if self.has_analyser else self.bench.source).set_output(False)


def require_travel(role: str, dial: Dial, lowest: float, highest: float) -> None:
    """In metres."""
    low, high = dial.travel
    if lowest * 1000 < low - 1e-9 or highest * 1000 > high + 1e-9:
        raise InputError(
            f"{role}: it must go from {lowest * 1000:.6g} to {highest * 1000:.6g} mm, but its travel is "
            f"{low:g} to {high:g} mm."
        )


def are_networks(paths: Sequence[Path], reading: type[Reading]) -> bool:
    """A Touchstone file may have a column's name in a comment."""
    return all(
        is_network(path) and (path.suffix.lower().endswith(("1p", "2p")) or not is_table_of(path, reading))
        for path in paths
    )
