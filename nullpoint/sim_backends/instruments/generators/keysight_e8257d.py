"""The twins of the Keysight E8257D and N5183B, each with the 40 GHz option."""

from nullpoint.sim_backends.instruments.generators.rf_generator import RfGeneratorTwin
from nullpoint.sim_backends.scpi import command, to_bool


class KeysightE8257D(RfGeneratorTwin):
    name = "keysight-e8257d"
    identity = "Agilent Technologies, E8257D, SIMULATED, C.06.16"
    frequency_range = (250e3, 40e9)
    power_range = (-135.0, 20.0)

    def reset(self) -> None:
        super().reset()
        self.modulation = True

    @command("OUTPut:MODulation[:STATe]")
    def set_modulation(self, on: str) -> None:
        self.modulation = to_bool(on)

    @command("OUTPut:MODulation[:STATe]?")
    def get_modulation(self) -> str:
        return str(int(self.modulation))

    @command("*OPT?", "DIAGnostic:CPU:INFOrmation:OPTions:DETail?")
    def options(self) -> str:
        return "540"


class KeysightN5183(KeysightE8257D):
    name = "keysight-n5183"
    identity = "Agilent Technologies, N5183B, SIMULATED, B.01.96"
