"""A verdict, as a page shows it: the rule, and each point against its limits."""

from collections.abc import Iterable, Mapping

from nullpoint.analysis.conformity import Bounds, decisions, lacks_a_nominal, percent, rule_of
from nullpoint.records.exhibits import Listing
from nullpoint.records.notation import with_unit
from nullpoint.records.quantity import scale_of
from nullpoint.records.result import Result
from nullpoint.reports.values import place_of, quantities_of

MAX_ROWS = 201


def rules_in_words(limits: Iterable[Mapping[str, Bounds]]) -> list[str]:
    """Where there are several rules, each names its quantities."""
    names: dict[str, dict[str, None]] = {}
    for each in limits:
        for name, bounds in each.items():
            names.setdefault(rule_of(bounds).in_words(), {})[name] = None
    return [text if len(names) == 1 else f"For {', '.join(its)}: {text}" for text, its in names.items()]


def against_limits(result: Result, limits: Mapping[str, Bounds]) -> Listing:
    quantities, found = quantities_of(result), []
    for name, bounds in limits.items():
        if (quantity := quantities.get(name)) is None or lacks_a_nominal(name, bounds, quantities):
            continue
        scale = scale_of(quantity)
        pairs = zip(quantity.points(), decisions(name, quantities, bounds), strict=True)
        for index, (point, decision) in enumerate(pairs):
            if point and decision:
                place = place_of(quantities, quantity.axis, index)
                row = [
                    f"{quantity.label} at {place}" if place else str(quantity.label),
                    with_unit(scale.measured(point.value, point.U95), scale.symbol),
                    *("none" if end is None else scale.stated(end) for end in (decision.low, decision.high)),
                    f"{percent(decision.probability)} %",
                    decision.outcome,
                ]
                found.append((decision.probability, row))
    note = ""
    if len(found) > MAX_ROWS:
        note = f"The {MAX_ROWS} of {len(found)} points that are least likely to conform are shown."
        found = sorted(found)[:MAX_ROWS]
    header = ["", "result, ± U95", "lower limit", "upper limit", "probability of conformity", "outcome"]
    return Listing("Conformity", header, [row for _, row in found], note)
