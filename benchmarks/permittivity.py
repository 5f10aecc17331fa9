"""Inverting 601 points with their uncertainties, beside permittivitycalc 0.6 if that is installed.

pip install permittivitycalc==0.6.0 && pip install --upgrade emcee
"""

import warnings
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

from benchmarks._timing import medians, show
from nullpoint.procedures.materials.permittivity import Permittivity, Settings

REXOLITE = Path(__file__).parents[2] / "shared/data/materials/rexolite_PAL.txt"


def main():
    if not REXOLITE.exists():
        print(
            "  needs rexolite_PAL.txt of the permittivitycalc project, in shared/data/materials beside the checkout"
        )
        return
    both, eps_only = (Settings(length=0.14989, magnetic=magnetic) for magnetic in (True, False))
    readings = Permittivity.load([REXOLITE], both).readings
    contenders = {
        "ε and μ": lambda: Permittivity.analyse(readings, both),
        "ε alone": lambda: Permittivity.analyse(readings, eps_only),
    }
    warnings.simplefilter("ignore")
    with redirect_stdout(StringIO()):
        try:
            import permittivitycalc as theirs
        except ImportError:
            theirs = None
        else:
            data = theirs.get_METAS_data(airline="PAL", file_path=str(REXOLITE))
            contenders["theirs"] = lambda: theirs.AirlineData(*data, nrw=True)
        seconds = medians(contenders, 15)
    for name in ("ε and μ", "ε alone"):
        show(f"the Rexolite file, {name}", f"{seconds[name] * 1e3:.1f} ms")
    if theirs:
        ratio = seconds["theirs"] / seconds["ε and μ"]
        show("permittivitycalc's Nicolson-Ross-Weir over ours", f"{ratio:.0f}", "target: at least 10")
