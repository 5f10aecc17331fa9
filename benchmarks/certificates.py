"""A certificate of every procedure: valid by PTB's schema, and with the same numbers in its XML, its PDF and its run.

Set the variable DCC_SCHEMA to a folder that holds v3.3.0/dcc.xsd and the schemas that it imports.
"""

import os
import tempfile
import time
from pathlib import Path

import nullpoint
from nullpoint.procedures.base import PROCEDURES
from tests.certificates import ABOUT, check_agreement, pages, validate
from tests.support import ROOT

LAB = 'name = "Example"\naddress = "1 Example Street"\ncountry = "GB"\ntraceability = "None."'


def main():
    schemas = Path(os.environ.get("DCC_SCHEMA") or ROOT.parent / "shared/data/dcc-schema")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "lab.toml").write_text(LAB, encoding="utf-8")
        for procedure in PROCEDURES.all():
            result = nullpoint.run(procedure, sim=True, seed=1, about=ABOUT, out=folder / procedure)
            began = time.process_time()
            made = nullpoint.certificate(
                result.folder, lab=folder / "lab.toml", out=result.folder / "certificate"
            )
            seconds = time.process_time() - began
            if schemas.exists():
                validate(made, schemas)
            checked = "valid" if schemas.exists() else "NOT validated: no schema"
            values = check_agreement(made, result)
            print(
                f"| {procedure} | {values} values agree | {len(pages(made))} pages | {checked} | {seconds:.2f} s |"
            )
