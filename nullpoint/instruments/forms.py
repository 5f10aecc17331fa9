"""The form of each role that a person works: what `driver = "person"` gives."""

from nullpoint.instruments import by_hand
from nullpoint.instruments.ac_voltmeter import AcVoltmeterByHand
from nullpoint.instruments.base import Instrument
from nullpoint.instruments.lcr_meter import LcrMeterByHand
from nullpoint.instruments.network_analyser import AnalyserByHand
from nullpoint.instruments.ohmmeter import OhmmeterByHand
from nullpoint.instruments.receiver import ReceiverByHand
from nullpoint.instruments.shutter import ShutterByHand
from nullpoint.instruments.surroundings import GaussmeterByHand, ThermometerByHand

FORMS: dict[type, type[Instrument]] = {
    form.roles[0]: form
    for form in (
        by_hand.NullDetectorByHand,
        by_hand.DividerByHand,
        by_hand.RfSourceByHand,
        by_hand.DcSourceByHand,
        by_hand.SwitchByHand,
        by_hand.BridgeByHand,
        by_hand.PowerMeterByHand,
        by_hand.AttenuatorByHand,
        by_hand.ScopeByHand,
        by_hand.LockInByHand,
        by_hand.DialByHand,
        by_hand.CounterByHand,
        AcVoltmeterByHand,
        AnalyserByHand,
        GaussmeterByHand,
        LcrMeterByHand,
        OhmmeterByHand,
        ReceiverByHand,
        ShutterByHand,
        ThermometerByHand,
    )
}
