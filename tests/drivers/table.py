"""The table of docs/drivers.md, from the drivers' declarations. To bring it up to date: python -m tests.drivers.table"""

import re

from nullpoint.drivers.base import DRIVERS
from tests.support import ROOT

PAGE = ROOT / "docs/drivers.md"
HEADER = "| driver | role | models | buses | how far it was verified |\n|---|---|---|---|---|\n"
MOST_MODELS = 5


def row(driver):
    roles = ", ".join(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", role.__name__).lower() for role in driver.roles)
    roles = roles.replace("rf ", "RF ").replace("lcr ", "LCR ")
    models = ", ".join(driver.models[:MOST_MODELS]) + (
        " and more" if len(driver.models) > MOST_MODELS else ""
    )
    verified = ("Experimental. " if driver.experimental else "") + driver.verified
    return f"| `{driver.name}` | {roles} | {models} | {', '.join(driver.buses) or 'none'} | {verified} |\n"


def table():
    return HEADER + "".join(map(row, sorted(DRIVERS.all().values(), key=lambda driver: driver.__module__)))


if __name__ == "__main__":
    PAGE.write_text(
        re.sub(r"\| driver \|.*\n(\|.*\n)+", lambda _: table(), PAGE.read_text("utf-8"), count=1), "utf-8"
    )
