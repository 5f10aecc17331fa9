"""What SCPI signal generators share."""

from abc import abstractmethod

from nullpoint.drivers.switched_output import SwitchedOutput
from nullpoint.drivers.transport.dialect import Setting, near
from nullpoint.instruments.rf_source import LimitedRfSource
from nullpoint.units import watts_to_dbm


class RfGenerator(SwitchedOutput, LimitedRfSource):
    frequency_header: str
    power_header: str

    def start(self) -> None:
        super().start()
        self.watch_for_restart()  # first, so that it shows a restart between any two of the rest
        self.link.set_each(self.plain_cw())

    @abstractmethod
    def plain_cw(self) -> dict[str, bool | float | str]:
        """The settings under which the frequency and the level that are sent are those at the connector."""

    def apply_frequency(self, hertz: float) -> None:
        header = self.frequency_header
        self.link.set(
            "frequency", Setting((f"{header} {hertz:.3f}",), near(f"{header}?", hertz, 0.5), "*OPC?")
        )

    def apply_power(self, watts: float) -> None:
        header, dbm = self.power_header, round(watts_to_dbm(watts), 2)
        if self.options.max_power and dbm > watts_to_dbm(self.options.max_power) + 1e-9:
            dbm -= 0.01  # rounding must not cross the limit
        self.link.set("power", Setting((f"{header} {dbm:.2f}DBM",), near(f"{header}?", dbm, 0.011), "*OPC?"))
