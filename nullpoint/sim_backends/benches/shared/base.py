"""The base of our own simulated benches, which gives their settings and effects real types."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from nullpoint.sim_backends.physics.joints import contact
from nullpoint.sim_backends.physics.networks import TwoPort
from nullpoint.sim_backends.stress import Case, Picker, Probe
from nullpoint.sim_backends.world import Effects, Fitting, Stage, World


class Apparatus(BaseModel):
    """The settings of a procedure that its bench is built from, under the same names and in the same units.

    A field has no default, so a bench cannot quietly differ from what the procedure was told.
    """

    model_config = ConfigDict(extra="ignore", frozen=True, defer_build=True)


A = TypeVar("A", bound=Apparatus)
E = TypeVar("E", bound=Effects)


class Bench(World, Generic[A, E]):
    """A subclass reads `apparatus` and `effects`, and only hands the mapping of settings on to this class."""

    apparatus_type: ClassVar[type[A]]
    effects_type: ClassVar[type[E]]
    has_joints: ClassVar[bool] = True
    """Whether a connection is made or broken in the course of a run."""
    probes: ClassVar[Mapping[str, Probe]] = {}
    """For the effects and facts that a change by a quarter, in the default case, would not show."""

    def __init__(self, stage: Stage, settings: Mapping[str, Any], bench: Mapping[str, Fitting]) -> None:
        super().__init__(stage, settings, bench)
        if not isinstance(stage.effects, self.effects_type):
            raise TypeError(f"The bench of {self.name} needs {self.effects_type.__name__}.")
        self.effects: E = stage.effects
        self.apparatus: A = self._apparatus_from(settings)

    @classmethod
    def stress(cls, pick: Picker) -> Case:
        """A case from across the method's range, in which every stated fact and limit is true."""
        return Case()

    def fault_in_a_joint(self, most: float = 0.1) -> TwoPort:
        """Call it each time that a connection is made. It is perfect unless the fault bad-joint strikes.

        Then it loses from a tenth of `most` dB to all of it.
        """
        faults = self.stage.faults
        if not faults.strikes("bad-joint"):
            return TwoPort()
        return contact(faults.random.uniform(most / 10, most))

    def _apparatus_from(self, settings: Mapping[str, Any]) -> A:
        """The one place where settings become an apparatus."""
        return self.apparatus_type.model_validate(settings)

    def truth(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        return self.true_values(self._apparatus_from(settings))

    @abstractmethod
    def true_values(self, apparatus: A) -> dict[str, Any]:
        """By quantity. `apparatus` is that of the run that asks: on a served bench, it may not be `self.apparatus`."""
