"""The sentences that the PDF and the XML share."""

from collections import Counter

from nullpoint.analysis.conformity import OUTCOMES, worst
from nullpoint.reports.certificate.content import Content
from nullpoint.units import counted

RAISED, OUT_OF_SCOPE = "*", "†"
NOTES = {
    RAISED: "U is the laboratory's calibration and measurement capability, which is larger than that evaluated here.",
    OUT_OF_SCOPE: "This result is outside the laboratory's accredited scope.",
}
STATEMENTS = [
    "The results relate only to the item calibrated, and to its state at the time of the calibration.",
    "This certificate may be reproduced only in full, unless the laboratory approves otherwise.",
]


def uncertainty(content: Content) -> str:
    text = (
        "The expanded uncertainty U is the combined standard uncertainty multiplied by the coverage factor k. For a "
        "t-distribution with the effective degrees of freedom, k gives a coverage probability of about 95 % "
        "(JCGM 100:2008). U is in the unit of the result"
    )
    in_percent = any(measurand.scale.unit == "%" for measurand in content.measurands)
    return text + (": where that is percent, in percentage points." if in_percent else ".")


def replacement(content: Content) -> str:
    return f"This certificate replaces certificate {content.replaces}." + (
        f" Reason: {content.reason}" if content.reason else ""
    )


def outcomes(content: Content) -> list[str]:
    """Of each point that has limits. One without a result cannot be shown to conform."""
    return [
        point.decision.outcome if point and point.decision else "no result"
        for measurand in content.measurands
        if measurand.rule
        for point in measurand.points
    ]


def verdict(content: Content) -> str | None:
    found = ["fail" if outcome == "no result" else outcome for outcome in outcomes(content)]
    return worst(found) if found else None


def conformity(content: Content) -> list[str]:
    """Empty without limits."""
    counts = Counter(outcomes(content))
    if not counts:
        return []
    tally = ", ".join(
        f"{outcome}: {counts[outcome]}" for outcome in (*OUTCOMES, "no result") if counts[outcome]
    )
    rules: dict[str, dict[str, None]] = {}
    for number, section in enumerate(content.sections, 1):
        for measurand in section.measurands:
            if measurand.rule:
                rules.setdefault(measurand.rule.in_words(), {})[f"{measurand.label} in result {number}"] = (
                    None
                )
    return [
        f"Overall: {verdict(content)}. This covers only the {counted(counts.total(), 'value')} for which limits are "
        f"shown ({tally}).",
        *(
            f"Decision rule{' for ' + ', '.join(its) if len(rules) > 1 else ''}: {text}"
            for text, its in rules.items()
        ),
        "The probability of conformity is that of the true value lying within the limits. It and the outcome are "
        "worked out before the figures are rounded.",
    ]
