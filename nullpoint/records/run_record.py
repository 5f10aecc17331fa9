"""What a run's journal says, entry by entry."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError
from nullpoint.records.journal import Entry, Log, read_entries
from nullpoint.records.result import Status


@dataclass
class Row:
    values: dict[str, Any]
    kept: bool = False


class RunRecord:
    """The state of a run. It is the same whether it grew live or was read back.

    The entries are: `run` (the header), `bench` (instruments opened), `reading`, `block` (the readings since
    the last one are kept), `warning`, `incident` (a fault put right), `truth`, `end` and `resume`.
    """

    def __init__(self, header: Entry) -> None:
        self.header = header.data
        self.start = self.last_time = header.time
        self.log: Log | None = None
        self.rows: list[Row] = []
        self.finished_blocks: list[str] = []
        self.instruments: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []
        self.incidents: list[str] = []
        self.interruptions: list[dict[str, Any]] = []
        self.truth: dict[str, Any] = {}
        self.status: Status = "unfinished"
        self.error: str | None = None
        self.requests: list[tuple[float, str]] = []
        """When a person was asked for what, in seconds from the start."""
        self.highest: dict[str, dict[str, float]] = {}
        self.climate: dict[str, list[float]] = {}
        """The lowest and the highest temperature and humidity, if the bench records them."""
        self.used: set[str] = set(self.header.get("used", ()))
        """The settings that were read in taking the readings."""
        self.open_rows: list[Row] = []
        self.kept_count = 0

    @classmethod
    def read(cls, folder: Path) -> "RunRecord":
        return cls.of(read_entries(folder), folder)

    @classmethod
    def of(cls, journal: list[Entry], folder: Path) -> "RunRecord":
        header, *entries = journal
        if header.kind != "run":
            raise InputError(f"{folder}: holds a {header.kind}, not a single run")
        record = cls(header)
        for entry in entries:
            record._apply(entry)
        return record

    @property
    def simulated(self) -> bool:
        """Also if a twin gives itself away, on a bench whose file does not say so."""
        identities = (item["identity"] or "" for item in self.instruments.values())
        return bool(self.header["simulated"]) or any("SIMULATED" in identity for identity in identities)

    @property
    def kept(self) -> list[dict[str, Any]]:
        return [row.values for row in self.rows if row.kept]

    def add(self, entry: Entry, traffic: list[Any] | None = None) -> None:
        """Write first: the record never knows more than the disk."""
        if self.log:
            self.log.append(entry, traffic)
        self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        data = entry.data
        match entry.kind:
            case "reading":
                self.rows.append(Row(data))
                self.open_rows.append(self.rows[-1])
            case "block":
                for row in self.open_rows:
                    row.kept = True
                self.kept_count += len(self.open_rows)
                self.open_rows = []
                self.finished_blocks.append(data["name"])
            case "bench":
                self.instruments = data
            case "warning" if data["text"] not in self.warnings:
                self.warnings.append(data["text"])
            case "incident":
                self.incidents.append(data["text"])
            case "truth":
                self.truth = data
            case "end":
                self.status, self.error = data["status"], data["error"]
            case "resume":
                self.interruptions.append(
                    {
                        "time": self.last_time - self.start,
                        "resumed": entry.time - self.start,
                        "cause": self.error or "the program was killed, or the computer lost power",
                        "readings_not_kept": len(self.open_rows),
                    }
                )
                self.open_rows = []
                self.status, self.error = "unfinished", None
        if entry.kind in ("block", "end"):
            self.requests += [(time - self.start, text) for time, text in data.get("requests", ())]
            self.used |= set(data.get("used", ()))
            self.highest = highest_of([self.highest, data.get("highest", {})])
            self.climate = widest([self.climate, data.get("climate", {})])
        self.last_time = entry.time


def highest_of(levels: Iterable[Mapping[str, Mapping[str, float]]]) -> dict[str, dict[str, float]]:
    """Each is the highest level of some outputs, by role and then by unit."""
    merged: dict[str, dict[str, float]] = {}
    for by_role in levels:
        for role, by_unit in by_role.items():
            for unit, level in by_unit.items():
                merged.setdefault(role, {})[unit] = max(level, merged.get(role, {}).get(unit, 0.0))
    return merged


def widest(spans: Iterable[Mapping[str, list[float]]]) -> dict[str, list[float]]:
    """Each has a lowest and a highest value by name."""
    merged: dict[str, list[float]] = {}
    for by_name in spans:
        for name, ends in by_name.items():
            both = [*merged.get(name, ()), *ends]
            merged[name] = [min(both), max(both)]
    return merged
