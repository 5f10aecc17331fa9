"""Permittivity and permeability in the time domain, and on a network analyser or from its files."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import permittivity as equations
from nullpoint.analysis.materials.live_networks import from_sweeps
from nullpoint.analysis.materials.permittivity import Sample
from nullpoint.analysis.materials.sample_networks import from_networks
from nullpoint.analysis.materials.sample_scans import from_scans
from nullpoint.analysis.materials.samples import MAX_SAMPLES, Evidence, MaterialReading
from nullpoint.errors import InputError, ReadingsError
from nullpoint.formats.lines import parse_line
from nullpoint.formats.network import is_network, to_touchstone
from nullpoint.formats.table import Table, is_table_of
from nullpoint.instruments.network_analyser import NetworkAnalyser
from nullpoint.instruments.roles import Role, SamplingScope, Switch
from nullpoint.models import Choice, Seconds, peek
from nullpoint.procedures.base import Findings
from nullpoint.procedures.materials import network_files, scanning, sweeping
from nullpoint.procedures.materials.scanning import Scanning
from nullpoint.procedures.shared.analyser_correction import correction_warnings
from nullpoint.procedures.shared.stand_ins import StandIn, WithStandIn
from nullpoint.procedures.shared.sweeps import band_plot, bands, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Plot, Series
from nullpoint.records.quantity import Quantity

Flags = NDArray[np.str_]
PARTS = {"eps_real": "ε'", "eps_loss": "ε''", "mu_real": "μ'", "mu_loss": "μ''"}


def _suffix(index: int) -> str:
    """The first sample's quantities have none."""
    return f"_{index + 1}" if index else ""


class Settings(sweeping.Sweeping, Scanning):
    transmission_start: Seconds | None = Choice(None, ge=0)
    """Where the transmission window begins. By default with the reflection window; or, if folded, 10 ns later."""


@dataclass
class Bench(scanning.Bench):
    """It has the scope and its holder, or else the network analyser and its own."""

    scope: Annotated[
        SamplingScope,
        Role(
            "Shows the incident and the reflected waves on channel 1. A network_analyser can take its place.",
            "keysight-86100",
        ),
    ]
    network_analyser: Annotated[
        NetworkAnalyser,
        Role(
            "Takes the place of the scope. Calibrate it at the ends of the holder.",
            "keysight-pna",
            optional=True,
        ),
    ]
    swept_holder: Annotated[
        Switch,
        Role("The network analyser's sample holder.", "person", optional=True, positions=sweeping.POSITIONS),
    ]


