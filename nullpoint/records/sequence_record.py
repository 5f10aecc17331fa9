"""What a sequence's journal says. Each run has a journal of its own, in a folder beside it."""

from typing import Any

from nullpoint.records.journal import Entry, Log


class SequenceRecord:
    """The entries are: `sequence` (the header), `item` (a run or a wait, as it begins), `outcome` (of a run),
    `end` and `resume`."""

    def __init__(self, journal: list[Entry]) -> None:
        self.header = journal[0].data
        self.last_time = 0.0
        self.log: Log | None = None
        self.items: list[Entry] = []
        self.outcomes: dict[str, dict[str, Any]] = {}
        """By folder."""
        self.resumptions = 0
        self.status = "unfinished"
        self.error: str | None = None
        for entry in journal[1:]:
            self._apply(entry)

    @property
    def runs(self) -> list[Entry]:
        return [item for item in self.items if "folder" in item.data]

    def add(self, entry: Entry) -> None:
        if self.log:
            self.log.append(entry)
        self._apply(entry)

    def _apply(self, entry: Entry) -> None:
        match entry.kind:
            case "item":
                self.items.append(entry)
            case "outcome":
                self.outcomes[entry.data["folder"]] = entry.data
            case "end":
                self.status, self.error = entry.data["status"], entry.data["error"]
            case "resume":
                self.resumptions += 1
                self.status, self.error = "unfinished", None
        self.last_time = max(self.last_time, entry.time)
