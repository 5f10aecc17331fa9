"""A pulse's energy, from a liquid calorimeter's records of it and of its own heater."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.optics.calorimeter_records import PulseRecord
from nullpoint.analysis.optics.decays import (
    FEWEST_AFTER,
    FEWEST_BEFORE,
    Decay,
    Steps,
    fit_steps,
    observed_once,
)
from nullpoint.analysis.repeats import SINGLE
from nullpoint.errors import ReadingsError
from nullpoint.models import Choice, Fact, Fraction, Limit, Model, Ohms, Seconds, Unit, peek

VoltsPerJoule = Annotated[float, Unit("V/J")]
NOISE, SCATTER = "noise and drift", "repeatability"
HEAT_CAPACITY_ROUTE = 0.008
"""The paper's limit of error of a sensitivity that is found by weighing."""


class Conditions(Model):
    heater_resistance: Ohms = Fact(example=110.0, gt=0)
    """The resistance of the heater, between the points at which its voltage is read."""
    lead_resistance: Ohms = Fact(example=0.1, ge=0)
    """The part of the heater's resistance that is in its leads, outside the cell."""
    resistance_limit: Fraction = Limit(example=1e-3, ge=0, lt=0.1)
    """The limit of error of the heater's resistance, with that of its leads."""
    timing_limit: Seconds = Limit(example=0.02, ge=0)
    """The limit of error of the time for which the heater is on."""
    electrical_limit: Fraction = Limit(example=2e-3, ge=0, lt=0.5)
    """The limit of error of the heater's energy, for typed readings that give joules, or volts with no limit."""
    reaction_limit: Seconds = Limit(example=1.0, ge=0, le=30)
    """The longest time between firing, or starting a timed switch, and pressing Enter."""
    window_reflectance: Fraction = Fact(example=0.04, ge=0, lt=0.5)
    """The share of the pulse that the cell's window reflects, at the laser's wavelength."""
    absorptance: Fraction = Fact(example=0.999, gt=0.5, le=1)
    """The share of the light that enters the cell and is absorbed in it, at the laser's wavelength."""
    reflectance_limit: Fraction = Limit(example=2e-3, ge=0, lt=0.1)
    """The limit of error of the window's reflectance."""
    absorptance_limit: Fraction = Limit(example=1e-3, ge=0, lt=0.1)
    """The limit of error of the absorptance."""
    heater_loss_limit: Fraction = Limit(example=3.5e-3, ge=0, lt=0.1)
    """The most of the heater's energy that its overshoot and its supports lose, and a pulse's heat would not."""
    skip: Seconds = Choice(60.0, ge=1)
    """The time after a pulse of heat for which the emf is not used, while the cell evens out."""
    time_constant: Seconds = Choice(600.0, ge=30, le=20_000)
    """A rough value of the cell's time constant, from which the fit starts."""
    heat_capacity: Annotated[float, Unit("J/K")] | None = Fact(None, gt=0)
    """The cell's heat capacity, from the masses of its parts. With thermoelectric_power it checks the sensitivity."""
    thermoelectric_power: Annotated[float, Unit("V/K")] | None = Fact(None, gt=0)
    """The thermocouple's emf for each kelvin, from its calibration."""
    second_sensitivity: VoltsPerJoule = Fact(example=3e-6, gt=0)
    """In an intercomparison, the second calorimeter's emf for each joule of light that falls on its window."""
    polarisation_limit: Fraction = Limit(example=1e-3, ge=0, lt=0.1)
    """In an intercomparison, the most that the splitter's ratio changes by when the calorimeters are swapped."""


