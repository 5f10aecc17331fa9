"""Keeps a run of each procedure that has none yet, as this version stores it: python -m tests.stored_runs"""

import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import nullpoint
from tests.support import ROOT

ARCHIVES = ROOT / "tests/format-1/version-0.2"
FILES = ("journal.sqlite", "readings.csv", "result.json")


def stop_half_way(progress):
    if progress.readings > progress.planned / 2:
        raise KeyboardInterrupt


def store(name, archive, progress=None):
    archive.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        with suppress(KeyboardInterrupt):
            nullpoint.run(name, sim=True, seed=1, out=folder, progress=progress)
        with zipfile.ZipFile(archive, "x", zipfile.ZIP_DEFLATED, compresslevel=9) as packed:
            for file in FILES:
                packed.write(Path(folder, file), file)


if __name__ == "__main__":
    procedures = nullpoint.list()["procedures"]
    for item in procedures:
        if not (archive := ARCHIVES / f"complete/{item['name']}.zip").exists():
            store(item["name"], archive)
    stopped = {path.stem for path in ARCHIVES.glob("stopped/*.zip")}
    fields = {item["field"] for item in procedures if item["name"] in stopped}
    for field, name in {item["field"]: item["name"] for item in procedures}.items():
        if field not in fields:
            store(name, ARCHIVES / f"stopped/{name}.zip", stop_half_way)
