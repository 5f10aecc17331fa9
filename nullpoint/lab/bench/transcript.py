"""The traffic of `check --exercise`, fit to be sent to strangers: serial numbers and addresses are masked."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import nullpoint
from nullpoint.lab.bench.file import Entry

FORMAT = 1
MASK = "MASKED"
# Modules, sensors and cards give serial numbers of their own. These are the usual forms.
_PRIVATE = r"\b(?:MY|US|SG|DE|GB|JP|TW|CN|KR)\d{8}\b"


def transcript_of(
    entries: Mapping[str, Entry],
    contacts: Mapping[str, Mapping[str, Any]],
    exchanges: Sequence[Sequence[Any]],
    simulated: bool,
) -> dict[str, Any]:
    """`contacts` is as the check's JSON has them, and `exchanges` as the tape does."""
    on_bus = {role: entry for role, entry in entries.items() if entry.connection}
    mask = _masker(on_bus.values(), [contacts[role]["identity"] or "" for role in on_bus])
    instruments = []
    for role, entry in on_bus.items():
        assert entry.connection
        # Roles that share an instrument share its traffic.
        sharing = [name for name, other in on_bus.items() if other.address == entry.address]
        record = {
            "role": role,
            "driver": entry.driver.name,
            "serial_port": entry.connection.serial,
            "options": entry.options.model_dump(mode="json", exclude_unset=True),
            **{key: contacts[role][key] for key in ("identity", "problem", "exercises")},
        }
        traffic = [
            [what, sent, *(rest if what in ("bytes", "data") and len(rest) == 1 else _masked(rest, mask))]
            for who, what, sent, *rest in exchanges
            if who in sharing and what not in ("open", "clear")
        ]
        instruments.append(
            _masked(record, mask) | {"role": role, "driver": entry.driver.name, "exchanges": traffic}
        )
    return {
        "format": FORMAT,
        "nullpoint": nullpoint.__version__,
        "simulated": simulated,
        "instruments": instruments,
    }


def _masker(entries: Iterable[Entry], identities: Iterable[str]) -> Callable[[str], str]:
    secrets = set()
    for entry in entries:
        assert entry.connection
        secrets.add(entry.particulars.label or "")
        for address in filter(None, (entry.connection.address, entry.connection.prologix)):
            parts = address.split("::")
            host = parts[1:2] if address.upper().startswith("TCPIP") else re.findall(r"://([^:/]+)", address)
            serial = parts[3:4] if address.upper().startswith("USB") else []
            secrets |= {address, *host, *serial}
    for identity in identities:
        # The third field by IEEE 488.2, where some makers put a part number before it.
        secrets |= {field.split("/")[-1].strip() for field in identity.split(",")[2:3]}
    longest_first = sorted((text for text in secrets if len(text) > 2), key=len, reverse=True)
    whole = [rf"(?<![\w.+-]){re.escape(text)}(?!\w|\.\d)" for text in longest_first]
    pattern = re.compile("|".join([*whole, _PRIVATE]), re.IGNORECASE)
    return lambda text: pattern.sub(MASK, text)


def _masked(item: Any, mask: Callable[[str], str]) -> Any:
    if isinstance(item, Mapping):
        return {key: _masked(value, mask) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_masked(value, mask) for value in item]
    return mask(item) if isinstance(item, str) else item
