"""The nullpoint command."""

import codecs
import io
import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nullpoint
from nullpoint.cli import display
from nullpoint.cli import options as flag
from nullpoint.clock import real_sleep
from nullpoint.errors import InputError, NullpointError
from nullpoint.lab.console import say
from nullpoint.lab.signals import Stopped, stopping_on_signals

if TYPE_CHECKING:
    from nullpoint.records.result import Result
    from nullpoint.records.sequence_result import SequenceResult

app = typer.Typer(
    help="Precision RF measurement, on a real bench or a simulated one.\n\n"
    "Try: nullpoint run insertion-loss --sim",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"nullpoint {nullpoint.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
    debug: flag.Debug = False,
) -> None:
    """Holds the flags that come before a command."""


@app.command("list")
def list_(
    procedure: Annotated[str | None, typer.Argument(metavar="[PROCEDURE|DRIVER]")] = None,
    json: flag.Json = False,
) -> None:
    """List procedures and drivers, or one procedure's roles and settings."""
    display.show_listing(nullpoint.list(procedure), json)


@app.command()
def run(
    procedure: Annotated[str, typer.Argument(metavar="PROCEDURE|SEQUENCE.toml")],
    bench: flag.BenchPath = None,
    sim: flag.Sim = False,
    set_: flag.Set = None,
    sim_set: flag.SimSet = None,
    seed: flag.Seed = None,
    speed: flag.Speed = None,
    fault: flag.Fault = None,
    out: flag.Out = None,
    unattended: flag.Unattended = False,
    notify: flag.Notify = None,
    json: flag.Json = False,
) -> None:
    """Run a procedure or a sequence on a real bench (--bench), a simulated one (--sim), or dry-run yours (both)."""
    _measure(
        lambda status: nullpoint.run(
            procedure,
            bench=bench,
            sim=sim,
            settings=flag.pairs("--set", set_),
            sim_settings=flag.pairs("--sim-set", sim_set),
            seed=seed,
            speed=speed,
            faults=flag.pairs("--fault", fault),
            out=out or _default_folder(Path(procedure).stem),
            unattended=unattended,
            notify=notify or (),
            progress=status.progress,
        ),
        json,
    )


@app.command()
def resume(
    folder: flag.Folder,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The bench file, if it has moved.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Vouch that the connections are as they were.")] = False,
    speed: flag.Speed = None,
    unattended: flag.Unattended = False,
    notify: flag.Notify = None,
    json: flag.Json = False,
) -> None:
    """Go on with a stopped, failed or killed run or sequence."""
    _measure(
        lambda status: nullpoint.resume(
            folder,
            bench=bench,
            yes=yes,
            speed=speed,
            unattended=unattended,
            notify=notify or (),
            progress=status.progress,
        ),
        json,
    )


@app.command()
def watch(
    folder: flag.Folder, port: Annotated[int, typer.Option(help="By default, any free one.")] = 0
) -> None:
    """Serve a live, read-only page on loopback, until Ctrl-C."""
    if hasattr(os, "nice"):
        os.nice(10)  # the run comes first
    with stopping_on_signals(), nullpoint.watch(folder, port=port) as url:
        print(url, flush=True)
        real_sleep(math.inf)


@app.command()
def reduce(
    procedure: flag.ProcedureName,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV, text or xlsx.")],
    set_: flag.Set = None,
    out: flag.Out = None,
    json: flag.Json = False,
) -> None:
    """Analyse readings that were taken elsewhere."""
    settings = flag.pairs("--set", set_)
    result = nullpoint.reduce(procedure, *files, settings=settings, out=out or _default_folder(procedure))
    display.show_result(result, json)


@app.command()
def rehearse(
    procedure: flag.ProcedureName,
    trials: Annotated[int, typer.Option(metavar="N", help="The number of simulated runs.")] = 200,
    bench: flag.BenchPath = None,
    set_: flag.Set = None,
    sim_set: flag.SimSet = None,
    seed: flag.Seed = None,
    fault: flag.Fault = None,
    json: flag.Json = False,
) -> None:
    """Run many simulations, and count how often the stated uncertainty holds the truth."""
    from nullpoint.lab.workers import all_cores

    with all_cores(trials) as executor, display.StatusLine() as status:
        rehearsal = nullpoint.rehearse(
            procedure,
            trials=trials,
            bench=bench,
            settings=flag.pairs("--set", set_),
            sim_settings=flag.pairs("--sim-set", sim_set),
            seed=seed,
            faults=flag.pairs("--fault", fault),
            executor=executor,
            progress=lambda done: status.show(f"trial {done} of {trials}"),
        )
    display.show_rehearsal(rehearsal, json)
    if rehearsal.failed == rehearsal.trials:
        raise typer.Exit(1)


