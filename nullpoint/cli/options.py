"""The flags that several commands share."""

import glob
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from nullpoint.errors import InputError, excerpt


def procedure_names(incomplete: str) -> list[str]:
    from nullpoint.procedures.base import PROCEDURES

    return [name for name in PROCEDURES.all() if name.startswith(incomplete)]


def things_to_run(incomplete: str) -> list[str]:
    return procedure_names(incomplete) + glob.glob(f"{glob.escape(incomplete)}*.toml")  # noqa: PTH207 - keeps what was typed


def setting_names(ctx: Context, incomplete: str) -> list[str]:
    from nullpoint.procedures.base import PROCEDURES

    name = next(
        (word for word in (ctx.params.get("procedure"), *ctx.args) if word and word in PROCEDURES), None
    )
    fields = PROCEDURES[name].settings_type.model_fields if name else {}
    return [f"{field}=" for field in fields if field.startswith(incomplete)]


ProcedureName = Annotated[
    str, Argument(metavar="PROCEDURE", help="A name from `nullpoint list`.", autocompletion=procedure_names)
]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a run or a sequence.")]
BenchPath = Annotated[Path | None, Option("--bench", metavar="FILE", help="The bench file.")]
Sim = Annotated[bool, Option("--sim", help="Simulate the bench: the usual one, or the one in --bench.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="A setting, with its unit: frequency=2295MHz. `nullpoint list PROCEDURE` names them.",
        autocompletion=setting_names,
    ),
]
SimSet = Annotated[
    list[str] | None,
    Option(
        "--sim-set",
        metavar="KEY=VALUE",
        help="A setting of the simulated bench (loss=3dB), or its own value of a fact or limit (actual.enr=15dB).",
    ),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="The same seed gives the same simulation.")]
Speed = Annotated[
    float | None,
    Option("--speed", metavar="X", help="Bench seconds for each real one. Unlimited by default."),
]
Fault = Annotated[
    list[str] | None,
    Option(
        "--fault",
        metavar="KIND=RATE",
        help="The chance of timeout, late-reply, garble, disconnect, power-cycle or overload in each exchange, "
        "or of bad-joint in each connection.",
    ),
]
Out = Annotated[
    Path | None, Option("--out", metavar="DIR", help="A new folder. By default, one under runs/.")
]
Json = Annotated[
    bool, Option("--json", help="Print the result as JSON, and nothing else, on standard output.")
]
Unattended = Annotated[
    bool,
    Option("--unattended", help="Refuse to start if a person would be needed after the opening connections."),
]
Strict = Annotated[bool, Option("--strict", help="Refuse to rest on a fact or a limit that nobody stated.")]
About = Annotated[
    list[str] | None,
    Option(
        "--about",
        metavar="KEY=VALUE",
        help="For the record: item, serial, customer, operator, temperature, humidity or note; for reduce, also date.",
    ),
]
Notify = Annotated[
    list[str] | None,
    Option("--notify", metavar="URL", help="An Apprise URL to tell when it ends, fails or needs a person."),
]
Plugin = Annotated[
    list[str] | None,
    Option("--plugin", metavar="FILE.py", help="A file with procedures or drivers of your own."),
]
Debug = Annotated[bool, Option("--debug", help="Show the traceback of an error.")]


def pairs(flag: str, items: list[str] | None) -> dict[str, str | None]:
    values: dict[str, str | None] = {}
    for item in items or []:
        key, equals, value = item.partition("=")
        if not equals or not key.strip():
            raise InputError(
                f"{flag} {excerpt(item)} should be KEY=VALUE. Put quotes round a value with a space."
            )
        value = value.strip().strip("\"'")
        values[key.strip().lower().replace("-", "_")] = None if value.lower() == "none" else value
    return values
