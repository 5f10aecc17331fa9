"""From a cavity's readings to its sample's permittivity, as an uncertain number."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials.cavities import NO_ROOT, Cavity, Tuned
from nullpoint.analysis.materials.cavity_readings import CavityConditions, CavityReading
from nullpoint.analysis.repeats import grouped
from nullpoint.analysis.resonance import Resonance, SweepErrors, measured
from nullpoint.errors import ReadingsError
from nullpoint.uncertainty import Uncertain
from nullpoint.units import format_quantity

OUT_OF_TUNE, ANOTHER_MODE = 0.03, 0.25
"""The share by which the empty resonance may miss the stated length; and the half waves from which it is refused."""
RECOUPLED = 3.0
"""The factor by which a sample may change the external Q."""
LEAST = 0.5
"""No error of a dielectric's measurement gives an ε' below this."""
LOSSIEST = 0.02
"""The 1 / Q beyond which a resonance is too broad for the walls and the couplings to be taken as unchanged."""


@dataclass(frozen=True)
class State:
    """The cavity with one filling, at one length."""

    frequency: Uncertain
    damping: Uncertain
    """1 / unloaded Q."""
    shortening: float
    fits: Sequence[Resonance]
    warnings: list[str]
    external_q: float | None = None

    @property
    def tuned(self) -> Tuned:
        return Tuned(float(self.frequency.value), float(self.damping.value))


@dataclass(frozen=True)
class Outcome:
    permittivity: Uncertain
    """ε' - jε''."""
    cavity: Cavity
    length: float
    """As the empty resonance gives it."""
    empty: State
    loaded: State
    warnings: list[str]


def in_mode_of(cavity: Cavity, orders: range, hertz: float, length: float) -> Cavity:
    """With the order whose empty resonance is nearest."""
    half_waves = cavity.half_waves(hertz, length)
    return replace(cavity, order=min(orders, key=lambda order: abs(order - half_waves)))


def _typed(name: str, values: list[float], limit: float, setting: str, unit: str) -> Uncertain:
    read = gum.within(name, float(np.mean(values)), limit, gum.stated(setting), unit)
    return read + gum.mean(f"{name}'s repeatability", values, unit).error if np.ptp(values) else read


def _state(
    rows: Sequence[CavityReading], shortening: float, settings: CavityConditions, errors: SweepErrors
) -> State:
    name = rows[0].cavity
    if not any(row.swept for row in rows):
        hertz, qs = [row.frequency or 0.0 for row in rows], [row.q or 0.0 for row in rows]
        if not all(hertz + qs):
            raise ReadingsError(
                "it needs a frequency and a q, or else a sweep",
                min(each.index(0) for each in (hertz, qs) if 0 in each),
            )
        frequency = _typed(
            f"{name} frequency", hertz, settings.typed_frequency_limit, "typed_frequency_limit", "Hz"
        )
        q = _typed(f"{name} Q", qs, settings.typed_q_limit * float(np.mean(qs)), "typed_q_limit", "")
        return State(frequency * errors.time_base, 1 / q, shortening, (), [])
    band = settings.band if rows[0].kind else ()
    found = measured(rows, settings, errors, label=f"{name} ", band=band, undisturbed=False)
    if not found.has_unloaded_q:
        raise ReadingsError(found.warnings[-1].rstrip("."), 0)
    warnings = [f"The {name} cavity: {text[0].lower()}{text[1:]}" for text in found.warnings]
    external_q = float(found.loaded_q.value / found.coupled_share.value)
    return State(found.frequency, 1 / found.unloaded_q, shortening, found.fits, warnings, external_q)


def _states(
    readings: Sequence[CavityReading], settings: CavityConditions, usual: Callable[[], float]
) -> list[State]:
    """The empty one first."""

    def key(at: int) -> tuple[str, float]:
        row = readings[at]
        is_given = row.shortening is not None or row.cavity == "empty"
        return row.cavity, (row.shortening or 0.0) if is_given else usual()

    groups, errors = grouped(range(len(readings)), key), SweepErrors(settings, readings[0])
    fillings = [filling for filling, _ in groups]
    if fillings.count("empty") != 1 or "loaded" not in fillings:
        raise ReadingsError("it needs readings of the empty cavity, all at one length, and of the loaded one")
    states = []
    for (_, shortening), places in sorted(groups.items()):
        try:
            states.append(_state([readings[at] for at in places], shortening, settings, errors))
        except ReadingsError as error:
            raise ReadingsError(str(error), places[error.index or 0]) from None
    return states


