"""Precision RF measurement: drive a real bench, rehearse on a simulated one, trust the uncertainty.

>>> import nullpoint
>>> result = nullpoint.run("insertion-loss", sim=True, sim_settings={"loss": "0.0282 dB"}, seed=1)
>>> round(result["insertion_loss"].value, 3)
0.028
"""

import importlib
from typing import TYPE_CHECKING, Any

from nullpoint.errors import InputError, MeasurementError, NullpointError

if TYPE_CHECKING:
    from nullpoint.lab.archive.certifying import Certificate, certificate
    from nullpoint.lab.archive.history import history
    from nullpoint.lab.archive.loading import load
    from nullpoint.lab.archive.setting_aside import set_aside
    from nullpoint.lab.bench.checking import Checkup, check
    from nullpoint.lab.bench.server import serve
    from nullpoint.lab.bench.template import init
    from nullpoint.lab.listing.searching import list as list
    from nullpoint.lab.reducing import reduce
    from nullpoint.lab.rehearsing import Rehearsal, rehearse
    from nullpoint.lab.run.replaying import replay
    from nullpoint.lab.verbs import report, resume, run, sequence
    from nullpoint.lab.watching import watch
    from nullpoint.plugins import load_plugin
    from nullpoint.records.history import History
    from nullpoint.records.quantity import Quantity
    from nullpoint.records.result import Result
    from nullpoint.records.sequence_result import SequenceResult

__version__ = "0.2.0"

# `list` is public too. It is left out here so that `import *` does not hide the built-in.
__all__ = [
    "Certificate",
    "Checkup",
    "History",
    "InputError",
    "MeasurementError",
    "NullpointError",
    "Quantity",
    "Rehearsal",
    "Result",
    "SequenceResult",
    "certificate",
    "check",
    "history",
    "init",
    "load",
    "load_plugin",
    "reduce",
    "rehearse",
    "replay",
    "report",
    "resume",
    "run",
    "sequence",
    "serve",
    "set_aside",
    "watch",
]

# Loaded on first use, so that importing nullpoint is instant.
_HOMES = {
    "certificate": "lab.archive.certifying",
    "Certificate": "lab.archive.certifying",
    "check": "lab.bench.checking",
    "Checkup": "lab.bench.checking",
    "history": "lab.archive.history",
    "History": "records.history",
    "init": "lab.bench.template",
    "load": "lab.archive.loading",
    "load_plugin": "plugins",
    "replay": "lab.run.replaying",
    "serve": "lab.bench.server",
    "set_aside": "lab.archive.setting_aside",
    "list": "lab.listing.searching",
    "report": "lab.verbs",
    "resume": "lab.verbs",
    "sequence": "lab.verbs",
    "watch": "lab.watching",
    "SequenceResult": "records.sequence_result",
    "reduce": "lab.reducing",
    "rehearse": "lab.rehearsing",
    "Rehearsal": "lab.rehearsing",
    "run": "lab.verbs",
    "Quantity": "records.quantity",
    "Result": "records.result",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'nullpoint' has no attribute {name!r}")
        return getattr(importlib.import_module(f"nullpoint.{_HOMES[name]}"), name)

    def __dir__() -> Any:
        return sorted({*__all__, *_HOMES})
