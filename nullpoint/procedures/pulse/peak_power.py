"""What the peak-power procedures share: a CW power standard behind a coupler, and a counter."""

from collections.abc import Callable
from typing import Annotated

from nullpoint import uncertainty as gum
from nullpoint.analysis import mismatch
from nullpoint.analysis.power.power_standard import meter_gain
from nullpoint.formats.reflection import Match, Ports
from nullpoint.instruments.power_meter import applies_own_table
from nullpoint.instruments.roles import Counter, PowerMeter, Role
from nullpoint.models import Decibels, Fact, Fraction, Limit

RateCounter = Annotated[Counter, Role("Counts the pulses.", "keysight-53230a")]


class PeakConditions(mismatch.MismatchConditions):
    coupling: Decibels = Fact(30.0, ge=0, le=100)
    """The coupling of the coupler that extends the range."""
    coupling_limit: Decibels = Limit(0.05, ge=0)
    """The limit of error of the coupler's coupling."""
    calibration_factor: Fraction = Fact(1.0, gt=0.05, le=1.5)
    """The calibration factor of the power meter's mount."""
    calibration_limit: Fraction = Limit(0.015, ge=0, lt=0.5)
    """The relative limit of error of the mount's calibration factor."""
    drift_limit: Fraction = Limit(0.002, ge=0, lt=0.5)
    """The limit on the relative change of the mount's calibration factor since it was calibrated."""
    vswr: Annotated[Match, Ports(("generator", "load"), vswr=True, most=2)] = Fact(1.08)
    """The VSWR of the generator and load ports where the power is compared: as measured, "limit 1.08", or files."""
    meter_limit: Fraction = Limit(5e-3, ge=0)
    """The power meter's limit of error, for typed readings that give no u_meter."""

    def _coupler(self) -> gum.Uncertain:
        """As a ratio of powers."""
        if not self.coupling and "coupling_limit" not in self.model_fields_set:
            return gum.within("coupler", 1.0, 0.0, gum.apparatus("coupling", text="there is none"))
        basis = gum.apparatus("coupling", "coupling_limit")
        return 10 ** (gum.within("coupler", self.coupling, self.coupling_limit, basis, "dB") / 10)

    def scale(self, u_meter: float | None, monitor_coupling: float | None = None) -> gum.Uncertain:
        """The power ahead of the coupler, for each watt that the meter reads. A monitor is part of the standard."""
        names = ["calibration_factor", "calibration_limit"]
        response = self.calibration_factor
        if monitor_coupling is not None:
            names.append("monitor_coupling")
            response *= 10 ** (-monitor_coupling / 10)
        factor = gum.within("standard", response, self.calibration_limit * response, gum.apparatus(*names))
        drift = gum.within("drift of the standard", 1.0, self.drift_limit, gum.apparatus("drift_limit"))
        meter = meter_gain("power meter", "power_meter", [u_meter], self)
        generator, load = (mismatch.reflection(self, "vswr", port) for port in ("generator", "load"))
        return self._coupler() * mismatch.power_factor("mismatch", generator, load) / (factor * drift * meter)


def check_factor(meter: PowerMeter, factor: float, warn: Callable[[str], None]) -> None:
    """The factors on a sensor's certificate may be the very ones that it holds."""
    if applies_own_table(meter) and factor != 1:
        warn(
            "The power sensor corrects its readings from its own table, so a calibration_factor for uncorrected readings "
            "would count twice. It should be what the sensor indicates over the incident power, which is near 1."
        )
