"""A low loss tangent, from the echoes of a long sample that is backed by a short."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import numpy as np

from nullpoint import uncertainty as gum
from nullpoint.analysis.materials import long_sample, scan_checks
from nullpoint.analysis.materials.long_sample import REPORTED_SNR, Conditions, minimum_length
from nullpoint.analysis.materials.scans import Scan
from nullpoint.errors import InputError
from nullpoint.formats.table import Table, is_table_of
from nullpoint.models import Choice, Seconds
from nullpoint.procedures.base import Findings, Procedure
from nullpoint.procedures.materials import scanning
from nullpoint.procedures.materials.scanning import Bench, Scanning
from nullpoint.procedures.shared.sweeps import band_plot, bands, sweep_csv
from nullpoint.procedures.wiring import Wiring
from nullpoint.records.exhibits import Listing, Plot, Series
from nullpoint.records.quantity import Quantity
from nullpoint.units import LIGHT, format_quantity


class Settings(Conditions, Scanning):
    window: Seconds = Choice(5e-9, ge=0.5e-9, le=100e-9)
    """The length of each scan: less than the time between the two echoes."""
    points: int = Choice(512, ge=64, le=16384)
    """The number of points in each scan."""

    @property
    def between_echoes(self) -> float:
        return 2 * self.length * math.sqrt(self.guess) / LIGHT


class LongSampleLoss(Procedure[Settings, Bench, Scan]):
    """Permittivity and a low loss tangent, from the echoes of a long shorted sample."""

    name = "long-sample-loss"
    title = "Loss tangent of a long sample"
    source = "Cronson and Mitchell, AFAL-TR-72-353 (1972)"
    connection = "no cable or connector of the line has been moved, so that the reference scans still hold"
    _block_shares_a_reference = True
    wiring = Wiring(("generator", "channel 1 (scope)", "air line", "connector", "holder", "short"))
    units: ClassVar = {"frequency": "Hz", "eps_real": "", "eps_loss": "", "loss_tangent": ""}

    def set_up(self) -> None:
        if self.settings.window > self.settings.between_echoes:
            apart = format_quantity(self.settings.between_echoes, "s", 2)
            raise InputError(
                f"The echoes of this sample are {apart} apart, so window must be shorter than that."
            )

    def measure(self) -> None:
        settings = self.settings
        first = {"r": (1, settings.reflection_start)}
        both = first | {"t": (1, round(settings.reflection_start + settings.between_echoes, 12))}
        plan = {"short": first, "displaced": first, "empty": both, "sample": both}
        for holder in self.blocks(plan):
            scanning.scan_holder(self, holder, plan[holder], settings.length if holder == "sample" else None)

    @classmethod
    def planned_readings(cls, settings: Settings) -> int:
        return 14

    @classmethod
    def load(cls, paths: Sequence[Path], settings: Settings) -> Table[Scan]:
        if len(paths) == 1 and is_table_of(paths[0], Scan):
            return super().load(paths, settings)
        if "length" not in settings.model_fields_set:
            raise InputError(f"{paths[0]}: give the sample's length, as in --set length=27in")
        table = scanning.load_scans(paths, Scan, settings)
        table.readings = [
            scan.model_copy(update={"holder": scan.holder.removesuffix("_1")}) for scan in table.readings
        ]
        return table

    @classmethod
    def analyse(cls, readings: Sequence[Scan], settings: Settings) -> Findings:
        reduction = long_sample.reduce(readings, settings)
        spectra, face, eps = reduction.spectra, reduction.front_face, reduction.parts["eps_real"]
        frequency = spectra.frequency
        quantities: dict[str, Quantity] = {"frequency": gum.exact("frequency", frequency, "Hz")}
        quantities |= {name: gum.quantity(part, "", "frequency") for name, part in reduction.parts.items()}
        expected = settings.guess, settings.expected_loss_tangent
        reported = np.array(list(REPORTED_SNR)), 10 ** (np.array(list(REPORTED_SNR.values())) / 20)
        lengths = {
            "minimum_length": minimum_length(*expected, *reported),
            "minimum_length_here": minimum_length(*expected, frequency, spectra.snr("short r", "empty r")),
        }
        warnings = []
        if reduction.lost.any():
            warnings.append(f"The second echo is lost in noise at {bands(frequency, reduction.lost)}.")
        if reduction.length < lengths["minimum_length_here"]:
            needed = format_quantity(lengths["minimum_length_here"], "m", 3)
            warnings.append(
                f"For the expected loss tangent at this SNR the sample should be {needed} long. Or average more."
            )
        # A bad joint's echo turns with frequency, so a median would hide it.
        if np.percentile(abs(face.value - eps.value) / np.hypot(face.u, eps.u), 75) > 3:
            warnings.append(
                f"The front face gives ε' = {np.median(face.value):.3f}, but the delay gives {np.median(eps.value):.3f}, "
                "and over much of the band they differ beyond their uncertainties. Look for an air gap, a bad joint or "
                "a wrong length; or the sample is magnetic, or the window holds another echo."
            )
        if np.median(reduction.conductor_loss / abs(reduction.loss)) > 0.5:
            warnings.append(
                "Most of the loss is the conductors', so the result rests on the setting conductivity."
            )
        warnings += spectra.warnings + scan_checks.of_the_shorts(spectra, settings)
        details = lengths | {
            "eps_real_front_face": face.value,
            "loss": reduction.loss,
            "conductor_loss": reduction.conductor_loss,
        }

        def exhibits() -> list[Plot | Listing]:
            ghz = (frequency / 1e9).tolist()
            losses = [
                Series("measured", ghz, reduction.loss.tolist()),
                Series("conductors", ghz, reduction.conductor_loss.tolist(), "line"),
            ]
            labels = ("with one scan of the report's system", "with the SNR of these scans")
            rows = [
                [label, f"{metres:.3f} m", f"{metres / 0.0254:.1f} in"]
                for label, metres in zip(labels, lengths.values(), strict=True)
            ]
            return [
                band_plot("Loss tangent", "loss_tangent", quantities, reduction.lost),
                band_plot("ε'", "eps_real", quantities, reduction.lost),
                Plot("Two-way loss", "frequency / GHz", "dB", losses),
                *scanning.waveform_plots(readings, {"r": "First echo", "t": "Second echo"}),
                Listing(
                    f"Shortest sample for ε' = {expected[0]:g} and tan δ = {expected[1]:g}",
                    ["", "", ""],
                    rows,
                ),
            ]

        def exports(simulated: bool) -> dict[str, str]:
            return {"loss.csv": sweep_csv(quantities, simulated)} | scanning.exported_scans(
                readings, simulated
            )

        return Findings(quantities, details, warnings, exhibits, exports)