@dataclass
class Outcome:
    sensitivity: gum.Uncertain
    """To the heater's energy."""
    each_sensitivity: list[float]
    energy: gum.Uncertain | None = None
    """Of each shot that was not split."""
    second_error: gum.Uncertain | None = None
    decays: dict[int, tuple[Decay, gum.Floats, float]] = field(default_factory=dict)
    """By reading: what was fitted, its baseline and its step."""
    details: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def pulse_energies(readings: Sequence[PulseRecord], settings: Conditions) -> Outcome:
    heated = [n for n, row in enumerate(readings) if row.heated_by == "heater"]
    if not heated:
        raise ReadingsError(
            "there is no record with the heater, so the calorimeter's sensitivity is not known"
        )
    decays = _decays(readings, settings, second=False)
    fit = fit_steps(list(decays.values()), settings.time_constant) if decays else None
    steps = _steps(readings, decays, fit, settings, second=False)
    joules = _heater_energies(readings, heated, settings)
    each = [steps[n] / joules[n] for n in heated]
    mean = sum(each[1:], each[0]) / len(each)
    values = [float(one.value) for one in each]
    if not abs(mean.value) > 5 * mean.u or min(values) * max(values) <= 0:
        raise ReadingsError("the heater does not show on the thermocouple. Check the wiring of both")
    own = dict(zip(decays, fit.u, strict=True)) if fit else {}
    scatter, doubts = _unexplained(values, [own.get(n, 0.0) / float(joules[n].value) for n in heated], fit)
    half = settings.heater_loss_limit / 2
    lost = gum.within("heater's losses", half, half, gum.apparatus("heater_loss_limit"))
    outcome = Outcome(mean * _repeat(scatter, len(each), len(each)) / (1 - lost), values, warnings=doubts)
    if fit:
        outcome.decays = dict(
            zip(decays, zip(decays.values(), fit.baselines, fit.sizes, strict=True), strict=True)
        )
        outcome.details |= {"time_constant": fit.time_constant, "noise": fit.noise}
        outcome.warnings += _doubts_of_the_fit(fit, list(decays.values()))
    _check_by_heat_capacity(outcome, settings)

    shots = [n for n, row in enumerate(readings) if row.heated_by == "laser"]
    if shots:
        optical = outcome.sensitivity * _absorbed(settings)
        energies = {n: steps[n] * _repeat(scatter, 1, len(each)) / optical for n in shots}
        if faint := [str(k) for k, n in enumerate(shots, 1) if not energies[n].value > 8 * energies[n].u]:
            outcome.warnings.append(
                f"Hardly any pulse shows in shot {', '.join(faint)}. Check that the laser fired, that the shutter "
                "opened, and the aim."
            )
        if whole := [energies[n] for n in shots if readings[n].beam == "whole"]:
            placed = [energy * place for energy, place in zip(whole, np.eye(len(whole)), strict=True)]
            outcome.energy = sum(placed[1:], placed[0])
        if len(whole) < len(shots):
            outcome.second_error = _intercomparison(readings, energies, settings)
    return outcome


def _decays(readings: Sequence[PulseRecord], settings: Conditions, second: bool) -> dict[int, Decay]:
    """By reading. Time is counted from the middle of a heating, and the overshoot is left out."""
    found = {}
    for number, row in enumerate(readings):
        emf, seconds = (row.second_emf, row.second_times or row.times) if second else (row.emf, row.times)
        if emf is None:
            continue
        if seconds is None or len(seconds) != len(emf):
            raise ReadingsError("a record needs as many times as it has values of emf", number)
        if row.heated_by == "heater" and not row.duration:
            raise ReadingsError("a record with the heater needs its duration", number)
        times, duration = np.array(seconds), row.duration or 0.0
        before = times < -(settings.reaction_limit if row.zero_limit is None else row.zero_limit) * 0.999
        after = times >= duration + settings.skip * 0.999
        if before.sum() < FEWEST_BEFORE or after.sum() < FEWEST_AFTER:
            raise ReadingsError(
                f"a record needs {FEWEST_BEFORE} points before its pulse, and {FEWEST_AFTER} that are later than skip "
                f"after it. This has {before.sum()} and {after.sum()}",
                number,
            )
        found[number] = Decay(times[before | after] - duration / 2, np.array(emf)[before | after])
    return found


