"""The twin of an R&S FSW26, with a preamplifier."""

from nullpoint.sim_backends.instruments.receivers.spectrum_analyser import LEFT_OVER, AnalyserTwin
from nullpoint.sim_backends.scpi import ScpiError, Stored, command


class RsFsw(AnalyserTwin):
    """Its noise marker has a query of its own: the usual one still gives the power in the filter."""

    name = "rs-fsw"
    identity = "Rohde&Schwarz,FSW-26,1331.5003K26/SIMULATED,6.20SP1"
    no_error = '0,"No error"'
    rms_detector = "RMS"
    attenuation = Stored("INPut:ATTenuation", 10.0, 0, 79)
    preamplifier = Stored("INPut:GAIN:STATe", False)
    transducer = Stored("[SENSe:]CORRection:TRANsducer[:STATe]", False)
    detector = Stored("[SENSe:]DETector[:FUNCtion]", "APE", "APEak", "RMS", "POSitive", "SAMPle")
    average_type = Stored("[SENSe:]AVERage:TYPE", "VID", "VIDeo", "POWer", "LINear")
    trace_mode = Stored("DISPlay[:WINDow]:TRACe:MODE", "WRIT", "WRITe", "MAXHold")
    marker_on = Stored("CALCulate[1]:MARKer[1]:STATe", False)
    noise_marker = Stored("CALCulate[1]:MARKer[1]:FUNCtion:NOISe[:STATe]", False)
    left_over = (
        *LEFT_OVER,
        "CORR:TRAN ON",
        "INP:ATT 50",
        "INP:GAIN:STAT ON",
        "DISP:TRAC:MODE MAXH",
        "DET POS",
    )

    @property
    def amplifying(self) -> bool:
        return self.preamplifier

    @property
    def correction(self) -> float:
        return 14.0 * self.transducer

    @command("CALCulate[1]:MARKer[1]:Y?")
    def marker_level(self) -> str:
        if not self.marker_on:
            raise ScpiError(-221, "Settings conflict")
        return self.shown(self.at_the_marker())

    @command("CALCulate[1]:MARKer[1]:FUNCtion:NOISe:RESult?")
    def marker_noise(self) -> str:
        if not (self.marker_on and self.noise_marker):
            raise ScpiError(-221, "Settings conflict")
        return self.shown(self.trace[2])

    @command("STATus:QUEStionable:POWer:CONDition?")
    def power_status(self) -> str:
        return str(int(self.overload))

    @command("INSTrument:LIST?")
    def channels(self) -> str:
        return "'SANALYZER','Spectrum'"
