"""The near end of a served bench's control: its clock, its operator and its truth."""

import json
import math
from typing import Any

from nullpoint.clock import RealClock
from nullpoint.drivers.transport.port import Framing
from nullpoint.drivers.transport.visa_port import VisaPort
from nullpoint.errors import BusError, MeasurementError
from nullpoint.instruments.operator import Request

_TIMEOUT = 30.0


class ServedBench:
    """At a set speed each end keeps time by itself. Otherwise the server's clock is the only one, and jumps."""

    def __init__(self, address: str, start: float, speed: float | None) -> None:
        self.speed = speed or math.inf
        self._address = address
        self._port = VisaPort(address, "@py", Framing())
        self._open = False
        self._own = RealClock(start, speed) if speed else None
        self._last = start
        self._offset: float | None = None

    def now(self) -> float:
        if self._own:
            return self._own.now()
        self.sleep(0)
        return self._last

    def sleep(self, seconds: float) -> None:
        if self._own:
            self._own.sleep(seconds)
            return
        seconds = max(float(seconds), 0.0)
        try:
            theirs = self._call({"sleep": seconds})["now"]
        except MeasurementError:
            self._last += seconds  # the instruments will say that the server is gone
            return
        if self._offset is None:
            self._offset = self._last + seconds - theirs
        self._last = theirs + self._offset

    def ask(self, request: Request) -> float:
        done = self._perform(request)
        self.sleep(done["seconds"])
        return float(done["answer"])

    def tell(self, request: Request) -> None:
        self._perform(request)

    def truth(self, procedure: str, settings: dict[str, Any]) -> dict[str, Any]:
        return dict(self._call({"truth": procedure, "settings": settings})["truth"])

    def close(self) -> None:
        self._port.close()

    def _perform(self, request: Request) -> dict[str, Any]:
        return self._call({"perform": [request.role, request.action, request.text, request.value]})

    def _call(self, message: dict[str, Any]) -> dict[str, Any]:
        try:
            # A call that a signal cut short leaves its reply on the old connection.
            if not self._open:
                self._port.close()
                self._port.open()
            self._open = False
            reply: dict[str, Any] = json.loads(self._port.query(json.dumps(message), _TIMEOUT))
            self._open = True
        except (BusError, ValueError) as error:
            raise MeasurementError(f"{self._address}: {error}. Is `nullpoint serve` still running?") from None
        if "error" in reply:
            raise MeasurementError(reply["error"])
        return reply
