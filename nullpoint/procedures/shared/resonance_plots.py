"""What is looked at to judge the fit of a resonance: its curve, its circle and its residuals."""

from collections.abc import Mapping

import numpy as np

from nullpoint.analysis.resonance import Resonance
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.notation import Scale
from nullpoint.uncertainty import Floats, Numbers
from nullpoint.units import format_quantity

MOST_DRAWN = 400


def _decibels(values: Numbers) -> list[float]:
    power = abs(values) ** 2 if np.iscomplexobj(values) else values
    return list((10 * np.log10(np.where(power > 0, power, np.nan))).tolist())


def whole_sweep_plot(hertz: Floats, values: Numbers, fit: Resonance) -> Plot:
    """For a sweep that is much wider than what was fitted."""
    scale = Scale.suiting(float(hertz[-1]), "Hz")
    found = np.array([each.frequency for each in (fit, *fit.others)])
    nearest = abs(hertz - found[:, None]).argmin(axis=1)
    drawn = np.union1d(np.arange(0, len(hertz), 1 + len(hertz) // (5 * MOST_DRAWN)), nearest)
    series = [Series("measured", (hertz[drawn] / scale.factor).tolist(), _decibels(values[drawn]), "line")]
    for label, points in (("fitted", nearest[:1]), ("other resonances", nearest[1:])):
        if points.size:
            series.append(Series(label, (hertz[points] / scale.factor).tolist(), _decibels(values[points])))
    return Plot("The whole sweep", scale.heading("frequency"), "level / dB", series)


def resonance_plots(fit: Resonance, name: str = "The resonance") -> list[Plot]:
    """Its level, its circle if it has phases, and its residuals."""
    curve, every = fit.curve, 1 + len(fit.curve.u) // MOST_DRAWN
    pole, scale = curve.poles[0], Scale.suiting(fit.width, "Hz")
    u, read = curve.u[::every], curve.y[::every]
    # Even steps round the circle draw a smooth line, however wide the sweep.
    ends = np.arctan((curve.u[[0, -1]] - pole.real) / abs(pole.imag))
    fine = np.union1d(
        pole.real + abs(pole.imag) * np.tan(np.linspace(ends[0], ends[1], 121)), np.linspace(u[0], u[-1], 81)
    )
    across, smooth = (((each - pole.real) * fit.scale / scale.factor).tolist() for each in (u, fine))
    axis = scale.heading(f"offset from {format_quantity(fit.frequency, 'Hz', 10)}")
    level = [
        Series("measured", across, _decibels(read)),
        Series("fitted", smooth, _decibels(curve.at(fine)), "line"),
    ]
    plots = [Plot(name, axis, "level / dB", level)]
    left = 100 * (read - curve.at(u)) / abs(curve.diameters[0])
    residuals = [Series("power" if curve.is_power else "real part", across, left.real.tolist())]
    if not curve.is_power:
        residuals.append(Series("imaginary part", across, left.imag.tolist()))
        seen, drawn = read * np.exp(1j * curve.turn * u), curve.at(fine) * np.exp(1j * curve.turn * fine)
        circle = [
            Series("measured", seen.real.tolist(), seen.imag.tolist()),
            Series("fitted", drawn.real.tolist(), drawn.imag.tolist(), "line"),
        ]
        title = f"{name}: its circle{', less the delay' if curve.has_delay else ''}"
        plots.append(Plot(title, "real part", "imaginary part", circle, same_scales=True))
    return [*plots, Plot(f"{name}: residuals", axis, "share of the resonance / %", residuals)]


def curves_plot(title: str, fits: Mapping[str, Resonance]) -> Plot:
    """Several resonances on one scale of frequency, about the first."""
    origin = next(iter(fits.values())).frequency
    scale = Scale.suiting(max(abs(fit.frequency - origin) + fit.width for fit in fits.values()), "Hz")
    series = [
        Series(name, ((fit.hertz - origin) / scale.factor).tolist(), _decibels(fit.curve.y), "line")
        for name, fit in fits.items()
    ]
    return Plot(
        title, scale.heading(f"offset from {format_quantity(origin, 'Hz', 10)}"), "level / dB", series
    )
