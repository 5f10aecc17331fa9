"""What the lines above or beside a waveform's numbers say about it."""

import itertools
import re
from collections.abc import Sequence

from nullpoint.formats.cells import is_number

Rows = Sequence[Sequence[str]]
_NUMBER = r"(?P<number>[+-]?(?:\d+[.]?\d*|[.]\d+)(?:e[+-]?\d{1,3})?)(?![\d.]|[-/:]\d)"
_TIME = r"[munpfµμ]?s(?:ec(?:onds?)?)?"
_FACTS = {
    "interval": (
        r"(?:sampl(?:e|ing)|time|x|horizontal)[ _]?(?:interval|period|inc(?:r|rement)?|step)|^\W*interval|increment"
        r"|tinc|hresolution|dt|delta[ _]?[tx]",
        _TIME,
    ),
    "start": (r"x ?org|x ?origin|t0|x0|start", _TIME),
    "rate": (r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs", r"[kmg]? ?(?:hz|sa?/s|sps|samples/s)"),
    "points": (r"record length|(?<!trigger )points|memory length", r"[km]?(?:pts|points)|[km]"),
}
_SMALL = {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_LARGE = {"k": 1e3, "m": 1e6, "g": 1e9}
_UNITS = {"volts": (r"(?:(?:vertical|y) ?|^)units?", "v"), "seconds": (r"(?:horizontal|x|time) ?units?", "s")}
_CHANNEL = re.compile(r"(?i)(?:c|ch|chan|channel|math|ref) ?\d")


def facts_in(rows: Rows) -> dict[str, float]:
    lines = [" , ".join(row) for row in rows]
    # Rigol puts the names in one row, and their values in the next.
    pairs = [
        f"{name} , {value}"
        for names, values in itertools.pairwise(rows[-3:])
        if not any(map(is_number, names))
        for name, value in zip(names, values, strict=False)
        if is_number(value)
    ]
    text = re.sub(r"(?<=\d),(?=\d)", ".", "\n".join([*lines, *pairs])).lower()
    facts = {}
    for key, (name, unit) in _FACTS.items():
        pattern = (
            rf"(?m)(?:\b|^)(?:{name})\s?(?:[(\[](?P<before>{unit})[)\]])?[ \t,:=]+(?:(?:ch\d|analog):)?{_NUMBER}"
            rf"(?:(?: | , )?(?P<after>{unit}))?(?![a-z])"
        )
        if found := re.search(pattern, text):
            prefix = (found["after"] or found["before"] or "")[:1]
            facts[key] = float(found["number"]) * (_SMALL if unit == _TIME else _LARGE).get(prefix, 1.0)
    for key, (name, unit) in _UNITS.items():
        if found := re.search(rf"(?m)(?:{name})[ \t,:=(]+([munpµμ]){unit}\b", text):
            facts[key] = _SMALL[found[1]]
    return facts


def channels_in(rows: Rows) -> list[str]:
    """From a row that lists them, such as "Source, CH1, CH3"."""
    for row in reversed(rows):
        names = [cell for cell in row[1:] if cell]
        if names and all(map(_CHANNEL.fullmatch, names)) and "trig" not in row[0].lower():
            return names
    return []
