"""An oscilloscope's time base as an input of an equation."""

from nullpoint import uncertainty as gum
from nullpoint.models import Choice, Fraction, Limit, Model, Seconds


class TimeBaseConditions(Model):
    interval: Seconds | None = Choice(None, gt=0)
    """The time between samples, for saved waveforms that hold no times."""
    time_base_limit: Fraction = Limit(1e-3, ge=0)
    """The oscilloscope's limit of error of a time interval, for saved waveforms. In a run its driver gives it."""


def time_base(specified: float | None, conditions: TimeBaseConditions) -> gum.Uncertain:
    """True over indicated time. `specified` is the limit that the driver gave, if there was one."""
    if specified is None:
        return gum.within("time base", 1.0, conditions.time_base_limit, gum.stated("time_base_limit"))
    return gum.within("time base", 1.0, specified, gum.specified("scope", "time base"))