def _linearised(function: Callable[..., complex], *inputs: Uncertain) -> Uncertain:
    """The equation is solved by iteration, so its slopes are found by small steps."""
    values = [float(each.value) for each in inputs]
    centre = function(*values)
    result = Uncertain(centre)
    for at, each in enumerate(inputs):
        if step := max(float(each.u) / 100, 1e-10 * abs(values[at])):
            slope = (function(*values[:at], values[at] + step, *values[at + 1 :]) - centre) / step
            result += slope * each.error
    return result


def sample_of(
    readings: Sequence[CavityReading],
    settings: CavityConditions,
    cavity: Cavity,
    orders: range,
    usual_shortening: Callable[[], float] = lambda: 0.0,
    plunger_error: Callable[[], Uncertain] | None = None,
) -> Outcome:
    """`usual_shortening` is for a loaded reading that has none. Each is called only if it is needed."""
    empty, *loaded = _states(readings, settings, usual_shortening)
    stated = settings.cavity_length - empty.shortening
    cavity = in_mode_of(cavity, orders, empty.tuned.frequency, stated)
    warnings = _check_mode(cavity, empty.tuned.frequency, stated)
    sizes = (
        gum.within("cavity's size", cavity.bore, settings.bore_limit, gum.apparatus("bore_limit"), "m"),
        gum.within("sample's size", cavity.sample, settings.sample_limit, gum.stated("sample_limit"), "m"),
        gum.within("wall loss", 1.0, settings.wall_loss_limit, gum.stated("wall_loss_limit")),
    )
    moved = any(state.shortening != empty.shortening for state in loaded)
    if moved and not plunger_error:
        raise ReadingsError("this cavity has no plunger, so there can be no shortening")
    plunger = plunger_error() if moved and plunger_error else Uncertain(0.0)

    def equation(
        f1: float, d1: float, f2: float, d2: float, by: float, bore: float, sample: float, wall: float
    ) -> complex:
        return replace(cavity, bore=bore, sample=sample).permittivity(Tuned(f1, d1), Tuned(f2, d2), by, wall)

    each = []
    for state in loaded:
        by = state.shortening - empty.shortening
        if (
            by <= 0
            and state.tuned.frequency > empty.tuned.frequency * (1 + 5 * empty.tuned.damping)
            and not moved
        ):
            raise ReadingsError(
                "the loaded resonance lies above the empty one, and a dielectric can only lower it. Are the two the "
                "wrong way round, or of different modes?"
            )
        resonances = empty.frequency, empty.damping, state.frequency, state.damping
        each.append(_linearised(equation, *resonances, by + plunger, *sizes))
    eps = sum(each[1:], each[0]) / len(each)
    if min(complex(one.value).real for one in each) < LEAST:
        raise ReadingsError(NO_ROOT)
    if len(each) > 1:
        eps += gum.mean("the sample's repeatability", [complex(one.value).real for one in each]).error
    eps = 1 + (eps - 1) * gum.within("fixture", 1.0, settings.fixture_limit, gum.apparatus("fixture_limit"))
    warnings += dict.fromkeys(text for state in (empty, *loaded) for text in state.warnings)
    warnings += _doubts(eps, empty, loaded[0])
    return Outcome(eps, cavity, cavity.length_and_skin(empty.tuned)[0], empty, loaded[0], warnings)


def _check_mode(cavity: Cavity, hertz: float, length: float) -> list[str]:
    off = abs(cavity.half_waves(hertz, length) - cavity.order)
    text = (
        f"the empty cavity resonates at {format_quantity(hertz, 'Hz', 6)}, and its dimensions put the nearest mode that "
        f"serves, of order {cavity.order}, at {format_quantity(cavity.empty_frequency(length), 'Hz', 6)}. Check them, "
        "and that it is the right mode"
    )
    if off > ANOTHER_MODE:
        raise ReadingsError(text)
    return [f"T{text[1:]}."] if off > OUT_OF_TUNE * min(cavity.order, 3) else []


def _doubts(eps: Uncertain, empty: State, loaded: State) -> list[str]:
    found = []
    change = empty.external_q / loaded.external_q if empty.external_q and loaded.external_q else 1.0
    if not 1 / RECOUPLED < change < RECOUPLED:
        found.append(
            f"The loaded resonance is coupled {change:.2g} times as strongly as the empty one, so one of them may be "
            "another mode. Narrow the search, or choose with band."
        )
    if eps.real.value < 1 - 2 * eps.real.u:
        found.append(
            "ε' is below that of air. Check which resonance is which, the shortening, and for drift."
        )
    if eps.imag.value > 3 * eps.imag.u:
        found.append(
            "The loss comes out negative: the cavity's own loss fell when it was opened, by more than wall_loss_limit. "
            "Clean its joints and close it evenly."
        )
    if loaded.damping.value > LOSSIEST:
        found.append(
            "The sample damps the cavity to a Q below 50, where other modes take part. Use a thinner sample."
        )
    return found
