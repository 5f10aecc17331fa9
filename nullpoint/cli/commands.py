"""The commands, with their flags and their help."""

import math
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nullpoint
from nullpoint.cli import certificate, display, limits, listing
from nullpoint.cli import options as flag
from nullpoint.cli.history import history
from nullpoint.clock import real_sleep
from nullpoint.errors import NullpointError
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.signals import Stopped, stopping_on_signals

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
    plugin: flag.Plugin = None,
) -> None:
    """Declares the flags that any command takes. `main` acts on them."""


app.command("list", epilog=listing.EXAMPLE)(listing.list_)


@app.command(epilog="Example: nullpoint run insertion-loss --sim --set frequency=2295MHz")
def run(
    procedure: Annotated[
        str,
        typer.Argument(
            metavar="PROCEDURE|SEQUENCE.toml",
            help="A name from `nullpoint list`, or a sequence file.",
            autocompletion=flag.things_to_run,
        ),
    ],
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
    strict: flag.Strict = False,
    about: flag.About = None,
    limit: limits.Limit = None,
    rule: limits.Rule = None,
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
            strict=strict,
            about=flag.pairs("--about", about),
            limits=limits.limits_from(limit, rule),
        ),
        json,
    )


@app.command(epilog="Example: nullpoint resume runs/night")
def resume(
    folder: flag.Folder,
    bench: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The bench file, if it has moved.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Vouch that the connections are as they were.")] = False,
    speed: flag.Speed = None,
    unattended: flag.Unattended = False,
    notify: flag.Notify = None,
    strict: flag.Strict = False,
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
            strict=strict,
        ),
        json,
    )


@app.command(epilog="Example: nullpoint watch runs/night")
def watch(
    folder: flag.Folder, port: Annotated[int, typer.Option(help="By default, any free one.")] = 0
) -> None:
    """Serve a live, read-only page on loopback, until Ctrl-C."""
    if hasattr(os, "nice"):
        os.nice(10)  # the run comes first
    with stopping_on_signals(), nullpoint.watch(folder, port=port) as url:
        print(url, flush=True)
        real_sleep(math.inf)


@app.command(epilog="Example: nullpoint reduce step-response-rise-time scope.csv")
def reduce(
    procedure: flag.ProcedureName,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Tables (CSV, text or xlsx), waveforms or Touchstone files."),
    ],
    set_: flag.Set = None,
    bench: flag.BenchPath = None,
    out: flag.Out = None,
    strict: flag.Strict = False,
    about: flag.About = None,
    limit: limits.Limit = None,
    rule: limits.Rule = None,
    json: flag.Json = False,
) -> None:
    """Analyse readings that were taken elsewhere."""
    settings = flag.pairs("--set", set_)
    result = nullpoint.reduce(
        procedure,
        *files,
        settings=settings,
        out=out or _default_folder(procedure),
        strict=strict,
        about=flag.pairs("--about", about),
        limits=limits.limits_from(limit, rule),
        bench=bench,
    )
    display.show_result(result, json)


@app.command(epilog="Example: nullpoint rehearse insertion-loss --trials 200")
def rehearse(
    procedure: flag.ProcedureName,
    trials: Annotated[int, typer.Option(metavar="N", help="The number of simulated runs.")] = 200,
    bench: flag.BenchPath = None,
    set_: flag.Set = None,
    sim_set: flag.SimSet = None,
    seed: flag.Seed = None,
    fault: flag.Fault = None,
    stress: Annotated[
        bool, typer.Option("--stress", help="Draw each trial from across the method's range.")
    ] = False,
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
            stress=stress,
            progress=lambda done: status.show(f"trial {done} of {trials}"),
        )
    display.show_rehearsal(rehearsal, json)
    if rehearsal.failed == rehearsal.trials:
        raise typer.Exit(1)


@app.command(epilog="Example: nullpoint report runs/night")
def report(
    folder: flag.Folder,
    covariance: Annotated[
        bool, typer.Option("--covariance", help="Also write the covariance matrix of each sweep.")
    ] = False,
    json: flag.Json = False,
) -> None:
    """Rewrite a run's outputs from its journal, finished or not."""
    display.show_result(nullpoint.report(folder, covariance=covariance), json)


@app.command("set-aside", epilog='Example: nullpoint set-aside runs/bend 3 --reason "loose connector"')
def set_aside(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A single run's folder.")],
    readings: Annotated[
        list[int], typer.Argument(metavar="READING...", help="Counted from 1, as they stand in readings.csv.")
    ],
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why. The journal keeps it, and the report shows it.")
    ],
    undo: Annotated[bool, typer.Option("--undo", help="Put back readings that were set aside.")] = False,
    json: flag.Json = False,
) -> None:
    """Leave readings out of a finished run's result, with a reason. Nothing is erased."""
    display.show_result(nullpoint.set_aside(folder, *readings, reason=reason, undo=undo), json)


app.command(epilog=certificate.EXAMPLE)(certificate.certificate)


@app.command(epilog="Example: nullpoint replay runs/bend")
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a run or a sequence.")],
    set_: flag.Set = None,
    json: flag.Json = False,
) -> None:
    """Run again against the recorded instrument traffic, and name the first exchange that differs."""
    result = nullpoint.replay(folder, settings=flag.pairs("--set", set_))
    say("Every exchange is as recorded.")
    display.show_result(result, json)


@app.command(epilog="Example: nullpoint init insertion-loss --out bench.toml")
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


@app.command(epilog="Example: nullpoint check bench.toml")
def check(
    bench: Annotated[Path, typer.Argument(metavar="BENCH.toml", help="As `nullpoint init` writes it.")],
    exercise: Annotated[
        bool,
        typer.Option(
            "--exercise", help="Also turn every output off, try each driver's commands, and take readings."
        ),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A new file for the exercise's transcript, to send with a bug report."
        ),
    ] = None,
    json: flag.Json = False,
) -> None:
    """Connect, identify, and say what is wrong. No output is turned on."""
    checkup = nullpoint.check(bench, exercise=exercise, out=out)
    display.show_checkup(checkup, json)
    if out:
        say(f"Wrote {out}. Serial numbers and addresses are masked; read it before you send it.")
    if not checkup.ok:
        raise typer.Exit(1)


@app.command(epilog="Example: nullpoint serve insertion-loss --out served.toml")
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


app.command(epilog="Example: nullpoint history runs --serial 0042 --out charts")(history)


def _default_folder(name: str) -> Path:
    from nullpoint.lab.run.folders import default_folder

    return default_folder(name)


def _measure(work: Callable[[display.StatusLine], "Result | SequenceResult"], as_json: bool) -> None:
    from nullpoint.lab.run.consent import asking_at_a_terminal

    try:
        with display.StatusLine() as status, asking_at_a_terminal():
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
