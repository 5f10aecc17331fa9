"""The templates. Everything put into one is escaped, except the plots that we draw."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.notation import with_unit
from nullpoint.reports.plots.drawing import to_svg
from nullpoint.units import format_duration


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("nullpoint.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["duration"] = format_duration
    environment.filters["with_unit"] = with_unit
    return environment


def fill(
    template: str,
    exhibits: Sequence[Plot | Listing],
    simulated: bool,
    provisional: bool = False,
    **values: Any,
) -> str:
    plots = [(item.title, Markup(to_svg(item, simulated))) for item in exhibits if isinstance(item, Plot)]
    listings = [item for item in exhibits if isinstance(item, Listing)]
    page = _environment().get_template(template)
    return page.render(plots=plots, listings=listings, simulated=simulated, provisional=provisional, **values)
