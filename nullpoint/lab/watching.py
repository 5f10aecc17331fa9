"""A live, read-only page on loopback. It reads the journal as any other program could."""

import copy
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from nullpoint.errors import InputError, NullpointError
from nullpoint.lab.run.folders import is_live
from nullpoint.lab.run.outputs import evaluate
from nullpoint.lab.run.progress import Progress
from nullpoint.lab.sequence.summary import summarise
from nullpoint.procedures.base import PROCEDURES
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.journal import FILE_NAME, read_entries
from nullpoint.records.quantity import written
from nullpoint.records.result import Result
from nullpoint.records.run_record import Row, RunRecord
from nullpoint.records.sequence_record import SequenceRecord
from nullpoint.reports import sequence_page
from nullpoint.reports.pages import fill

HOST = "127.0.0.1"
REDRAW_SECONDS = 1.5
"""However many pages are open, the journal is read no more often than this."""
WAIT_FOR_A_RUN = 5.0


class LivePage:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._known: dict[str, Result] = {}
        self._page, self._drawn_at = "", -REDRAW_SECONDS

    def html(self) -> str:
        with self._lock:
            if time.monotonic() - self._drawn_at >= REDRAW_SECONDS:
                self._page, self._drawn_at = self._draw(), time.monotonic()
            return self._page

    def _draw(self) -> str:
        live, journal = is_live(self._folder), read_entries(self._folder)
        if journal[0].kind == "sequence":
            view = self._sequence(SequenceRecord(journal))
        else:
            view = _run(RunRecord.of(journal, self._folder))
        if view["status"] == "unfinished":
            view["status"] = "running" if live else "not running: it was killed, or the computer lost power"
        return fill("live.html", **view)

    def _sequence(self, record: SequenceRecord) -> dict[str, Any]:
        result = summarise(record, self._folder, self._known)
        view: dict[str, Any] = {"exhibits": [], "progress": None, "values": []}
        forecast = record.header.get("forecast")
        left = None if forecast is None else sum(forecast[len(record.items) :])
        if record.status != "complete" and result.steps and result.steps[-1].result.status != "complete":
            view = _run(RunRecord.read(self._folder / result.steps[-1].folder))
            left = None if left is None else left + (view["seconds_left"] or 0)
        elif forecast and record.items and "wait" in record.items[-1].data["key"]:
            left = sum(forecast[len(record.items) - 1 :])
        done = sum(step.result.status == "complete" for step in result.steps)
        return view | {
            "exhibits": [*view["exhibits"], *sequence_page.exhibits(result)],
            "simulated": result.simulated,
            "title": result.title,
            "status": result.status,
            "error": result.error,
            "runs": (done, result.planned),
            "seconds_left": left,
            "warnings": result.warnings,
        }


def _run(record: RunRecord) -> dict[str, Any]:
    procedure = PROCEDURES[record.header["procedure"]]
    result, findings, _ = evaluate(record)
    exhibits = [item for item in findings.exhibits() if isinstance(item, Plot)]
    if record.open_rows:
        # The block in hand is drawn too, once it has enough readings to be analysed.
        hopeful = copy.copy(record)
        hopeful.rows = [row for row in record.rows if row.kept] + [
            Row(row.values, True) for row in record.open_rows
        ]
        exhibits = [item for item in evaluate(hopeful)[1].exhibits() if isinstance(item, Plot)] or exhibits
        exhibits = exhibits or _raw_readings(hopeful)
    settings = procedure.settings_type.parse(record.header["settings"], "the journal")
    progress = Progress.of(record, procedure.planned_readings(settings))
    return {
        "exhibits": exhibits,
        "simulated": record.simulated,
        "title": procedure.title,
        "status": result.status,
        "error": result.error,
        "runs": None,
        "progress": progress,
        "seconds_left": progress.seconds_left,
        "values": [f"{quantity.label} = {written(quantity)}" for quantity in result.quantities.values()],
        "warnings": [text for text in result.warnings if not text.startswith("The run is not finished")],
    }


def _raw_readings(record: RunRecord) -> list[Plot]:
    model, rows = PROCEDURES[record.header["procedure"]].reading_type, record.kept
    minutes = [row["time"] / 60 for row in rows]
    names = [name for name, column in model.model_fields.items() if column.is_required()]
    names = [name for name in names if all(isinstance(row[name], float) for row in rows)]
    return [
        Plot("Readings", "time / min", name, [Series(name, minutes, [row[name] for row in rows])])
        for name in names[-1:]
    ]


@contextmanager
def watch(folder: str | Path, *, port: int = 0) -> Iterator[str]:
    """Serve a run's or a sequence's live page while the block runs. Gives its URL."""
    folder, deadline = Path(folder), time.monotonic() + WAIT_FOR_A_RUN
    while not (folder / FILE_NAME).exists() and time.monotonic() < deadline:
        time.sleep(0.1)
    read_entries(folder)
    page = LivePage(folder)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            # A web page elsewhere could point its own name at this address, and read the results.
            if self.headers.get("Host", "").partition(":")[0] not in (HOST, "localhost"):
                self.send_error(403)
            elif self.path.partition("?")[0] != "/":
                self.send_error(404)
            else:
                with suppress(OSError):
                    self._send_page()

        def _send_page(self) -> None:
            try:
                body = page.html().encode()
            except NullpointError as error:
                self.send_error(503, explain=str(error))
                return
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(len(body)))
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *arguments: Any) -> None:
            """The terminal is not for each refresh."""

    try:
        server = ThreadingHTTPServer((HOST, port), Handler)
    except (OSError, OverflowError) as error:
        raise InputError(f"--port {port} cannot be used: {error}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=[0.1], daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/"
        finally:
            server.shutdown()
