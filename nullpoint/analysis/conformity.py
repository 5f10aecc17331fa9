"""Whether a result meets its limits, by the decision rules of ILAC G8:09/2019."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from nullpoint.records.quantity import Quantity

Bounds = Mapping[str, float | str]
"""Of one quantity: `min` and `max`, or a `tolerance` about each nominal step; and the name of a `rule`."""
NOMINAL = "step"
OUTCOMES = ("pass", "conditional pass", "conditional fail", "fail")
"""From the best to the worst."""
# A result that is on a boundary should not be moved across it by the rounding of binary fractions.
_TIE = 1e-9


class Rule(NamedTuple):
    title: str
    guard_band: float
    """As a multiple of U."""
    risk: str
    """Of false acceptance, for a result at the acceptance limit, with k = 2."""
    is_binary: bool = True

    def in_words(self) -> str:
        band = "U" if self.guard_band == 1 else f"{self.guard_band:g} U"
        if not self.guard_band:
            how = "A result passes if it lies within the limits, and otherwise fails."
        elif self.is_binary:
            how = f"A result passes if it lies within the limits by at least {band}, and otherwise fails."
        else:
            how = (
                f"A result passes if it lies within the limits by at least {band}, and fails if it lies beyond one by "
                f"more than {band}. Between these it is a conditional pass within the limits, and a conditional fail "
                "beyond them."
            )
        return (
            f"{self.title} (ILAC G8:09/2019). {how} A result on a boundary gets the better outcome. "
            f"For a normal distribution, the risk that a pass is false is at most about {self.risk} at each limit."
        )


RULES = {
    "simple": Rule("Simple acceptance", 0.0, "50 %"),
    "guard-band": Rule("Binary statement with a guard band", 1.0, "2.5 %"),
    "non-binary": Rule("Non-binary statement with a guard band", 1.0, "2.5 %", is_binary=False),
    "iso-14253": Rule("Binary statement with the guard band of ISO 14253-1:2017", 0.83, "5 %"),
    "3-sigma": Rule("Binary statement with a 3 sigma guard band", 1.5, "0.16 %"),
    "6-sigma": Rule("Binary statement with a 6 sigma guard band", 3.0, "1 ppm"),
}
DEFAULT_RULE = "guard-band"


@dataclass(frozen=True)
class Decision:
    low: float | None
    high: float | None
    outcome: str
    probability: float
    """That the true value lies within the limits."""


def rule_of(bounds: Bounds) -> Rule:
    return RULES[str(bounds.get("rule", DEFAULT_RULE))]


def lacks_a_nominal(name: str, bounds: Bounds, quantities: Mapping[str, Quantity]) -> bool:
    """Whether a tolerance stands alone, on a quantity that was not measured at nominal steps."""
    steps = quantities.get(NOMINAL)
    if "tolerance" not in bounds or name not in quantities:
        return False
    return steps is None or steps.axis not in (None, quantities[name].axis)


def limits_at(
    bounds: Bounds, quantities: Mapping[str, Quantity], index: int
) -> tuple[float | None, float | None]:
    """The lower and the upper limit at one point of a result."""
    if "tolerance" in bounds:
        steps, tolerance = quantities[NOMINAL], float(bounds["tolerance"])
        nominal = steps.value[index] if steps.axis else steps.value
        return nominal - tolerance, nominal + tolerance
    low, high = (float(bounds[key]) if key in bounds else None for key in ("min", "max"))
    return low, high


def decide(point: Quantity, low: float | None, high: float | None, rule: Rule) -> Decision:
    above = math.inf if low is None else point.value - low
    below = math.inf if high is None else high - point.value
    margin, band = min(above, below) + _TIE * point.U95, rule.guard_band * point.U95
    if margin >= band:
        outcome = "pass"
    elif rule.is_binary or not margin >= -band:
        outcome = "fail"
    else:
        outcome = "conditional pass" if margin >= 0 else "conditional fail"
    return Decision(low, high, outcome, _probability(above, below, point))


def decisions(name: str, quantities: Mapping[str, Quantity], bounds: Bounds) -> list[Decision | None]:
    """At each point. None where there is no result."""
    return [
        decide(point, *limits_at(bounds, quantities, index), rule_of(bounds)) if point else None
        for index, point in enumerate(quantities[name].points())
    ]


def worst(outcomes: Iterable[str]) -> str:
    return max(outcomes, key=OUTCOMES.index)


def percent(probability: float) -> str:
    """Never rounded to a certainty."""
    text = f"{100 * probability:.2f}"
    return {"100.00": "> 99.99", "0.00": "< 0.01"}.get(text, text)


def _probability(above: float, below: float, point: Quantity) -> float:
    """By Student's t, as U95 is: with few degrees of freedom the normal distribution would claim too much."""
    if not point.u:
        return float(min(above, below) >= 0)
    from scipy.special import stdtr

    dof = min(point.dof or math.inf, 1e9)
    return max(0.0, float(stdtr(dof, below / point.u) - stdtr(dof, -above / point.u)))
