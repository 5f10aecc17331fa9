"""Matches a model's number, as someone typed it, with the drivers that serve it."""

import re
from collections.abc import Mapping, Sequence

_MAKERS = r"^(hewlett ?packard|hp|agilent|keysight|keithley|tektronix|tek|rohde ?(and )?schwarz|rs|fluke|lake ?shore|model)+"


def _plain(text: str) -> str:
    return re.sub(_MAKERS, "", re.sub(r"[^a-z0-9]", "", text.lower()))


def serving(text: str, models_by_driver: Mapping[str, Sequence[str]]) -> list[str]:
    """Whatever maker's name stands in front. Its last letter may be left off."""
    wanted = _plain(text)
    served = {name: [_plain(model) for model in (*models, name)] for name, models in models_by_driver.items()}
    exact = [name for name, models in served.items() if wanted in models]
    return exact or [
        name
        for name, models in served.items()
        if len(wanted) > 2 and any(model[:-1] == wanted for model in models)
    ]