@app.command()
def report(folder: flag.Folder, json: flag.Json = False) -> None:
    """Rewrite a run's outputs from its journal, finished or not."""
    display.show_result(nullpoint.report(folder), json)


@app.command()
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A single run's folder.")],
    set_: flag.Set = None,
    json: flag.Json = False,
) -> None:
    """Run again against the recorded instrument traffic, and name the first exchange that differs."""
    result = nullpoint.replay(folder, settings=flag.pairs("--set", set_))
    say("Every exchange is as recorded.")
    display.show_result(result, json)


@app.command()
def init(
    procedure: flag.ProcedureName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="By default bench.toml, or standard output if redirected."),
    ] = None,
) -> None:
    """Write a commented bench file to edit."""
    out = out or (Path("bench.toml") if sys.stdout.isatty() else None)
    text = nullpoint.init(procedure, out)
    if out:
        say(f"Wrote {out}. Edit it, and then: nullpoint check {out}")
    else:
        sys.stdout.write(text)


@app.command()
def check(bench: Annotated[Path, typer.Argument(metavar="BENCH.toml")], json: flag.Json = False) -> None:
    """Connect, identify, and say what is wrong. No output is turned on."""
    checkup = nullpoint.check(bench)
    display.show_checkup(checkup, json)
    if not checkup.ok:
        raise typer.Exit(1)


@app.command()
def serve(
    procedure: flag.ProcedureName,
    out: Annotated[Path, typer.Option(metavar="BENCH.toml", help="The bench file to write.")] = Path(
        "served.toml"
    ),
    serial: Annotated[bool, typer.Option("--serial", help="On pseudo-terminals, not sockets.")] = False,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Serve the models of this bench.")
    ] = None,
    set_: flag.Set = None,
    sim_set: flag.SimSet = None,
    seed: flag.Seed = None,
    speed: flag.Speed = None,
    fault: flag.Fault = None,
) -> None:
    """Serve a simulated bench on loopback, until Ctrl-C."""
    served = nullpoint.serve(
        procedure,
        out,
        bench=bench,
        serial=serial,
        settings=flag.pairs("--set", set_),
        sim_settings=flag.pairs("--sim-set", sim_set),
        seed=seed,
        speed=speed,
        faults=flag.pairs("--fault", fault),
    )
    with stopping_on_signals(), served:
        say(f"Serving a SIMULATED bench. In another terminal: nullpoint run {procedure} --bench {out}")
        real_sleep(math.inf)


def _default_folder(name: str) -> Path:
    from nullpoint.lab.folders import default_folder

    return default_folder(name)


def _measure(work: Callable[[display.StatusLine], "Result | SequenceResult"], as_json: bool) -> None:
    try:
        with display.StatusLine() as status:
            result = work(status)
    except (NullpointError, Stopped) as error:
        if error.result is not None:
            with suppress(OSError):
                display.show_result(error.result, as_json)
                sys.stdout.flush()
            if error.result.folder:
                say(
                    f'To go on from here, once the cause is dealt with: nullpoint resume "{error.result.folder}"'
                )
        raise
    display.show_result(result, as_json)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spellings = {"±": "+/-", "µ": "u", "Ω": "ohm", "°": "deg", "∞": "inf"}
    return "".join(spellings.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


def main() -> None:
    # A second thread only slows the small fits here, and rehearsals use every core already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    codecs.register_error("spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")
    debug = "--debug" in sys.argv[1:]
    try:
        app([argument for argument in sys.argv[1:] if argument != "--debug"], prog_name="nullpoint")
    except Stopped as stopped:
        say(f"nullpoint: {stopped}.")
        sys.exit(128 + stopped.signal_number)
    except Exception as error:
        if debug:
            raise
        known = isinstance(error, NullpointError)
        say(f"error: {error}" if known else f"error: unexpected {error!r}. Add --debug to see where.")
        sys.exit(2 if isinstance(error, InputError) else 1)
