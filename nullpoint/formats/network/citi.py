"""CITI files. The reader of scikit-rf lacks the segment lists that analysers write, and needs a full matrix."""

import re
from pathlib import Path

import numpy as np

from nullpoint.errors import InputError, excerpt
from nullpoint.formats.arrays import Floats
from nullpoint.formats.cells import is_number
from nullpoint.formats.grid import MAX_ROWS
from nullpoint.formats.network.record import Network, listed
from nullpoint.formats.network.table import PARAMETER, complex_from

_FORMS = {"RI": ("real", "imag"), "MAGANGLE": ("mag", "deg"), "DBANGLE": ("db", "deg")}
Block = list[tuple[int, list[str]]]


def is_citi(text: str) -> bool:
    return bool(re.search(r"(?im)^\W{0,3}CITIFILE\b", text[:65536]))


def read(text: str, path: Path) -> Network:
    if text.count("\n") > 10 * MAX_ROWS:
        raise InputError(f"{path}: more than the limit of {MAX_ROWS:,} frequencies")
    declared, blocks = _parts(text, path)
    if len(declared["CITIFILE"]) > 1:
        raise InputError(
            f"{path}: this CITI file holds {len(declared['CITIFILE'])} packages. Save the data alone."
        )
    swept = [words[0] for words in declared["VAR"] if words[2:] != ["1"] or words[0].startswith("FREQ")]
    if len(swept) != 1 or not swept[0].startswith("FREQ"):
        raise InputError(f"{path}: this CITI file is a sweep in {excerpt(swept)}, and not in frequency alone")
    at = [words[0] for words in declared["VAR"]].index(swept[0])
    if at >= len(blocks["LIST"]):
        raise InputError(f"{path}: this CITI file does not list its frequencies")
    frequency = _frequencies(blocks["LIST"][at], path)
    if declared["VAR"][at][2:] != [str(len(frequency))] or len(blocks["DATA"]) != len(declared["DATA"]):
        raise InputError(
            f"{path}: this CITI file does not hold the points and arrays that it declares. Is it truncated?"
        )
    s = {}
    for (name, *_, form), block in zip(declared["DATA"], blocks["DATA"], strict=True):
        if found := PARAMETER.fullmatch(name.rstrip("]") if name != "S" else "S11"):
            if form not in _FORMS:
                raise InputError(
                    f"{path}: this CITI file holds {name} as {form}. Both magnitude and phase are needed."
                )
            if len(block) != len(frequency):
                raise InputError(f"{path}: {name} has {len(block)} points, for {len(frequency)} frequencies")
            key = f"s{found[1]}{found[2]}"
            s[key] = complex_from(dict(zip(_FORMS[form], _numbers(block, 2, path).T, strict=True)), key, path)
    if not s or any(set(name) - set("s12") for name in s):
        held = excerpt([words[0] for words in declared["DATA"]])
        raise InputError(f"{path}: this CITI file holds {held}, and not the S-parameters of one or two ports")
    return Network(frequency, s, f"CITI: {listed(list(s))}", simulated="SIMULATED" in text[:2000])


def _parts(text: str, path: Path) -> tuple[dict[str, list[list[str]]], dict[str, list[Block]]]:
    declared: dict[str, list[list[str]]] = {"CITIFILE": [], "VAR": [], "DATA": []}
    blocks: dict[str, list[Block]] = {"LIST": [], "DATA": []}
    block: Block | None = None
    for number, line in enumerate(text.upper().replace("−", "-").split("\n"), 1):
        keyword, *words = line[:1000].split() or ["#"]
        if keyword[0] in "#!":
            continue
        if keyword in ("END", "VAR_LIST_END", "SEG_LIST_END"):
            block = None
        elif keyword in ("BEGIN", "VAR_LIST_BEGIN", "SEG_LIST_BEGIN"):
            blocks["DATA" if keyword == "BEGIN" else "LIST"].append(block := [])
        elif block is not None:
            block.append((number, line[:1000].replace(",", " ").split()))
        elif keyword in declared:
            if keyword != "CITIFILE" and len(words) < 2:
                raise InputError(f"{path}, line {number}: {keyword} needs a name and a format")
            declared[keyword].append(words)
    if block is not None:
        raise InputError(f"{path}: this CITI file ends within a list of numbers. Is it truncated?")
    return declared, blocks


def _numbers(block: Block, width: int, path: Path) -> Floats:
    for number, words in block:
        if len(words) != width or not all(map(is_number, words)):
            wanted = "a number" if width == 1 else f"{width} numbers"
            raise InputError(f"{path}, line {number}: {excerpt(' '.join(words))} is not {wanted}")
    return np.array([words for _, words in block], float).reshape(-1, width)


def _frequencies(block: Block, path: Path) -> Floats:
    if not block or block[0][1][:1] != ["SEG"]:
        return _numbers(block, 1, path)[:, 0]
    segments = _numbers([(number, words[1:]) for number, words in block], 3, path)
    if not (segments[:, 2].min() >= 1 and segments[:, 2].sum() <= MAX_ROWS):
        raise InputError(f"{path}: its segments should have from 1 to {MAX_ROWS:,} frequencies")
    return np.concatenate([np.linspace(start, stop, int(count)) for start, stop, count in segments])