def _steps(
    readings: Sequence[PulseRecord],
    decays: dict[int, Decay],
    fit: Steps | None,
    settings: Conditions,
    second: bool,
) -> dict[int, gum.Uncertain]:
    """What each pulse would have given, had it come in an instant and spread at once."""
    steps = dict(zip(decays, fit.uncertain(NOISE), strict=True)) if fit else {}
    # Whoever is late with Enter is so each time, but firing and starting a switch are different acts.
    late = {
        by: gum.within("zero of time", 0.0, 1.0, gum.stated("reaction_limit")) for by in ("heater", "laser")
    }
    for number, row in enumerate(readings):
        typed = row.second_deflection if second else row.deflection
        if fit and number in steps:
            half = (row.duration or 0.0) / 2 / fit.time_constant
            steps[number] *= half / math.sinh(half) if half else 1.0
            # In an intercomparison the two calorimeters share the error, and it cancels.
            limit = settings.reaction_limit if row.zero_limit is None else row.zero_limit
            if limit and row.beam == "whole":
                steps[number] *= 1 + late[row.heated_by] * (limit / fit.time_constant)
        elif typed is not None:
            steps[number] = gum.Uncertain(np.asarray(typed))
        elif not second or row.beam != "whole":
            lacking = "second_emf, or a second_deflection" if second else "times and emf, or a deflection"
            raise ReadingsError(f"a reading needs {lacking}", number)
    return steps


def _heater_energies(
    readings: Sequence[PulseRecord], heated: Sequence[int], settings: Conditions
) -> dict[int, gum.Uncertain]:
    """Each error is the same share of its limit in every heating."""
    voltmeter = gum.within("heater's voltage", 0.0, 1.0, gum.specified("heater_voltmeter"))
    timer = gum.within("heater's time", 0.0, 1.0, gum.apparatus("timing_limit"))
    electrical = gum.within("heater's energy", 0.0, 1.0, gum.apparatus("electrical_limit"))
    basis = gum.apparatus("heater_resistance", "lead_resistance", "resistance_limit", text="resistance_limit")
    ohmmeter = gum.within("heater's resistance", 0.0, 1.0, basis)
    found = {}
    for number in heated:
        row = readings[number]
        if row.joules:
            found[number] = row.joules * (1 + electrical * settings.electrical_limit)
            continue
        if not (row.volts and row.duration):
            raise ReadingsError("a reading with the heater needs volts and duration, or joules", number)
        ohms = settings.heater_resistance
        if settings.lead_resistance >= ohms:
            raise ReadingsError("lead_resistance should be a small part of heater_resistance")
        watts = row.volts**2 * (ohms - settings.lead_resistance) / ohms**2
        if row.volts_limit is None:
            found[number] = watts * row.duration * (1 + electrical * settings.electrical_limit)
        else:
            limit = settings.timing_limit if row.duration_limit is None else row.duration_limit
            gain = 1 + voltmeter * (row.volts_limit / row.volts)
            found[number] = (
                watts * gain**2 * (row.duration + timer * limit) / (1 + ohmmeter * settings.resistance_limit)
            )
    return found


def _unexplained(values: Sequence[float], u: Sequence[float], fit: Steps | None) -> tuple[float, list[str]]:
    """The calibrations' relative scatter, where their fits do not account for it. A shot then has it too."""
    from scipy.special import fdtrc

    if len(values) < 2:
        return 0.0, [] if all(u) else [SINGLE]
    variance, expected, size = (
        float(np.var(values, ddof=1)),
        float(np.mean(np.square(u))),
        abs(np.mean(values)),
    )
    chance = fdtrc(len(values) - 1, fit.dof, variance / expected) if fit and all(u) else 0.0
    if chance > 0.02:
        return 0.0, []
    scatter = math.sqrt(max(variance - expected, 0.0)) / float(size)
    text = f"The calibrations scatter by {scatter * 100:.1f} %, beyond their noise. Look for draughts or a bubble."
    return scatter, [text] if scatter > 0.01 and chance < 1e-3 else []


def _repeat(scatter: float, averaged: int, count: int) -> gum.Operand:
    text = f"the scatter of {count} calibrations"
    return observed_once(SCATTER, 1.0, scatter / math.sqrt(averaged), count - 1, text) if scatter else 1.0


