"""Bench files for tests."""

from nullpoint.lab.bench.template import toml_table
from nullpoint.lab.run.job import usual_bench
from tests.support import write


def bench_with(procedure, role, driver, **keys):
    """The procedure's usual bench, with another instrument in one role."""
    address = {} if driver.startswith("manual") else {"address": "GPIB0::29::INSTR"}
    tables = usual_bench(procedure).tables["instruments"] | {role: {"driver": driver, **address, **keys}}
    text = "".join(toml_table(f"instruments.{name}", table) for name, table in tables.items())
    return write("bench.toml", f"format = 1\n{text}")
