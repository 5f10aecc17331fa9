"""A SCPI parser for twins: long and short forms, optional nodes, compound messages and the error queue."""

import math
import re
from collections import deque
from collections.abc import Callable
from functools import cache, lru_cache
from random import Random
from typing import Any, ClassVar, Generic, TypeVar

from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Stage

F = TypeVar("F", bound=Callable[..., Any])
V = TypeVar("V", bool, float, str)
Step = tuple[Callable[..., str | None] | None, tuple[str, ...]]
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)([A-Z]*)")


class ScpiError(Exception):
    def __init__(self, code: int, text: str) -> None:
        super().__init__(text)
        self.code = code


def command(*headers: str) -> Callable[[F], F]:
    """Marks a handler, as a manual writes it: `[SENSe[1]:]VOLTage[:DC]:NPLCycles?`. It gets the parameters."""

    def mark(handler: F) -> F:
        vars(handler)["headers"] = headers
        return handler

    return mark


def to_number(text: str, low: float, high: float, suffixes: dict[str, float] | None = None) -> float:
    word = text.upper().replace(" ", "")
    if word in ("MIN", "MINIMUM", "MAX", "MAXIMUM"):
        return low if word.startswith("MIN") else high
    match = _NUMBER.fullmatch(word)
    if not match:
        raise ScpiError(-104, "Data type error")
    if match[2] and match[2] not in (suffixes or {}):
        raise ScpiError(-131, "Invalid suffix")
    value = float(match[1]) * (suffixes or {}).get(match[2], 1)
    if not low <= value <= high:
        raise ScpiError(-222, "Data out of range")
    return value


@lru_cache(maxsize=1024)
def to_choice(text: str, *choices: str) -> str:
    """The short form of the choice that it spells."""
    for choice in choices:
        if _pattern(choice).fullmatch(text.strip("\"'")):
            return re.sub(r"[a-z\[\]]", "", choice)
    raise ScpiError(-224, "Illegal parameter value")


def to_bool(text: str) -> bool:
    return to_choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


def with_long_exponent(value: float, digits: int = 8) -> str:
    """As in +1.00230000E+007."""
    mantissa, exponent = f"{value:+.{digits}E}".split("E")
    return f"{mantissa}E{int(exponent):+04d}"


class Stored(Generic[V]):
    """A setting with its command and its query: `unit = Stored("UNIT:POWer", "DBM", "DBM", "Watt")`.

    `allowed` is a word's choices, or a number's lowest and highest value. `*RST` restores the default, unless it `survives`.
    """

    def __init__(
        self,
        header: str,
        default: V,
        *allowed: Any,
        survives: bool = False,
        layout: str = "{:+.8E}",
        suffixes: dict[str, float] | None = None,
    ) -> None:
        self.default: V = default
        self.survives = survives
        self._header, self._allowed, self._layout, self._suffixes = header, allowed, layout, suffixes

    def __set_name__(self, owner: type, name: str) -> None:
        def put(twin: "ScpiTwin", text: str) -> None:
            twin.stored_settings[name] = self._parse(text)
            twin.setting_changed(name)

        def get(twin: "ScpiTwin") -> str:
            value = getattr(twin, name)
            return (
                value
                if isinstance(value, str)
                else str(int(value))
                if isinstance(value, bool)
                else self._layout.format(value)
            )

        self._name = name
        setattr(owner, f"_put_{name}", command(self._header)(put))
        setattr(owner, f"_get_{name}", command(self._header + "?")(get))

    def __get__(self, twin: "ScpiTwin", owner: type) -> V:
        value: V = self if twin is None else twin.stored_settings.get(self._name, self.default)
        return value

    def __set__(self, twin: "ScpiTwin", value: V) -> None:
        twin.stored_settings[self._name] = value

    def _parse(self, text: str) -> object:
        if isinstance(self.default, bool):
            return to_bool(text)
        if isinstance(self.default, str):
            return to_choice(text, *self._allowed)
        low, high = self._allowed
        return to_number(text, low, high, self._suffixes)


