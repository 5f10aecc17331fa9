"""The templates. Everything put into one is escaped, except the plots that we draw."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import BytecodeCache, Environment, PackageLoader, StrictUndefined
from jinja2.bccache import Bucket
from markupsafe import Markup

from nullpoint.records import caches
from nullpoint.records.exhibits import Listing, Plot
from nullpoint.records.notation import with_unit
from nullpoint.reports.plots.drawing import to_svg
from nullpoint.units import format_duration


class _CompiledTemplates(BytecodeCache):
    """Jinja itself checks that each was compiled from this source, by this Python."""

    def load_bytecode(self, bucket: Bucket) -> None:
        if kept := caches.recall(f"template-{bucket.key}.cache", self._stamp()):
            bucket.bytecode_from_string(kept)

    def dump_bytecode(self, bucket: Bucket) -> None:
        caches.keep(f"template-{bucket.key}.cache", self._stamp(), bucket.bytecode_to_string())

    @staticmethod
    def _stamp() -> str:
        """The options below are compiled in, escaping among them."""
        return repr([Path(file).stat().st_mtime_ns for file in (__file__, jinja2.__file__)])


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("nullpoint.reports"),
        bytecode_cache=_CompiledTemplates(),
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
