"""The flags that give limits and their decision rule."""

from typing import Annotated

from typer import Option

from nullpoint.cli.options import pairs
from nullpoint.errors import InputError, excerpt

Limit = Annotated[
    list[str] | None,
    Option(
        "--limit",
        metavar="QUANTITY.KEY=VALUE",
        help="A limit that the result must meet: attenuation.max=30.1dB. The key is min, max, tolerance or nominal.",
    ),
]
Rule = Annotated[
    str | None,
    Option(
        "--rule",
        metavar="NAME",
        help="The decision rule for --limit: simple, guard-band (the default), non-binary, iso-14253, 3-sigma or 6-sigma.",
    ),
]


def limits_from(items: list[str] | None, rule: str | None) -> dict[str, dict[str, str]]:
    limits: dict[str, dict[str, str]] = {}
    for dotted, value in pairs("--limit", items).items():
        name, _, key = dotted.rpartition(".")
        if not name or value is None:
            raise InputError(
                f"--limit {excerpt(dotted)} should be QUANTITY.KEY=VALUE, as in attenuation.max=30.1dB"
            )
        limits.setdefault(name, {"rule": rule} if rule else {})[key] = value
    if rule and not limits:
        raise InputError("--rule is the decision rule for --limit, so give the limits too.")
    return limits
