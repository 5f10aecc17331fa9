"""A SCPI parser for twins: long and short forms, optional nodes, compound messages and the error queue."""

import re
from collections import deque
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar, TypeVar

from nullpoint.sim_backends.twin import Twin
from nullpoint.sim_backends.world import Stage

F = TypeVar("F", bound=Callable[..., Any])
Step = tuple[Callable[..., str | None] | None, tuple[str, ...]]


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
    match = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)([A-Z]*)", word)
    if not match:
        raise ScpiError(-104, "Data type error")
    if match[2] and match[2] not in (suffixes or {}):
        raise ScpiError(-131, "Invalid suffix")
    value = float(match[1]) * (suffixes or {}).get(match[2], 1)
    if not low <= value <= high:
        raise ScpiError(-222, "Data out of range")
    return value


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


class ScpiTwin(Twin):
    """A simulated SCPI instrument. Mark its handlers with `command`."""

    identity: ClassVar[str]
    no_error: ClassVar[str] = '+0,"No error"'
    queue_length: ClassVar[int] = 20
    command_seconds: ClassVar[float] = 0.002

    def __init__(self, stage: Stage, role: str, serial: bool) -> None:
        super().__init__(stage, role, serial)
        self.errors: deque[str] = deque()
        self.event_status = self.event_enable = 0

    def power_on(self) -> None:
        self.errors.clear()
        self.event_status, self.event_enable = 128, 0
        self.reset()

    @command("*RST")
    def reset(self) -> None:
        """Take the state that `*RST` gives."""

    def execute(self, message: str) -> str | None:
        self.time += self.command_seconds
        replies = []
        for handler, parameters in _steps(type(self), message):
            try:
                if handler is None:
                    raise ScpiError(int(parameters[0]), parameters[1])
                if (reply := handler(self, *parameters)) is not None:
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

    @command("*OPC?")
    def complete(self) -> str:
        return "1"

    @command("*OPC")
    def flag_complete(self) -> None:
        self.event_status |= 1

    @command("*ESE")
    def set_event_enable(self, mask: str) -> None:
        self.event_enable = int(to_number(mask, 0, 255))

    @command("*ESE?")
    def get_event_enable(self) -> str:
        return f"{self.event_enable:+d}"

    @command("*ESR?")
    def pop_event_status(self) -> str:
        status, self.event_status = self.event_status, 0
        return f"{status:+d}"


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
