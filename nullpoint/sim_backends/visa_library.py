"""A VISA library whose instruments are twins, and whose time-outs pass in bench time."""

import itertools
from dataclasses import dataclass, field
from typing import Any

from pyvisa import errors, rname
from pyvisa.constants import ResourceAttribute, StatusCode
from pyvisa.highlevel import VisaLibraryBase

from nullpoint.sim_backends.simulation import Simulation
from nullpoint.sim_backends.twin import Disconnected, Twin

_numbers = itertools.count(1)
_SUCCESS = StatusCode.success
_TIMEOUT = ResourceAttribute.timeout_value


@dataclass
class _Session:
    twin: Twin
    attributes: dict[Any, Any] = field(default_factory=dict)
    connected: bool = True


class SimulatedVisa(VisaLibraryBase):
    simulation: Simulation

    @classmethod
    def on(cls, simulation: Simulation) -> "SimulatedVisa":
        # pyvisa keeps one library for each name.
        library = cls(f"simulation {next(_numbers)}")
        assert isinstance(library, SimulatedVisa)
        library.simulation = simulation
        return library

    def _init(self) -> None:
        self._open: dict[int, _Session] = {}

    def open_default_resource_manager(self) -> tuple[Any, StatusCode]:
        return next(_numbers), _SUCCESS

    def list_resources(self, session: Any, query: str = "?*::INSTR") -> tuple[str, ...]:
        return rname.filter(self.simulation.twins, query)

    def open(
        self, session: Any, resource_name: str, access_mode: Any = None, open_timeout: Any = None
    ) -> tuple[Any, StatusCode]:
        twins = self.simulation.twins
        twin = twins.get(resource_name) or twins.get(rname.to_canonical_name(resource_name))
        if twin is None:
            raise errors.VisaIOError(StatusCode.error_resource_not_found)
        number = next(_numbers)
        self._open[number] = _Session(twin, {_TIMEOUT: 2000, ResourceAttribute.resource_name: resource_name})
        return number, _SUCCESS

    def close(self, session: Any) -> StatusCode:
        self._open.pop(session, None)
        return _SUCCESS

    def write(self, session: Any, data: bytes) -> tuple[int, StatusCode]:
        opened = self._open[session]
        try:
            if not opened.connected:
                raise Disconnected
            for message in data.splitlines():
                if message:
                    opened.twin.receive(message.decode("latin-1"))
        except Disconnected:
            opened.connected = False
            raise errors.VisaIOError(StatusCode.error_connection_lost) from None
        return len(data), _SUCCESS

    def read(self, session: Any, count: int) -> tuple[bytes, StatusCode]:
        opened = self._open[session]
        clock, replies = self.simulation.clock, opened.twin.replies
        timeout = opened.attributes[_TIMEOUT] / 1000
        wait = replies[0][0] - clock.now() if replies else timeout + 1
        if wait > timeout:
            clock.sleep(timeout)
            raise errors.VisaIOError(StatusCode.error_timeout)
        clock.sleep(wait)
        ready, data = replies.popleft()
        if len(data) <= count:
            return data, _SUCCESS
        replies.appendleft((ready, data[count:]))
        return data[:count], StatusCode.success_max_count_read

    def clear(self, session: Any) -> StatusCode:
        self._open[session].twin.device_clear()
        return _SUCCESS

    def flush(self, session: Any, mask: Any) -> StatusCode:
        return self.clear(session)

    def get_attribute(self, session: Any, attribute: Any) -> tuple[Any, StatusCode]:
        from pyvisa.attributes import AttributesByID, NotAvailable

        value = self._open[session].attributes.get(attribute, AttributesByID[attribute].default)
        if value is NotAvailable:
            raise errors.VisaIOError(StatusCode.error_nonsupported_attribute)
        return value, _SUCCESS

    def set_attribute(self, session: Any, attribute: Any, attribute_state: Any) -> StatusCode:
        self._open[session].attributes[attribute] = attribute_state
        return _SUCCESS

    def disable_event(self, session: Any, event_type: Any, mechanism: Any) -> StatusCode:
        """A resource calls this, and the next, as it closes. Twins raise no events."""
        return _SUCCESS

    def discard_events(self, session: Any, event_type: Any, mechanism: Any) -> StatusCode:
        return _SUCCESS
