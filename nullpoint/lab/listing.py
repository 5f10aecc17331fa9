"""What nullpoint can do, from the declarations of its procedures and drivers."""

from typing import Any

from nullpoint.drivers.base import DRIVERS
from nullpoint.drivers.finding import drivers_of_model
from nullpoint.errors import InputError, excerpt
from nullpoint.instruments.base import Instrument
from nullpoint.lab.bench.file import PERSON
from nullpoint.procedures.base import PROCEDURES, AnyProcedure
from nullpoint.sim_backends.world import world_of


def list(name: str | None = None) -> dict[str, Any]:
    """All procedures and drivers; or one procedure's roles, settings and columns; or one driver's keys.

    A driver is also found by the number of any model that it serves.
    """
    if name is not None:
        found = [] if name in PROCEDURES else [name] if name in DRIVERS.all() else drivers_of_model(name)
        if len(found) > 1:
            raise InputError(f"Several drivers serve {excerpt(name)}: {', '.join(found)}. Name one of them.")
        return _driver(DRIVERS[found[0]]) if found else _in_full(PROCEDURES[name])
    return {
        "procedures": [_in_brief(method) for method in PROCEDURES.all().values()],
        "drivers": [_driver(driver) for driver in DRIVERS.all().values()],
    }


def summary_of(item: type) -> str:
    return (item.__doc__ or "").strip().partition("\n")[0]


def _in_brief(procedure: AnyProcedure) -> dict[str, Any]:
    return {"name": procedure.name, "description": summary_of(procedure), "source": procedure.source}


def _in_full(procedure: AnyProcedure) -> dict[str, Any]:
    roles = [
        {
            "name": name,
            "kind": kind.__name__,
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
    return _in_brief(procedure) | {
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
        "models": [*driver.models],
        "roles": [role.__name__ for role in driver.roles],
        "buses": [*driver.buses],
        "experimental": driver.experimental,
        "verified": driver.verified,
        "options": driver.options_type.describe(),
    }
