"""The nullpoint command as a process: its start, its encoding, its errors and its exit status."""

import atexit
import codecs
import gc
import io
import os
import sys
import traceback
import unicodedata
import warnings

import nullpoint
from nullpoint import plugins
from nullpoint.cli.commands import app
from nullpoint.errors import InputError, NullpointError
from nullpoint.lab.run.saying import say
from nullpoint.lab.run.signals import Stopped


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spellings = {"±": "+/-", "µ": "u", "Ω": "ohm", "°": "deg", "∞": "inf", "−": "-", "×": "x", "√": "sqrt"}
    spellings |= {"′": "'", "″": "''"}

    def spelt(letter: str) -> str:
        name, plain = (
            unicodedata.name(letter, ""),
            unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode(),
        )
        return (
            spellings.get(letter) or (name.split()[-1].lower() if name.startswith("GREEK") else plain) or "?"
        )

    return "".join(map(spelt, error.object[error.start : error.end])), error.end


def _without_common_flags(arguments: list[str]) -> list[str]:
    """They may stand anywhere. Each plug-in is loaded here."""
    rest, words = [], iter(arguments)
    for word in words:
        name, equals, file = word.partition("=")
        if name == "--plugin":
            if not (file := file if equals else next(words, "")):
                raise InputError("--plugin needs a Python file.")
            nullpoint.load_plugin(file)
        elif word != "--debug":
            rest.append(word)
    return rest


def _start_and_end_quickly() -> None:
    # A second thread only slows the small fits here, and rehearsals use every core already.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault(
        "PYDANTIC_DISABLE_PLUGINS", "__all__"
    )  # it would search every installed package for them
    # Imports make many objects and no garbage. At the end, all files are closed and the system takes back the memory.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def main() -> None:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    _start_and_end_quickly()
    codecs.register_error("spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell-out")
    debug = "--debug" in sys.argv[1:]
    try:
        app(_without_common_flags(sys.argv[1:]), prog_name="nullpoint")
    except Stopped as stopped:
        say(f"nullpoint: {stopped}.")
        sys.exit(128 + stopped.signal_number)
    except Exception as error:
        if debug:
            raise
        known = isinstance(error, NullpointError)
        frames = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if frame.filename in plugins.files_in_use()
        ]
        where = "".join(f" in {frame.filename}, line {frame.lineno}" for frame in frames[-1:])
        say(f"error: {error}" if known else f"error: unexpected {error!r}{where}. Add --debug to see more.")
        sys.exit(2 if isinstance(error, InputError) else 1)
