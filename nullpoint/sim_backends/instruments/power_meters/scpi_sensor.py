"""What the twins of SCPI power meters share: one sensor, with its zero and its latest reading."""

from nullpoint.sim_backends.instruments.generators.rf_generator import HERTZ
from nullpoint.sim_backends.instruments.power_meters.indicator import FULL_SCALE, Indicator
from nullpoint.sim_backends.parts import Mount
from nullpoint.sim_backends.scpi import ScpiError, ScpiTwin, Stored, command, to_choice
from nullpoint.sim_backends.world import Fitting
from nullpoint.units import watts_to_dbm

SENSE = "[SENSe[1]:]"
NOT_A_NUMBER = 9.91e37


class SensorTwin(ScpiTwin):
    """A zero is overlapped. A change of a setting leaves no reading to fetch, and a failed query sends nothing."""

    loose_part = Mount
    zero_seconds = 10.0
    own_table = True

    hertz = Stored(SENSE + "FREQuency[:CW][:FIXed]", 50e6, 1e3, 1e12, suffixes=HERTZ, layout="{:+.11E}")
    free_running = Stored("INITiate[1]:CONTinuous", False)
    trigger = Stored("TRIGger[1]:SOURce", "IMM", "IMMediate", "BUS", "HOLD", "EXTernal")
    averaging = Stored(SENSE + "AVERage[:STATe]", True)
    count = Stored(SENSE + "AVERage:COUNt", 4.0, 1, 1024, layout="{:+.0f}")
    auto_count = Stored(SENSE + "AVERage:COUNt:AUTO", True)
    pulsed = Stored(SENSE + "CORRection:DCYCle:STATe", False)
    duty_cycle = Stored(SENSE + "CORRection:DCYCle", 1.0, 0.001, 99.999, suffixes={"PCT": 1})
    unit = Stored("UNIT[1]:POWer", "DBM", "W", "DBM")
    form = Stored("FORMat[:READings][:DATA]", "ASC", "ASCii", "REAL")

    def attach(self, part: Mount, fitting: Fitting) -> None:
        self.indicator = Indicator(self.stage, self.role, part, fitting)

    def reset(self) -> None:
        self.latest: str | None = None
        self._zero_ends: float | None = None

    def setting_changed(self, name: str) -> None:
        self.latest = None

    def execute(self, message: str) -> str | None:
        self._finish_zero()
        return super().execute(message)

    def wait(self) -> None:
        super().wait()
        self._finish_zero()

    def _finish_zero(self) -> None:
        if (ends := self._zero_ends) is not None and self.time >= ends:
            self._zero_ends = None
            if self.indicator.sees_rf(ends):
                self.report(-231, "Data questionable;ZERO ERROR")
            else:
                self.indicator.zero(ends)

    @command("CALibration[1]:ZERO:AUTO")
    def zero(self, once: str) -> None:
        to_choice(once, "ONCE")
        self.overlap(self.zero_seconds)
        self._zero_ends = self.busy_until

    def averages(self) -> float:
        return 1 if not self.averaging else 128 if self.auto_count else self.count

    def reading_seconds(self) -> float:
        return 0.05 * self.averages()

    def corrected(self, watts: float) -> float:
        watts *= self.indicator.mistuning(self.hertz) if self.own_table else 1
        return watts * 100 / self.duty_cycle if self.pulsed else watts

    def sensed(self, time: float) -> float:
        """With its channel's corrections."""
        watts = self.indicator.read(time, self.averages())
        return NOT_A_NUMBER if watts > FULL_SCALE or self.overloaded() else self.corrected(watts)

    def shown(self, time: float) -> float:
        return self.sensed(time)

    def written(self, value: float) -> str:
        return f"{value:+.8E}"

    def take(self) -> str:
        self.wait()
        self.time += self.reading_seconds()
        watts = min(self.shown(self.time), NOT_A_NUMBER)
        value = watts if self.unit == "W" or watts > 1e30 else watts_to_dbm(max(watts, 1e-15))
        self.latest = self.written(value) if self.form == "ASC" else "#18?P$\x1b@@@@"
        return self.latest

    @command("INITiate[1][:IMMediate]")
    def initiate(self) -> None:
        if self.free_running:
            raise ScpiError(-213, "Init ignored")
        self.latest = self.take() if self.trigger == "IMM" else None

    @command("FETCh[1]?")
    def fetch(self) -> str:
        if self.free_running and self.trigger == "IMM":
            return self.take()
        if self.latest is None:
            raise ScpiError(-230, "Data corrupt or stale")
        return self.latest
