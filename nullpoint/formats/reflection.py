"""A reflection as a user knows it: as a specified limit, a measured magnitude, or a measured complex value."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from nullpoint.errors import InputError
from nullpoint.formats.curve import require_within
from nullpoint.formats.network import Network, read_network
from nullpoint.models import NUMBER_OF_A_KIND, MayNameFiles, Model, absolute, marks_of

M = TypeVar("M", bound=Model)
PLACEHOLDER = "{}"
JOINT = {"s11": 0j, "s21": 1 + 0j, "s22": 0j}
"""What stands in the place of a fixed device when that is taken out."""


class Known(NamedTuple):
    magnitude: float
    is_limit: bool = False
    value: complex | None = None


class Measured(Model):
    """What a setting's Touchstone files said. It takes their place in the journal, which then needs no file."""

    file: str
    sha256: dict[str, str]
    rows: dict[str, list[tuple[float, float, float]]]
    """By port and parameter ("load s11"): frequency, real part and imaginary part."""

    def at(self, port: str, parameter: str, hertz: float) -> complex | float:
        if f"{port} {parameter}" not in self.rows:
            if port == "0":
                return JOINT[parameter]
            raise InputError(f"{self.file}: nothing was read from it for {port!r}. Give the setting again.")
        frequency, real, imaginary = np.array(self.rows[f"{port} {parameter}"]).T
        require_within(hertz, frequency, self.file)
        return interpolated(hertz, frequency, real + 1j * imaginary)


Match = float | str | Measured
"""A bare number, "limit 0.05", "measured 1.1", or Touchstone files. `Ports` says what a bare number means."""


@dataclass(frozen=True)
class Ports(MayNameFiles):
    """Marks a `Match` setting, and names the ports that it describes. With no names it has one for each step."""

    names: tuple[str, ...]
    vswr: bool = False
    """Whether its numbers are VSWRs. If not, they are magnitudes."""
    is_limit: bool = False
    """Whether a bare number is a limit. If not, it was measured."""
    two_port: bool = False
    most: float | None = None

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return core_schema.no_info_before_validator_function(self._read, handler(source))

    def _read(self, value: object) -> Match:
        if isinstance(value, Measured | dict):
            return Measured.model_validate(value)
        if isinstance(value, bool) or not isinstance(value, int | float | str | Path):
            raise ValueError("should be a number, or the name of a Touchstone file")
        if not (parts := NUMBER_OF_A_KIND.fullmatch(str(value).strip())):
            if not Path(str(value)).suffix or isinstance(value, float):
                raise ValueError(
                    'should be a number, "limit" or "measured" and a number, or a Touchstone file'
                )
            return absolute(str(value))
        number, word = float(parts[2].replace(",", ".")), (parts[1] or parts[3] or "").lower()
        least, most = (1, self.most or 3) if self.vswr else (0, self.most or 0.999)
        if not least <= number <= most:
            wanted = "a VSWR" if self.vswr else "the magnitude of a reflection, not a VSWR or dB,"
            raise ValueError(f"should be {wanted} from {least:g} to {most:g}")
        return f"{word} {number!r}" if word else number

    def known(self, setting: Match, port: str, hertz: float, parameter: str = "s11") -> Known:
        if isinstance(setting, Measured):
            value = setting.at(port, parameter, hertz)
            return Known(abs(value), value=value if isinstance(value, complex) else None)
        parts = NUMBER_OF_A_KIND.fullmatch(str(setting).strip())
        if not parts:
            raise InputError(f"{setting}: has not been read. A file can be given only as a setting of a run.")
        number, word = float(parts[2].replace(",", ".")), (parts[1] or parts[3] or "").lower()
        return Known(
            (number - 1) / (number + 1) if self.vswr else number, word == "limit" if word else self.is_limit
        )

    def read(self, pattern: str, frequencies: Sequence[float] | None, steps: Sequence[float]) -> Measured:
        """Without frequencies, all of the files' own are kept."""
        ports = self.names or ("0", *(dict.fromkeys(f"{step:g}" for step in steps if step) or ["device"]))
        if PLACEHOLDER not in pattern:
            ports = self.names or ports[1:]
            if len(ports) > 1:
                each = self.names or ("0", *ports)
                raise InputError(
                    f"{pattern}: one file is needed for each of {', '.join(each)}. Put {PLACEHOLDER} where their "
                    f"names differ, as in match-{PLACEHOLDER}.s{2 if self.two_port else 1}p."
                )
        rows, digests = {}, {}
        for port in ports:
            path = Path(pattern.replace(PLACEHOLDER, port))
            network, near = _network(path, self.two_port), slice(None)
            if frequencies is not None:
                for hertz in frequencies:
                    require_within(hertz, network.frequency, path)
                above = np.searchsorted(network.frequency, frequencies)
                near = np.unique(np.clip([above - 1, above], 0, len(network.frequency) - 1))  # type: ignore[assignment]
            for parameter in JOINT if self.two_port else ["s11"]:
                values = network.s[parameter][near]
                rows[f"{port} {parameter}"] = np.column_stack(
                    [network.frequency[near], values.real, values.imag]
                ).tolist()
            digests[path.name] = hashlib.sha256(path.read_bytes()).hexdigest()
        return Measured(file=pattern, sha256=digests, rows=rows)