class Permittivity(WithStandIn[Settings, Bench, MaterialReading]):
    """Permittivity and permeability of a sample in a line, from its reflection and transmission."""

    name = "permittivity"
    title = "Permittivity and permeability"
    source = "Cronson and Mitchell, AFAL-TR-72-353 (1972), after Nicolson and Ross"
    connection = "no cable or connector of the line has been moved, so that the references still hold"
    _block_shares_a_reference = True
    wiring = Wiring(
        ("generator", "channel 1 (scope)", "air line", "holder", "channel 2 (through)"),
        ("holder", "shorted line (folded)"),
        ("or: network_analyser", "swept_holder", "its port 2"),
    )
    units: ClassVar = {"frequency": "Hz"} | {
        name + _suffix(n): "" for name in PARTS for n in range(MAX_SAMPLES)
    }
    stand_in = StandIn("network_analyser", in_place_of=("scope", "holder"))

    @classmethod
    def roles_left_out(cls, settings: Settings) -> Collection[str]:
        unused = [] if settings.instrument == "network-analyser" else ["swept_holder"]
        return [*super().roles_left_out(settings), *unused]

    @property
    def _is_swept(self) -> bool:
        return self.settings.instrument == "network-analyser"

    def check_bench(self) -> None:
        if self._is_swept:
            sweeping.check(self.bench.network_analyser, self.settings)

    def set_up(self) -> None:
        if self._is_swept:
            return
        line, *offsets = (peek(self.settings, name) for name in ("line", "offset1", "offset2"))
        if parse_line(line).width or any(offsets):
            raise InputError("line, offset1 and offset2 are for S-parameters; a scan's holder is coaxial")

    def measure(self) -> None:
        if self._is_swept:
            self._sweep_holders()
            return
        plan = _plan(self.settings)
        for holder in self.blocks(plan):
            scanning.scan_holder(self, holder, *plan[holder])

    def _sweep_holders(self) -> None:
        analyser = self.bench.network_analyser
        for holder in self.blocks(sweeping.plan(self.settings)):
            analyser.set_output(False)  # an open waveguide radiates
            self.bench.swept_holder.select(holder)
            self.take_reading(partial(sweeping.sweep_holder, analyser, self.settings, holder))

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        if settings.instrument == "network-analyser":
            return len(sweeping.plan(settings))
        return sum(len(windows) + 2 for windows, _ in _plan(settings).values())

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[MaterialReading]:
        if len(paths) == 1 and is_table_of(paths[0], MaterialReading) and paths[0].suffix.lower() != ".xlsx":
            return super().load(paths, settings)
        if all(is_network(path) or path.suffix.lower() == ".xlsx" for path in paths):
            table: Table[MaterialReading] = Table()
            for index, path in enumerate(paths):
                network_files.add_network(table, path, index, settings)
            return table
        table = scanning.load_scans(paths, MaterialReading, settings)
        for at, scan in enumerate(table.readings):
            if scan.holder.startswith("sample"):
                length = network_files.thickness(
                    int(scan.holder.partition("_")[2]) - 1, settings, table.places[at]
                )
                table.readings[at] = scan.model_copy(update={"length": length})
        return table

    @classmethod
    def _planned_points(cls, settings: Settings) -> tuple[Sequence[float] | None, Sequence[float]]:
        return None, ()

    @classmethod
    def analyse(cls, readings: Sequence[MaterialReading], settings: Settings) -> Findings:
        if len({reading.window == "s" for reading in readings}) != 1:
            raise ReadingsError("give either scans or S-parameters")
        states = list(dict.fromkeys(filter(None, (reading.analyser_correction for reading in readings))))
        if readings[0].window != "s":
            evidence = from_scans(readings, settings)
        else:
            evidence = (from_sweeps if readings[0].residuals else from_networks)(readings, settings)
        evidence.warnings[:0] = correction_warnings(readings)
        samples = equations.invert(evidence, settings)
        frequency, warnings = evidence.frequency, evidence.warnings
        groups = [samples] if settings.merge else [[sample] for sample in samples]
        quantities: dict[str, Quantity] = {"frequency": gum.exact("frequency", frequency, "Hz")}
        flags = []
        for index, group in enumerate(groups):
            parts, disagreement = equations.merge(group) if len(group) > 1 else (group[0].parts, 0.0)
            suffix = _suffix(index)
            quantities |= {key + suffix: gum.quantity(part, "", "frequency") for key, part in parts.items()}
            if not settings.magnetic:
                for key, known in (("mu_real", 1.0), ("mu_loss", 0.0)):
                    quantities[key + suffix] = gum.exact("frequency", np.full(len(frequency), known), "")
            flags.append(_flags(group))
            warnings += _warnings(
                group,
                parts,
                flags[-1],
                frequency,
                disagreement,
                (f"Sample {index + 1}: " if len(groups) > 1 else ""),
            )
        details = {
            "ripple_percent": equations.ripple_percent(
                frequency, np.array(quantities["eps_real"].value, float)
            ),
            "flags": flags[0].tolist(),
            "samples": [_details(sample, evidence) for sample in samples],
        } | ({"analyser_correction": ", ".join(states)} if states else {})

        def exports(simulated: bool) -> dict[str, str]:
            comments = (["SIMULATED"] if simulated else []) + [
                "At the sample's faces, after all corrections. S12 = S21, S22 = S11."
            ]
            files = {
                f"sample{n}.s2p": to_touchstone(
                    frequency, s.measured.s11.value, s.measured.s21.value, comments
                )
                for n, s in enumerate(samples, 1)
            }
            columns = {"flag" + _suffix(n): flag.tolist() for n, flag in enumerate(flags)}
            files["permittivity.csv"] = sweep_csv(quantities, simulated, **columns)
            return files | scanning.exported_scans(readings, simulated)

        return Findings(
            quantities,
            details,
            warnings,
            lambda: _plots(quantities, flags, samples, readings, settings),
            exports,
        )


