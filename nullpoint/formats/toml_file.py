"""Opens bench and sequence files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.text import decode, read_bytes

MAX_BYTES = 250_000
MAX_NESTING = 16
_TOO_DEEP = re.compile(rf"^\s*\[*(?:[\w\"' -]+\.){{{MAX_NESTING}}}", re.MULTILINE)


def read_toml_text(path: Path) -> str:
    return decode(read_bytes(path, MAX_BYTES), path).replace("\xa0", " ")


def parse_toml(text: str, where: str, newest_format: int) -> dict[str, Any]:
    """The file's tables, with keys in lower case and without `format`, which is 1 if not given."""
    too_deep = InputError(f"{where}: nested deeper than the limit of {MAX_NESTING} levels")
    if any(_TOO_DEEP.match(line.strip()[:2000]) or line.count(".") > 5000 for line in text.split("\n")):
        raise too_deep
    try:
        tables: dict[str, Any] = _lower(tomllib.loads(text), where, MAX_NESTING)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{where}: {error}{_hint(text, str(error))}") from None
    version = tables.pop("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{where}: format = {excerpt(version)} should be a whole number, such as 1")
    if version > newest_format:
        raise InputError(f"{where}: format {version} is newer than this nullpoint reads. Upgrade nullpoint.")
    return tables


def _lower(value: Any, where: str, depth: int) -> Any:
    if depth < 0:
        raise RecursionError
    if isinstance(value, list):
        return [_lower(item, where, depth - 1) for item in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"{where}: {excerpt(key)} is given twice, in different letter case")
        lowered[key.lower()] = _lower(item, where, depth - 1)
    return lowered


def _hint(text: str, message: str) -> str:
    place = re.search(r"line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    if re.search("[“”‘’]", line):
        cause = 'Use straight quotes ("), not curly ones.'
    elif "\\" in line:
        cause = "Put a Windows path in 'single quotes'."
    elif "overwrite" in message or "twice" in message:
        cause = "This is given twice."
    else:
        cause = 'Text and values with units go in quotes ("10 dBm"); dates are written 2027-03-01.'
    return f": {excerpt(line.strip())}. {cause}"
