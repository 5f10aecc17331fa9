"""What nullpoint can do, from the declarations of its procedures and drivers."""

import sys
from types import ModuleType
from typing import Any

from nullpoint.drivers.base import DRIVERS
from nullpoint.instruments.base import Instrument
from nullpoint.lab.bench.file import PERSON
from nullpoint.plugins import is_built_in
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.sim_backends.world import world_of

FIELDS = {
    "attenuation": "Attenuation and phase",
    "power": "Power",
    "impedance": "Impedance, reflection and ratio",
    "voltage": "Voltage and current",
    "fields": "Fields and antennas",
    "noise": "Noise",
    "pulse": "Pulses",
    "materials": "Materials and resonators",
    "optics": "Open resonators and lasers",
}
"""By folder, in the order of the manual."""
FOREIGN = "From plug-ins"


def describe_all() -> dict[str, dict[str, dict[str, Any]]]:
    order = [*FIELDS.values(), FOREIGN]
    procedures = sorted(PROCEDURES.all().values(), key=lambda procedure: order.index(_field_of(procedure)))
    return {
        "procedures": {procedure.name: _in_full(procedure) for procedure in procedures},
        "drivers": {name: _driver(driver) for name, driver in DRIVERS.all().items()},
    }


def _folder_of(item: type) -> str | None:
    return item.__module__.split(".")[2] if is_built_in(item) else None


def _field_of(procedure: AnyProcedure) -> str:
    return FIELDS[folder] if (folder := _folder_of(procedure)) else FOREIGN


def _kind_of(driver: type[Instrument]) -> str:
    folder = _folder_of(driver)
    return summary_of(sys.modules[f"nullpoint.drivers.{folder}"]).rstrip(".") if folder else FOREIGN


def summary_of(item: type | ModuleType) -> str:
    return (item.__doc__ or "").strip().partition("\n")[0]


def _in_full(procedure: AnyProcedure) -> dict[str, Any]:
    roles = [
        {
            "name": name,
            "kind": kind.__name__,
            "other_kinds": [other.__name__ for other in role.also],
            "description": role.description,
            "optional": role.optional,
            "drivers": [
                *(key for key, driver in DRIVERS.all().items() if {kind, *role.also} & set(driver.roles)),
                PERSON,
            ],
            "positions": [*role.positions],
        }
        for name, (kind, role) in procedure.roles().items()
    ]
    return {
        "name": procedure.name,
        "title": procedure.title,
        "description": summary_of(procedure),
        "source": procedure.source,
        "field": _field_of(procedure),
        "roles": roles,
        "settings": procedure.settings_type.describe(),
        "sim_settings": world_of(procedure.name).effects_type.describe(),
        "quantities": [{"name": name, "unit": unit} for name, unit in procedure.units.items()],
        "columns": procedure.reading_type.describe(),
    }


def _driver(driver: type[Instrument]) -> dict[str, Any]:
    return {
        "name": driver.name,
        "description": summary_of(driver),
        "kind": _kind_of(driver),
        "models": [*driver.models],
        "roles": [role.__name__ for role in driver.roles],
        "buses": [*driver.buses],
        "experimental": driver.experimental,
        "verified": driver.verified,
        "options": driver.options_type.describe(),
    }