def _plan(settings: Settings) -> dict[str, tuple[dict[str, tuple[int, float]], float | None]]:
    """For each state of the holder: its windows, and the sample's length."""
    folded = settings.layout == "folded"
    start = settings.transmission_start or settings.reflection_start + 10e-9 * folded
    r, t = {"r": (1, settings.reflection_start)}, {"t": (1 if folded else 2, start)}
    plan: dict[str, tuple[dict[str, tuple[int, float]], float | None]] = {"short": (r, None)}
    if settings.correction != "none":
        plan["displaced" if settings.correction == "displaced-short" else "standard"] = (r, None)
    plan |= {"terminated": (t, None), "empty": (r | t, None)}
    return plan | {
        f"sample_{n}": (r | t, length)
        for n, length in enumerate([settings.length, *settings.more_lengths], 1)
    }


def _flags(group: Sequence[Sample]) -> Flags:
    """A merged point is flagged only if it is in every sample."""
    doubtful = np.all([sample.half_wave | sample.lost for sample in group], axis=0)
    half_wave = np.any([sample.half_wave for sample in group], axis=0)
    return np.where(doubtful, np.where(half_wave, "half-wave", "noise"), "")


def _warnings(
    group: Sequence[Sample],
    parts: dict[str, gum.Uncertain],
    flags: Flags,
    frequency: gum.Floats,
    disagreement: float,
    who: str,
) -> list[str]:
    found = []
    if (flags == "half-wave").any():
        found.append(
            f"Near a half wave ε and μ cannot be told apart, and their uncertainties are rough: "
            f"{bands(frequency, flags == 'half-wave')}. "
            "If the sample is not magnetic, set magnetic=false; or add a sample of another length."
        )
    if (flags == "noise").any():
        found.append(f"Lost in noise, or not solved: {bands(frequency, flags == 'noise')}.")
    if disagreement > 3:
        found.append(
            "The samples disagree by more than their uncertainties. If they are different materials, set merge=false."
        )
    sound = flags == ""
    if not sound.any():
        return [who + text for text in found]
    with np.errstate(invalid="ignore"):
        losses = [part for name, part in parts.items() if name.endswith("loss")]
        gain = sound & np.any([part.value < -4 * part.u - 1e-12 for part in losses], axis=0)
        below_air = sound & (parts["eps_real"].value < 1 - 4 * parts["eps_real"].u - 0.01)
    if gain.sum() > 0.1 * sound.sum():
        found.append(
            "A loss is negative beyond its uncertainty at many points. Check the offsets, the length and the calibration."
        )
    if below_air.sum() > 0.3 * sound.sum():
        found.append("ε' is below that of air at many points. Check the line, the length and the offsets.")
    return [who + text for text in found]


def _details(sample: Sample, evidence: Evidence) -> dict[str, Any]:
    name = sample.measured.name
    details = {
        "length": float(sample.measured.length.value),
        "ripple_percent": equations.ripple_percent(evidence.frequency, sample.parts["eps_real"].value),
    }
    if evidence.spectra and name in evidence.spectra.drifts:
        details |= dict(zip(("time_drift", "gain"), evidence.spectra.drifts[name], strict=True))
    return details | sample.measured.details


def _plots(
    quantities: dict[str, Quantity],
    flags: list[Flags],
    samples: Sequence[Sample],
    readings: Sequence[MaterialReading],
    settings: Settings,
) -> list[Plot]:
    plots = [
        band_plot(
            f"{symbol}" + (f", sample {n + 1}" if len(flags) > 1 else ""),
            name + _suffix(n),
            quantities,
            flag != "",
        )
        for n, flag in enumerate(flags)
        for name, symbol in PARTS.items()
        if settings.magnetic or name.startswith("eps")
    ]
    ghz = [hertz / 1e9 for hertz in quantities["frequency"].value]
    named = [
        (f"{key} ({n})" if len(samples) > 1 else key, parameter.value)
        for n, sample in enumerate(samples[:2], 1)
        for key, parameter in (("S11", sample.measured.s11), ("S21", sample.measured.s21))
    ]
    for title, label, part in (
        ("magnitude", "magnitude", abs),
        ("phase", "degrees", lambda s: np.angle(s, deg=True)),
    ):
        series = [Series(name, ghz, part(values).tolist(), "line") for name, values in named]
        plots.append(Plot(f"S-parameters at the sample's faces: {title}", "frequency / GHz", label, series))
    return plots + scanning.waveform_plots(readings, {"r": "Reflection window", "t": "Transmission window"})
