"""The manual's tables that are made from the declarations. `python dev.py tables` brings them up to date."""

import re

import nullpoint
from nullpoint.cli.listing import default_of
from nullpoint.lab.listing.searching import spaced
from tests.support import ROOT

MOST_MODELS = 5
MOST_DRIVERS = 3
ROLES = ("role", "instrument", "what it does", "drivers")
SETTINGS = ("setting", "kind", "default", "meaning")
DRIVERS = ("driver", "role", "models", "buses", "how far it was verified")
KINDS = ("choice", "fact", "limit")


def table(header, rows):
    def line(cells):
        return "| " + " | ".join(re.sub(r"([|<*])", r"\\\1", cell) for cell in cells) + " |\n"

    return line(header) + "|---" * len(header) + "|\n" + "".join(map(line, rows))


def in_words(role):
    words = spaced(role).lower()
    return words.replace("rf ", "RF ").replace("lcr ", "LCR ")


def drivers():
    def row(driver):
        models = driver["models"]
        return [
            f"`{driver['name']}`",
            ", ".join(map(in_words, driver["roles"])),
            ", ".join(models[:MOST_MODELS]) + (" and more" if len(models) > MOST_MODELS else ""),
            ", ".join(driver["buses"]) or "none",
            ("Experimental. " if driver["experimental"] else "") + driver["verified"],
        ]

    return table(
        DRIVERS, map(row, sorted(nullpoint.list()["drivers"], key=lambda driver: driver["kind"].lower()))
    )


def roles(procedure):
    def row(role):
        names = [name for name in role["drivers"] if name != "person"]
        listed = [f"`{name}`" for name in names]
        if len(names) > MOST_DRIVERS:
            listed = [f"[{len(names)} drivers](../drivers.md)"]
        positions = (
            f" Positions: {', '.join(f'`{each}`' for each in role['positions'])}."
            if role["positions"]
            else ""
        )
        return [
            f"`{role['name']}`" + (" (optional)" if role["optional"] else ""),
            " or ".join(map(in_words, [role["kind"], *role["other_kinds"]])),
            role["description"] + positions,
            ", ".join([*listed, "or a person"]) if listed else "a person",
        ]

    return table(ROLES, map(row, procedure["roles"]))


def settings(procedure):
    rows = [
        [f"`{field['name']}`", field.get("kind", "choice"), default_of(field), field["description"]]
        for field in procedure["settings"]
    ]
    return table(SETTINGS, sorted(rows, key=lambda row: KINDS.index(row[1])))


def put(text, made, heading=None):
    """In place of the table with the same header, or else at the end of the section with that heading."""
    if old := re.search(re.escape(made.partition("\n")[0]) + r"\n(\|.*\n)+", text):
        return text[: old.start()] + made + text[old.end() :]
    end = text.index("\n## ", text.index(f"\n## {heading}\n") + 1)
    return f"{text[:end]}\n{made}{text[end:]}"


def procedure_page(name):
    file, procedure = ROOT / f"docs/procedures/{name}.md", nullpoint.list(name)
    text = put(file.read_text("utf-8"), roles(procedure), "Equipment")
    return file, put(text, settings(procedure), "Settings")


def drivers_page():
    file = ROOT / "docs/drivers.md"
    return file, put(file.read_text("utf-8"), drivers())


if __name__ == "__main__":
    for page, text in [
        drivers_page(),
        *(procedure_page(item["name"]) for item in nullpoint.list()["procedures"]),
    ]:
        page.write_text(text, "utf-8", newline="\n")
