"""The `list` command."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

import typer

import nullpoint
from nullpoint.cli import options as flag
from nullpoint.cli.display import emit, width, wrapped
from nullpoint.units import format_quantity

EXAMPLE = "Example: nullpoint list noise figure"
_KINDS = {
    "choice": "Settings (--set): choices",
    "fact": "Settings (--set): facts about your apparatus. A default is a guess, and makes a result provisional",
    "limit": "Settings (--set): limits of error. A default is a guess here too",
}


def list_(
    procedure: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME|WORD",
            help="A procedure, a driver or a model to describe in full, or words to search for.",
            autocompletion=flag.procedure_names,
        ),
    ] = None,
    json: flag.Json = False,
) -> None:
    """List procedures by field and drivers by kind, search them, or describe one."""
    listing = nullpoint.list(" ".join(procedure) if procedure else None)
    if json:
        emit(listing, [], json)
    elif "procedures" in listing:
        _show_overview(listing)
    elif "buses" in listing:
        _show_driver(listing)
    else:
        _show_procedure(listing)


def _show_overview(listing: dict[str, Any]) -> None:
    groups: dict[str, list[list[str]]] = {}
    for item in listing["procedures"]:
        groups.setdefault(f"Procedures: {item['field']}", []).append([item["name"], item["description"]])
    for item in sorted(listing["drivers"], key=lambda driver: driver["kind"].lower()):
        text = item["description"] + (" Experimental." if item["experimental"] else "")
        groups.setdefault(f"Drivers: {item['kind']}", []).append([item["name"], text])
    for title, rows in groups.items():
        _table(title, rows)
    print(_filled("`nullpoint list NAME` describes one, and `nullpoint list WORD` searches."))
    print('A person can fill any role: driver = "person".')


def _show_driver(listing: dict[str, Any]) -> None:
    experimental = " Experimental." if listing["experimental"] else ""
    print(wrapped(f"{listing['name']}: {listing['description']}{experimental} {listing['verified']}"))
    for title, key in (("Models", "models"), ("Buses", "buses"), ("Procedures with a role for it", "serves")):
        _paragraph(title, listing[key])
    print()
    if listing["options"]:
        _table("Keys in a bench file", map(_field, listing["options"]))


def _show_procedure(listing: dict[str, Any]) -> None:
    _paragraph(listing["name"], [listing["description"]])
    _paragraph("Source", [listing["source"]])
    _paragraph(
        "Quantities", [f"{q['name']} ({q['unit']})".removesuffix(" ()") for q in listing["quantities"]]
    )
    print()
    roles = listing["roles"]
    _table("Roles", ([r["name"], f"{r['description']} Drivers: {', '.join(r['drivers'])}."] for r in roles))
    for kind, title in _KINDS.items():
        if fields := [field for field in listing["settings"] if field.get("kind", "choice") == kind]:
            _table(title, map(_field, fields))
    _table("Simulated bench (--sim-set)", map(_field, listing["sim_settings"]))
    columns = (
        [
            c["name"] + (f" ({c['unit']})" if c["unit"] else ""),
            c["description"] + (" Required." if c["required"] else ""),
        ]
        for c in listing["columns"]
    )
    _table("Columns of a table for `reduce`", columns)
    _paragraph("See also", listing["see_also"])


def _paragraph(title: str, parts: Sequence[str]) -> None:
    if parts:
        print(_filled(f"{title}: {', '.join(parts)}", "", "  "))


def _filled(text: str, first: str = "", rest: str = "") -> str:
    """A name is never broken at its hyphen, so that it can be copied."""
    return textwrap.fill(
        text, width() - 1, initial_indent=first, subsequent_indent=rest, break_on_hyphens=False
    )


def _field(field: dict[str, Any]) -> list[str]:
    return [field["name"], default_of(field), field["description"]]


def default_of(field: dict[str, Any]) -> str:
    default, unit = field["default"], field["unit"]
    if isinstance(default, float):
        return format_quantity(default, unit)
    if isinstance(default, list) and default:
        shown = [format_quantity(item, unit, 4) if isinstance(item, float) else str(item) for item in default]
        return ", ".join(shown if len(shown) <= 3 else [shown[0], "...", shown[-1]])
    text = "required" if field["required"] else "none" if default in ([], "") else str(default).lower()
    return text + (f" ({unit})" if unit else "")


def _table(title: str, rows: Iterable[Sequence[str]]) -> None:
    rows = list(rows)
    widths = [max(len(row[column]) for row in rows) + 2 for column in range(len(rows[0]) - 1)]
    print(_filled(title))
    for *keys, text in rows:
        start = "  " + "".join(key.ljust(size) for key, size in zip(keys, widths, strict=True))
        if width() - len(start) < 30:
            print(start.rstrip())
            start = " " * 6
        print(_filled(text, start, " " * len(start)))
    print()