def ports_of(settings: type[Model], name: str) -> Ports | None:
    return next((mark for mark in marks_of(settings.model_fields[name]) if isinstance(mark, Ports)), None)


def files_named(settings: Model) -> dict[str, Ports]:
    """The `Match` settings whose files have yet to be read."""
    return {
        name: ports
        for name, value in settings
        if isinstance(value, str)
        and not NUMBER_OF_A_KIND.fullmatch(value)
        and (ports := ports_of(type(settings), name))
    }


def with_files_read(settings: M, frequencies: Sequence[float] | None, steps: Sequence[float]) -> M:
    read = {
        name: ports.read(getattr(settings, name), frequencies, steps)
        for name, ports in files_named(settings).items()
    }
    return settings.model_copy(update=read) if read else settings


def reflection_at(setting: str, hertz: float) -> Known:
    """Of one port, from a magnitude ("0.05", "limit 0.05") or a one-port Touchstone file."""
    if NUMBER_OF_A_KIND.fullmatch(setting.strip()):
        try:
            known = Ports(()).known(setting, "", hertz)
        except ValueError:
            known = Known(-1)
        if not 0 <= known.magnitude < 1:
            raise InputError(f"A reflection of {setting} should be a magnitude below 1, not a VSWR or dB.")
        return known
    network = _network(Path(setting), two_port=False)
    require_within(hertz, network.frequency, setting)
    value = interpolated(hertz, network.frequency, network.s["s11"])
    return Known(abs(value), value=value if isinstance(value, complex) else None)


def _network(path: Path, two_port: bool) -> Network:
    network = read_network(path)
    if lack := network.lacking(*(JOINT if two_port else ["s11"])):
        wanted = (
            "a device should be a two-port file" if two_port else "a reflection should be a one-port file"
        )
        raise InputError(f"{path}: {wanted}, but {lack}")
    if not two_port and "s21" in network.s:
        raise InputError(f"{path}: a reflection should be a one-port file")
    if (worst := max(abs(values).max() for name, values in network.s.items() if name in ("s11", "s22"))) >= 1:
        raise InputError(f"{path}: it reflects {worst:.3g}, but a passive port reflects less than 1")
    return network


def interpolated(hertz: float, frequency: NDArray[Any], values: NDArray[Any]) -> complex | float:
    """Only the magnitude, where a complex value turns too far between two points for its phase to be known."""
    if not np.iscomplexobj(values):
        return float(np.interp(hertz, frequency, values))
    at = int(np.clip(np.searchsorted(frequency, hertz), 1, max(len(frequency) - 1, 1)))
    pair, size = values[at - 1 : at + 1], float(np.interp(hertz, frequency, abs(values)))
    between = not np.isclose(frequency, hertz, rtol=1e-9).any()
    if between and abs(np.angle(pair[-1] * pair[0].conjugate())) > 1 and abs(pair[-1] - pair[0]) > 0.02:
        return size
    return complex(np.interp(hertz, frequency, values))
