"""Each case's coverage over 1,000 simulated trials, as the rows of the table in docs/uncertainty.md."""

import os
import re
from concurrent.futures import ProcessPoolExecutor

import nullpoint
from nullpoint.procedures.base import PROCEDURES

STANDARD = {"standard": "examples/standard-mount.csv"}
CASES = [
    ("bolometer-dc-substitution", STANDARD, {}),
    ("power-meter-comparison", STANDARD, {}),
    ("power-meter-comparison", {}, {}, "examples/modern-bench.toml"),
    ("y-factor-noise-figure", {}, {}),
    ("y-factor-noise-figure", {"frequency": "1 GHz, 2 GHz"}, {}, "examples/noise-figure-bench.toml"),
    ("permittivity", {}, {}),
    ("permittivity", {"instrument": "network-analyser"}, {}),
    ("permittivity", {"averages": 1, "layout": "folded"}, {"material": "nylon"}),
    ("permittivity", {"length": "2 in", "magnetic": False}, {}),
    ("if-substitution", {}, {}),
    ("if-substitution", {"form": "parallel"}, {}),
    ("attenuation-from-reflection", {}, {}),
    ("attenuation-from-reflection", {"instrument": "slotted-line"}, {}),
    ("coax-line-pulse-loss", {}, {}),
    *(("coax-line-pulse-loss", {"instrument": each}, {}) for each in ("power-meter", "network-analyser")),
    ("step-response-rise-time", {}, {}),
    ("step-response-rise-time", {}, {"edge": "single-pole"}),
    *(("insertion-loss", {}, {"loss": f"{loss} dB"}) for loss in (0.0024, 3)),
    ("insertion-loss", {"linearity": "0.1 %"}, {"loss": "3 dB"}),
    ("insertion-loss", {"sets": 1, "target_uncertainty": "0.00011 dB"}, {}),
    ("insertion-loss", {"sets": 1, "target_uncertainty": "0.0007 dB"}, {"flange_repeatability": "0.001 dB"}),
]


CASES += [(name, {}, {}) for name in PROCEDURES.all() if name not in {case[0] for case in CASES}]


def main():
    """Set the variable PROCEDURES to a pattern to run only some, and SEED to draw other trials."""
    with ProcessPoolExecutor() as executor:
        for procedure, settings, effects, *bench in CASES:
            if not re.search(os.environ.get("PROCEDURES", ""), procedure):
                continue
            rehearsal = nullpoint.rehearse(
                procedure,
                bench=next(iter(bench), None),
                trials=1000,
                settings=settings,
                sim_settings=effects,
                seed=int(os.environ.get("SEED", 1)),
                executor=executor,
            )
            case = ", ".join([*bench, *(f"{key}={value}" for key, value in (settings | effects).items())])
            for name, score in rehearsal.quantities.items():
                covered = f"{100 * score.coverage:.1f} % | {100 * score.interval_coverage:.1f} %"
                figures = f"{covered} | {score.rms_error / score.rms_u:.2f} | {rehearsal.failed}"
                print(f"| {procedure} | {case} | {name} | {figures} |", flush=True)
