"""The plots and tables of a loss measured by alternation."""

import math

import numpy as np

from nullpoint.analysis.attenuation.insertion_loss import Reduction
from nullpoint.records.exhibits import Listing, Plot, Series


def exhibits(reduction: Reduction) -> list[Plot | Listing]:
    return [*_readings_and_residuals(reduction), _sets(reduction), _probable_errors(reduction)]


def _readings_and_residuals(reduction: Reduction) -> list[Plot]:
    timed = all(group.times is not None for group in reduction.sets)
    axes, line_x, line_y, count = [], [], [], 0
    for group, fit in zip(reduction.sets, reduction.pooled.fits, strict=True):
        axis = np.array(group.times) / 60 if timed else count + 1.0 + np.arange(len(fit.x))
        count += len(fit.x)
        axes.append(axis)
        dense = np.linspace(fit.x[0], fit.x[-1], 30)
        line_x += [*np.interp(dense, fit.x, axis), math.nan]
        line_y += [*(fit.drift(dense) - fit.step / 2), math.nan]
    fits = reduction.pooled.fits
    x, upper = np.concatenate(axes), np.concatenate([fit.upper for fit in fits])
    residuals = np.concatenate([fit.residuals for fit in fits])
    levels = np.concatenate([fit.drift(fit.x) - fit.step / 2 for fit in fits]) + residuals

    def by_state(values: np.ndarray, note: str = "") -> list[Series]:
        return [
            Series("without the unknown", x[~upper].tolist(), values[~upper].tolist()),
            Series("with the unknown" + note, x[upper].tolist(), values[upper].tolist()),
        ]

    x_label = "time / min" if timed else "reading"
    drift = Series("fitted drift", line_x, line_y, "line")
    return [
        Plot(
            "Readings and drift",
            x_label,
            "-20 log R / dB",
            [*by_state(levels, ", less its set's loss"), drift],
        ),
        Plot("Residuals", x_label, "residual / 0.001 dB", by_state(residuals * 1e3)),
    ]


def _sets(reduction: Reduction) -> Plot:
    loss, fits = reduction.loss, reduction.pooled.fits
    correction = loss.value - reduction.pooled.step
    numbers = [float(number) for number in range(1, len(fits) + 1)]
    ends = [0.5, len(fits) + 0.5]
    steps = [fit.step + correction for fit in fits]
    return Plot(
        "Loss by set",
        "set",
        "insertion loss / dB",
        [
            Series("set, ± its standard uncertainty", numbers, steps, error=[fit.u for fit in fits]),
            Series("result, ± U95", ends, [loss.value] * 2, "band", [loss.U95] * 2),
        ],
        whole_x=True,
    )


def _probable_errors(reduction: Reduction) -> Listing:
    details = reduction.details()
    rows = []
    for group in details["sets"]:
        for order, name in ((1, "first_order"), (2, "second_order")):
            if fit := group[name]:
                errors = (f"{fit[key]:.6f}" for key in ("pe_odd", "pe_even", "pe_loss"))
                chosen = "chosen" if order == group["chosen_order"] else ""
                rows.append([str(group["set"]), str(order), f"{fit['loss']:.8f}", *errors, chosen])
    grand = details["grand_mean"]
    rows.append(["grand mean", "", f"{grand['loss']:.8f}", "", "", f"{grand['pe']:.6f}", ""])
    return Listing(
        "The 1966 report's own statistics, in dB",
        ["set", "order", "loss", "PE odd", "PE even", "PE loss", ""],
        rows,
        "For comparison with earlier work only. These probable errors (PE) ignore the fitted degrees of "
        "freedom and favour the luckier fit, so they are too small to serve as an uncertainty.",
    )