class ScpiTwin(Twin):
    """A simulated SCPI instrument. Mark its handlers with `command`."""

    identity: ClassVar[str]
    no_error: ClassVar[str] = '+0,"No error"'
    queue_length: ClassVar[int] = 20
    command_seconds: ClassVar[float] = 0.002
    left_over: ClassVar[tuple[str | tuple[str, ...], ...]] = ()
    """Messages that its last user may have sent, each as likely as not. Of a tuple, at most one."""

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.errors: deque[str] = deque()
        self.event_status = self.event_enable = 0
        self.stored_settings: dict[str, Any] = {}
        self.busy_until = 0.0
        """When its overlapped commands will have finished. Only *OPC, *OPC? and *WAI wait for that."""
        self._flag_at = math.inf

    def power_on(self) -> None:
        self.errors.clear()
        self.event_status, self.event_enable = 128, 0
        self.restore_defaults()

    def leave_over(self, random: Random) -> None:
        for choices in self.left_over:
            if random.random() < 0.5:
                message = choices if isinstance(choices, str) else random.choice(choices)
                self.execute(message)
        self.event_enable = random.choice((0, 1, 60))
        for _ in range(random.randrange(3)):
            self.report(-113, "Undefined header")
        self.busy_until = 0.0

    @command("*RST")
    def restore_defaults(self) -> None:
        kept = {name for name in self.stored_settings if getattr(type(self), name).survives}
        self.stored_settings = {name: self.stored_settings[name] for name in kept}
        self.reset()

    def reset(self) -> None:
        """Take the state that `*RST` gives, in whatever is not `Stored`."""

    def setting_changed(self, name: str) -> None:
        """Called after the command of a `Stored` setting."""

    def overlap(self, seconds: float) -> None:
        self.busy_until = max(self.busy_until, self.time + seconds)

    def execute(self, message: str) -> str | None:
        self.time += self.command_seconds
        replies = []
        for handler, parameters in _steps(type(self), message):
            try:
                if handler is None:
                    raise ScpiError(int(parameters[0]), parameters[1])
                reply = handler(self, *parameters) if parameters else handler(self)  # unpacking is slow
                if reply is not None:
                    replies.append(reply)
            except ScpiError as error:
                self.report(error.code, str(error))
                break
        return ";".join(replies) if replies else None

    def report(self, code: int, text: str) -> None:
        self.event_status |= {1: 32, 2: 16, 4: 4}.get(-code // 100, 8)
        if len(self.errors) < self.queue_length:
            self.errors.append(f'{code:+d},"{text}"')
        else:
            self.errors[-1] = '-350,"Queue overflow"'

    @command("*IDN?")
    def identify(self) -> str:
        return self.identity

    @command("SYSTem:ERRor[:NEXT]?")
    def next_error(self) -> str:
        return self.errors.popleft() if self.errors else self.no_error

    @command("*CLS")
    def clear_status(self) -> None:
        self.errors.clear()
        self.event_status = 0

    @command("*WAI")
    def wait(self) -> None:
        self.time = max(self.time, self.busy_until)

    @command("*OPC?")
    def complete(self) -> str:
        self.wait()
        return "1"

    @command("*OPC")
    def flag_complete(self) -> None:
        self._flag_at = self.busy_until

    @command("*ESE")
    def set_event_enable(self, mask: str) -> None:
        self.event_enable = int(to_number(mask, 0, 255))

    @command("*ESE?")
    def get_event_enable(self) -> str:
        return f"{self.event_enable:+d}"

    @command("*ESR?")
    def pop_event_status(self) -> str:
        if self.time >= self._flag_at:
            self.event_status, self._flag_at = self.event_status | 1, math.inf
        status, self.event_status = self.event_status, 0
        return f"{status:+d}"


def knows(twin: type, message: str) -> bool:
    return all(handler for handler, _ in _steps(twin, message))


@cache
def _pattern(header: str) -> re.Pattern[str]:
    def translate(token: re.Match[str]) -> str:
        if token[1]:
            return f"{token[1]}(?:{token[2]})?"
        return {"[": "(?:", "]": ")?"}.get(token[0], re.escape(token[0]))

    return re.compile(re.sub(r"([A-Z]+)([a-z]+)|[^A-Za-z0-9]", translate, header), re.IGNORECASE)


@cache
def _handlers(twin: type) -> list[tuple[re.Pattern[str], Callable[..., Any]]]:
    """An overriding method keeps the headers of the one that it overrides, unless it has its own."""
    headers = {
        name: item.headers
        for base in reversed(twin.__mro__)
        for name, item in vars(base).items()
        if hasattr(item, "headers")
    }
    return [(_pattern(header), getattr(twin, name)) for name in reversed(headers) for header in headers[name]]


@lru_cache(maxsize=4096)
def _steps(twin: type, message: str) -> tuple[Step, ...]:
    steps: list[Step] = []
    path = ""
    for unit in re.findall(r"""(?:"[^"]*"|'[^']*'|[^;])+""", message):
        if not unit.strip():
            continue
        header, *rest = unit.split(None, 1)
        if not header.startswith("*"):
            header = header[1:] if header.startswith(":") else path + header
            path = header[: header.rfind(":") + 1]
        parameters = tuple(part.strip() for part in re.findall(r'(?:\([^)]*\)|"[^"]*"|[^,])+', "".join(rest)))
        handler = next((found for pattern, found in _handlers(twin) if pattern.fullmatch(header)), None)
        if handler is None:
            steps.append((None, ("-113", "Undefined header")))
            continue
        most = handler.__code__.co_argcount - 1
        if len(parameters) < most - len(handler.__defaults__ or ()):
            steps.append((None, ("-109", "Missing parameter")))
        elif len(parameters) > most and not handler.__code__.co_flags & 0x04:  # unless it takes *parameters
            steps.append((None, ("-108", "Parameter not allowed")))
        else:
            steps.append((handler, parameters))
    return tuple(steps)
