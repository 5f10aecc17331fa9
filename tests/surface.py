"""The public surface, a group to a line. After adding to it: python -m tests.surface"""

import dataclasses
import inspect
from pathlib import Path

import typer

import nullpoint
from nullpoint import extend
from nullpoint.cli.commands import app
from nullpoint.drivers.transport.connection import Connection
from nullpoint.lab.bench.file import Particulars, Tables
from nullpoint.lab.sequence.file import Step
from nullpoint.lab.sequence.script import Night
from nullpoint.records.quantity import Term
from nullpoint.records.sequence_result import StepResult

PINNED = Path(__file__).with_name("surface.txt")


def _members(item):
    if not isinstance(item, type):
        parameters = inspect.signature(item).parameters.values() if inspect.isfunction(item) else ()
        return [p.name + "=" * (p.default is not p.empty) for p in parameters]
    fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    return sorted(
        {
            *fields,
            *(
                key
                for key in vars(item)
                if not (key.startswith(("_", "model_")) or hasattr(vars(item)[key], "headers"))
            ),
        }
    )


def surface():
    """Each group, and the names in it."""
    items = {f"nullpoint.{name}": getattr(nullpoint, name) for name in [*nullpoint.__all__, "list"]}
    items |= {f"extend.{name}": getattr(extend, name) for name in extend.__all__}
    items |= {item.__name__: item for item in (Night, StepResult, Term)}
    groups = {name: _members(item) for name, item in items.items()}
    main = typer.main.get_command(app)
    for name, each in {"": main, **main.commands}.items():
        groups[f"command {name}".strip()] = [option for parameter in each.params for option in parameter.opts]
    for model in (Tables, Particulars, Connection, Step):
        groups[f"file {model.__name__}"] = list(model.model_fields)

    listing = nullpoint.list()
    result = nullpoint.run("insertion-loss", sim=True, seed=1, settings={"sets": 1, "readings": 5}).to_dict()
    rehearsal = nullpoint.rehearse("slideback-peak-voltage", trials=2).to_dict()
    sequence = nullpoint.SequenceResult("", "", True, "", 0, [], 0, []).to_dict()
    loss = result["quantities"]["insertion_loss"]
    json = {
        "result": result,
        "quantity": loss,
        "term": loss["budget"][0],
        "rehearsal": rehearsal,
        "sequence": sequence,
    }
    json |= {
        "score": rehearsal["quantities"]["peak_voltage"],
        "check": nullpoint.Checkup(True, {}, {}).to_dict(),
    }
    json |= {
        "list": listing,
        "list procedure": nullpoint.list("insertion-loss"),
        "list item": listing["procedures"][0],
        "list driver": nullpoint.list("keysight-34420a"),
    }
    groups |= {f"json {name}": list(keys) for name, keys in json.items()}
    for driver in listing["drivers"]:
        groups[f"driver {driver['name']}"] = [option["name"] for option in driver["options"]]
    for procedure in listing["procedures"]:
        full = nullpoint.list(procedure["name"])
        for kind in ("roles", "settings", "sim_settings", "columns", "quantities"):
            groups[f"{procedure['name']} {kind}"] = [field["name"] for field in full[kind]]
    return groups


def pinned(file=PINNED):
    lines = (line.partition(":") for line in file.read_text(encoding="utf-8").splitlines())
    return {group: names.split() for group, _, names in lines}


if __name__ == "__main__":
    PINNED.write_text(
        "".join(f"{group}: {' '.join(names)}".strip() + "\n" for group, names in surface().items()), "utf-8"
    )
