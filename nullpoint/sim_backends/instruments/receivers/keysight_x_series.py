"""The twin of a Keysight N9030B, to 26.5 GHz, with a preamplifier."""

from nullpoint.sim_backends.instruments.receivers.spectrum_analyser import (
    LEFT_OVER,
    NO_READING,
    TOP,
    AnalyserTwin,
)
from nullpoint.sim_backends.scpi import ScpiError, Stored, command, to_choice


class KeysightXSeries(AnalyserTwin):
    """A preset leaves its corrections on, and its application as it was."""

    name = "keysight-x-series"
    identity = "Keysight Technologies,N9030B,SIMULATED,A.24.57"
    rms_detector = "AVER"
    application = Stored("INSTrument[:SELect]", "SA", "SA", "BASIC", survives=True)
    calibrator = Stored("[SENSe:]FEED:AREFerence", "OFF", "OFF", "REF50", survives=True)
    ohms = Stored("[SENSe:]CORRection:IMPedance", 50.0, 50, 75, survives=True)
    external_gain = Stored("[SENSe:]CORRection:SA[:RF]:GAIN", 0.0, -120, 120, survives=True)
    tables = Stored("[SENSe:]CORRection:CSET:ALL[:STATe]", False, survives=True)
    floor_extension = Stored("[SENSe:]CORRection:NOISe:FLOor", False, survives=True)
    attenuation = Stored("[SENSe:]POWer[:RF]:ATTenuation", 10.0, 0, 70, layout="{:.0f}")
    preamplifier = Stored("[SENSe:]POWer[:RF]:GAIN[:STATe]", False)
    preamplifier_band = Stored("[SENSe:]POWer[:RF]:GAIN:BAND", "LOW", "LOW", "FULL")
    sweep_type = Stored("[SENSe:]SWEep:TYPE", "FFT", "FFT", "SWEep")
    detector = Stored("[SENSe:]DETector:TRACe[1]", "NORM", "NORMal", "AVERage", "POSitive", "SAMPle")
    average_type = Stored("[SENSe:]AVERage:TYPE", "LOG", "LOG", "RMS", "SCALar")
    trace_mode = Stored("TRACe[1]:TYPE", "WRIT", "WRITe", "MAXHold")
    marker_mode = Stored("CALCulate:MARKer[1]:MODE", "OFF", "OFF", "POSition", "DELTa")
    marker_function = Stored("CALCulate:MARKer[1]:FUNCtion", "OFF", "OFF", "NOISe")
    byte_order = Stored("FORMat:BORDer", "NORM", "NORMal", "SWAPped")
    left_over = (
        *LEFT_OVER,
        "FEED:AREF REF50",
        "CORR:IMP 75",
        "CORR:SA:GAIN -6",
        "CORR:CSET:ALL ON",
        "CORR:NOIS:FLO ON",
        "POW:ATT 50",
        "POW:GAIN ON",
        "TRAC:TYPE MAXH",
        "CALC:MARK:MODE DELT",
        "INST BASIC",
    )

    @property
    def amplifying(self) -> bool:
        return self.preamplifier and (self.preamplifier_band == "FULL" or self.centre < 3.6e9)

    @property
    def correction(self) -> float:
        cut_off = -70 * (self.calibrator != "OFF")  # the input is switched to the calibrator
        return cut_off - self.external_gain + 1.2 * self.tables - 1.76 * (self.ohms == 75)

    def setting_changed(self, name: str) -> None:
        if name == "attenuation":
            self.attenuation = 2.0 * round(self.attenuation / 2)

    def sweep(self) -> None:
        if self.application != "SA":
            raise ScpiError(-221, "Settings conflict")
        super().sweep()

    @command("CALCulate:MARKer[1]:Y?")
    def marker_level(self) -> str:
        if self.marker_mode != "POS":
            return f"{NO_READING if self.marker_mode == 'OFF' else 0:.9E}"
        if self.marker_function != "NOIS":
            return self.shown(self.at_the_marker())
        own = 0.9 * self.receiver.own_noise * self.floor_extension
        return self.shown(
            max(self.trace[2] - own, self.trace[2] / 10) * (1 if self.average_type == "RMS" else 0.56)
        )

    @command("STATus:QUEStionable:INTegrity:CONDition?")
    def integrity(self) -> str:
        return f"{16 * self.overload:+d}"

    @command("FORMat[:DATA]")
    def set_format(self, kind: str, bits: str = "") -> None:
        to_choice(kind, "ASCii", "REAL")

    @command("INSTrument:CATalog?")
    def applications(self) -> str:
        return '"SA 1, BASIC 8"'

    @command("CONFigure:CATalog?")
    def measurements(self) -> str:
        return '"SAN, CHP"'

    @command("*OPT?")
    def fitted(self) -> str:
        return f'"5{TOP // 1e9:.0f},P26,NFE"'
