"""A sequence as a script sees it."""

import math
from collections.abc import Mapping

from nullpoint.errors import InputError
from nullpoint.lab.run.about import parse_about
from nullpoint.lab.run.settings import Values
from nullpoint.lab.sequence.conductor import Conductor
from nullpoint.records.result import Result
from nullpoint.records.sequence_result import SequenceResult
from nullpoint.units import parse_quantity


class Night:
    """What `with nullpoint.sequence(...) as night` gives."""

    def __init__(self, conductor: Conductor) -> None:
        self._conductor = conductor

    def run(
        self,
        procedure: str,
        *,
        settings: Values | None = None,
        sim_settings: Values | None = None,
        limits: Mapping[str, Values] | None = None,
        name: str | None = None,
        retries: int = 0,
        about: Values | None = None,
    ) -> Result:
        """Run a procedure, or give its result if that was done before an interruption.

        A failed run is resumed up to `retries` times; then MeasurementError is raised, which you may catch.
        """
        conductor = self._conductor
        job = conductor.conditions.job(procedure, settings, sim_settings, parse_about(about, "about"))
        return conductor.perform(conductor.task(job, name, limits or {}, max(retries, 0)))

    def wait(self, duration: str | float) -> None:
        """With the outputs off. The time that an interruption took counts."""
        try:
            seconds = parse_quantity(duration, "s") if isinstance(duration, str) else float(duration)
        except ValueError as error:
            raise InputError(f"wait: {error}") from None
        if not 0 <= seconds < math.inf:
            raise InputError(f"wait: {duration} is no length of time")
        self._conductor.wait(seconds)

    @property
    def result(self) -> SequenceResult:
        """Once the block has ended."""
        return self._conductor.result
