"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from nullpoint.errors import InputError, excerpt

ProcedureName = Annotated[str, Argument(metavar="PROCEDURE", help="A name from `nullpoint list`.")]
Folder = Annotated[Path, Argument(metavar="DIR", help="The folder of a run or a sequence.")]
BenchPath = Annotated[Path | None, Option("--bench", metavar="FILE", help="The bench file.")]
Sim = Annotated[bool, Option("--sim", help="Simulate the bench: the usual one, or the one in --bench.")]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="A setting, with its unit: frequency=2295MHz."),
]
SimSet = Annotated[
    list[str] | None,
    Option("--sim-set", metavar="KEY=VALUE", help="A setting of the simulated bench: loss=3dB."),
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
Notify = Annotated[
    list[str] | None,
    Option("--notify", metavar="URL", help="An Apprise URL to tell when it ends, fails or needs a person."),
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