def _absorbed(settings: Conditions) -> gum.Uncertain:
    window = gum.apparatus("window_reflectance", "reflectance_limit", text="reflectance_limit")
    liquid = gum.apparatus("absorptance", "absorptance_limit", text="absorptance_limit")
    reflected = gum.within(
        "window's reflectance", settings.window_reflectance, settings.reflectance_limit, window
    )
    return (1 - reflected) * gum.within(
        "absorptance", settings.absorptance, settings.absorptance_limit, liquid
    )


def _doubts_of_the_fit(fit: Steps, decays: Sequence[Decay]) -> list[str]:
    """An overshoot that has not died bends the fit to itself, so it shows only once the early points are left out."""
    if fit.noise > 0.02 * abs(fit.sizes).max():
        return [
            "The records stray far from an exponential on a steady drift. Raise skip, or let the block settle."
        ]
    later = []
    for decay in decays:
        after = np.sort(decay.seconds[decay.seconds > 0])
        kept = (decay.seconds < 0) | (decay.seconds > min(1.8 * after[0], after[-FEWEST_AFTER + 1] * 0.999))
        later.append(Decay(decay.seconds[kept], decay.emf[kept]))
    again = fit_steps(later, fit.time_constant)
    moved = abs(float(np.sum(fit.sizes - again.sizes)))
    u = math.hypot(*again.u, again.spread * float(again.by_time_constant.sum()))
    if moved > max(3 * u, 1e-3 * abs(fit.sizes.sum())):
        return ["The cell had not evened out when the decays began to be used. Raise skip."]
    return []


def _check_by_heat_capacity(outcome: Outcome, settings: Conditions) -> None:
    given = [peek(settings, name) is not None for name in ("heat_capacity", "thermoelectric_power")]
    if any(given) and not all(given):
        outcome.warnings.append(
            "The check by heat capacity needs both heat_capacity and thermoelectric_power."
        )
    elif all(given) and settings.heat_capacity and settings.thermoelectric_power:
        weighed, found = (
            settings.thermoelectric_power / settings.heat_capacity,
            abs(float(outcome.sensitivity.value)),
        )
        off = weighed / found - 1
        outcome.details |= {"sensitivity_by_heat_capacity": weighed, "heat_capacity_difference": off}
        if abs(off) > HEAT_CAPACITY_ROUTE + 2 * float(outcome.sensitivity.u) / found:
            outcome.warnings.append(
                f"The sensitivity from the heat capacity is {off * 100:+.1f} % from the heater's. Check "
                "heater_resistance, the cell's filling and the thermocouple."
            )


def _intercomparison(
    readings: Sequence[PulseRecord], energies: dict[int, gum.Uncertain], settings: Conditions
) -> gum.Uncertain:
    """1 - sqrt(R_B / R_A), in which the splitter's ratio cancels."""
    decays = _decays(readings, settings, second=True)
    fit = fit_steps(list(decays.values()), settings.time_constant) if decays else None
    steps = _steps(readings, decays, fit, settings, second=True)
    means = []
    for beam in ("reflected", "transmitted"):
        shots = [n for n in energies if readings[n].beam == beam]
        if not shots:
            raise ReadingsError(f"the intercomparison has no shot with this calorimeter in the {beam} beam")
        if dark := [n for n in shots if not (energies[n].value > 0 and steps[n].value)]:
            raise ReadingsError("one of the two calorimeters shows no pulse", dark[0])
        ratios = [abs(steps[n]) / settings.second_sensitivity / energies[n] for n in shots]
        mean = sum(ratios[1:], ratios[0]) / len(ratios)
        if any(n not in decays for n in shots):
            mean += gum.mean(SCATTER, [float(ratio.value) for ratio in ratios]).error
        means.append(mean)
    splitter = gum.within("polarisation", 1.0, settings.polarisation_limit, gum.stated("polarisation_limit"))
    return 1 - gum.sqrt(means[0] * means[1] * splitter)
