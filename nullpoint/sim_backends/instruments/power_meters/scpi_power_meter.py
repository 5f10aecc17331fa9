"""The twin of a SCPI power meter that has the commands of its bench file."""

from collections.abc import Mapping
from random import Random

from nullpoint.sim_backends.instruments.power_meters.indicator import FULL_SCALE, Indicator
from nullpoint.sim_backends.instruments.power_meters.scpi_sensor import NOT_A_NUMBER
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.scpi import ScpiTwin
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import watts_to_dbm

ZERO_SECONDS, READING_SECONDS = 10.0, 0.8


class ScpiPowerMeter(ScpiTwin):
    """It wakes up with none of its settings as stated, and each that stays so doubles its readings."""

    name = "scpi-power-meter"
    loose_part = Mount

    def attach(self, part: Mount, fitting: Fitting) -> None:
        self.indicator = Indicator(self.stage, self.role, part, fitting)
        self._keys = fitting.options
        stated: Mapping[str, bool | float | str] = fitting.options["settings"]
        self._wanted = {
            header: value.split("|")[0] if isinstance(value, str) else f"{value:.12g}"
            for header, value in stated.items()
        }

    def identify(self) -> str:
        return f"Generic,{self._keys['model']},SIMULATED,1.0"

    def reset(self) -> None:
        self.latest: str | None = None
        self.values = {header: "1" if value == "0" else "0" for header, value in self._wanted.items()}
        if self._keys["frequency_header"]:
            self.values[self._keys["frequency_header"]] = "5E7"

    def leave_over(self, random: Random) -> None:
        super().leave_over(random)
        self.values |= {header: value for header, value in self._wanted.items() if random.random() < 0.5}

    def execute(self, message: str) -> str | None:
        header, _, value = message.partition(" ")
        if message == self._keys["read"]:
            self.latest = self._reading()
            return self.latest
        if message == self._keys["fetch"]:
            if self.latest is None:
                self.report(-230, "Data corrupt or stale")
            return self.latest
        if message == self._keys["zero"]:
            self._zero()
        elif header.removesuffix("?") not in self.values:
            return super().execute(message)
        elif header.endswith("?"):
            return self.values[header[:-1]]
        else:
            self.values[header] = value
        return None

    def _zero(self) -> None:
        self.overlap(ZERO_SECONDS)
        if self.indicator.sees_rf(self.busy_until):
            self.report(-231, "Data questionable;ZERO ERROR")
        else:
            self.indicator.zero(self.busy_until)

    def _reading(self) -> str:
        self.time = max(self.time, self.busy_until) + min(READING_SECONDS, self._keys["reading_time"])
        watts = self.indicator.read(self.time)
        if watts > FULL_SCALE or self.overloaded():
            return f"{NOT_A_NUMBER:.2E}"
        watts *= 2 ** sum(self.values[header] != value for header, value in self._wanted.items())
        if self._keys["frequency_header"]:
            watts *= self.indicator.mistuning(float(self.values[self._keys["frequency_header"]]))
        if self._keys["unit"] == "dBm":
            return f"{watts_to_dbm(watts):.4f}" if watts > 0 else "-9.9E37"
        return f"{watts:.6E}"
