"""A procedure's wiring, as data, and its diagram."""

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

_LINK = " ─ "
_ASCII = str.maketrans("─│└┘├┤", "-|++++")


class Wiring:
    """Paths that a signal takes, each a row of parts. A role goes by its name.

    A path branches off an earlier one by starting with one of its parts, and joins it by ending with one.

    >>> print(Wiring(("source", "coupler", "mount"), ("coupler", "monitor")).drawn())
    source ─ coupler ─ mount
                └─ monitor
    """

    def __init__(self, *paths: tuple[str, ...]) -> None:
        if not paths or any(isinstance(path, str) or len(path) < 2 or not all(path) for path in paths):
            raise ValueError("a wiring needs paths, each a tuple of the names of two parts or more")
        self.paths = paths

    def parts(self, roles: Collection[str]) -> list[str]:
        """What is needed besides the instruments that fill roles. A part's brackets name the role that works it."""
        names = (name for path in self.paths for name in path)
        plain = (re.sub(r" \(.*\)$", "", name) for name in names if name not in roles)
        return list(dict.fromkeys(plain))

    def drawn(self) -> str:
        joined_up = list(self._joined_up())
        columns = _columns(joined_up)
        rows: list[list[str]] = []
        row_of: dict[str, int] = {}
        for path in self.paths:
            rows.append([])
            if path in joined_up and _draw_joined(path, rows, row_of, columns):
                row_of = dict.fromkeys(path, len(rows) - 1) | row_of
            else:  # it names the parts that it runs between
                rows[-1] = list(_LINK.join(path))
        return "\n".join("".join(row).rstrip() for row in rows)

    def _joined_up(self) -> Iterator[tuple[str, ...]]:
        """The paths that meet earlier ones only at their ends, and close no loop."""
        feeds: dict[str, set[str]] = {}
        for path in self.paths:
            is_new = len(set(path)) == len(path) and not feeds.keys() & set(path[1:-1])
            if is_new and path[0] not in feeds.get(path[-1], ()):
                for before, after in reversed(list(pairwise(path))):
                    reached = {after, *feeds.setdefault(after, set())}
                    feeds.setdefault(before, set())
                    for name, fed in feeds.items():
                        if name == before or before in fed:
                            fed |= reached
                yield path


def _columns(paths: Sequence[tuple[str, ...]]) -> dict[str, int]:
    """Each part stands as far left as those that feed it allow."""
    columns: dict[str, int] = {}
    gaps = []
    for path in paths:
        for before, after in pairwise(path):
            gaps.append((before, after, _outlet(before) + 3 if before in columns else len(before + _LINK)))
        columns |= dict.fromkeys(path, 0)
    for _ in columns:
        for before, after, gap in gaps:
            columns[after] = max(columns[after], columns[before] + gap)
    return columns


def _outlet(name: str) -> int:
    """Lines leave from under a part's middle, and arrive under its first letter."""
    return len(name) // 2


def _draw_joined(
    path: tuple[str, ...], rows: list[list[str]], row_of: dict[str, int], columns: dict[str, int]
) -> bool:
    """Draws the path on the last row, unless a line up to an earlier row would cross something."""
    first, last = path[0], path[-1]
    start = columns[first] + (_outlet(first) if first in row_of else 0)
    end = columns[last]
    risers = [
        (name, column, corner, tee)
        for name, column, corner, tee in ((first, start, "└", "├"), (last, end, "┘", "┤"))
        if name in row_of
    ]
    above = [
        (row, column, corner, tee)
        for name, column, corner, tee in risers
        for row in rows[row_of[name] + 1 : -1]
    ]
    if end <= start or any(
        "".join(row[column : column + 1]) not in ("", " ", "│", corner, tee)
        for row, column, corner, tee in above
    ):
        return False
    for row, column, corner, tee in above:
        _put(row, column, tee if row[column : column + 1] in ([corner], [tee]) else "│")
    _put(rows[-1], start, "─" * (end - start))
    for name in path:
        if name not in row_of:
            margin = " " if columns[name] else ""
            _put(rows[-1], columns[name] - len(margin), f"{margin}{name} ")
    for _, column, corner, _ in risers:
        _put(rows[-1], column, corner)
    return True


def _put(row: list[str], column: int, text: str) -> None:
    row.extend(" " * (column + len(text) - len(row)))
    row[column : column + len(text)] = text


def in_ascii(diagram: str) -> str:
    return diagram.translate(_ASCII)


def wiring_of(procedure: type) -> Wiring | None:
    """A plug-in may have none, or something of its own under that name."""
    wiring = getattr(procedure, "wiring", None)
    return wiring if isinstance(wiring, Wiring) else None
