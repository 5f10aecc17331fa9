import math
from contextlib import suppress
from random import Random

import pytest

from nullpoint import InputError, MeasurementError
from nullpoint.clock import SimulatedClock
from nullpoint.procedures.shared.thermoelement import Thermoelement, current_drive, rf_drive
from nullpoint.sim_backends.physics.thermoelement import Build, HeatedCouple, skin_ratio

RATED, OHMS = 5e-3, 90.0


class Rig:
    """One object is the source and the millivoltmeter. It was left on, at a level that would burn the heater."""

    def __init__(self, coupling=0.5, misread=lambda count, volts: volts, **build):
        self.clock, self.coupling, self.misread = SimulatedClock(), coupling, misread
        self.couple = HeatedCouple(self.clock, Random(1), Build(RATED, **{"droop": 0.1} | build))
        self.on, self.currents, self.count = True, {"rf": 1.0}, 0
        self.element = Thermoelement(self, [self], self.clock, 10e-3, 1.0)
        self.rf = rf_drive(self, RATED**2 * OHMS)

    def set_power(self, watts):
        self.currents = {"rf": math.sqrt(self.coupling * watts / OHMS)}
        self.set_output(self.on)

    def set_current(self, amperes):
        self.currents = {"dc": amperes}
        self.set_output(self.on)

    def set_output(self, on):
        self.on = on
        self.couple.carry(**self.currents if on else {})

    def read_voltage(self):
        self.count += 1
        return self.misread(self.count, self.couple.part.volts(self.clock.now()))


@pytest.mark.parametrize("coupling", [1e-3, 0.03, 1, 100])
@pytest.mark.parametrize("time_constant", [0.1, 1, 5])
def test_it_reaches_the_rated_emf_from_below(coupling, time_constant):
    rig = Rig(coupling, time_constant=time_constant)
    rig.element.match(rig.rf, 10e-3)
    assert rig.currents["rf"] == pytest.approx(RATED, rel=0.005)
    assert rig.couple.hottest < 1.1


def test_dc_in_both_directions_gives_the_rf_current():
    rig = Rig(reversal=0.004)
    emf, amperes = rig.element.match(rig.rf, 8e-3).emf, rig.currents["rf"]
    both = rig.element.dc_for([current_drive(rig, RATED, sign) for sign in (1, -1)], emf)
    forward, reverse = (heated.amplitude_for(emf) for heated in both)
    assert reverse / forward == pytest.approx(1.004, abs=1e-4)
    assert (forward + reverse) / 2 == pytest.approx(amperes, rel=5e-5)
    assert not rig.on


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.parametrize("factor", [0, 0.1, 0.5, 0.7, 10])
@pytest.mark.parametrize("stays_wrong", [False, True])
def test_no_wrong_reading_burns_it(by_hand, factor, stays_wrong):
    for wrong in range(2, 20):
        rig = Rig(
            0.05,
            lambda n, volts, at=wrong: volts * (factor if n == at or (stays_wrong and n > at > 5) else 1),
        )
        rig.by_hand = by_hand
        try:
            rig.element.match(rig.rf, 10e-3)
        except MeasurementError:
            assert not rig.on
        assert not rig.couple.burnt


@pytest.mark.parametrize("held_from", range(4, 16))
def test_a_millivoltmeter_that_holds_its_reading_does_not_lead_the_level_up(held_from):
    seen = []
    rig = Rig(0.05, lambda count, volts: (seen.append(volts), seen[:held_from][-1])[1])
    with suppress(MeasurementError):
        rig.element.match(rig.rf, 10e-3)
    assert rig.couple.hottest < 1.2


@pytest.mark.parametrize("with_dc", [False, True])
def test_a_low_first_reading_after_a_high_start_is_refused(with_dc):
    rig = Rig(1)
    drive = current_drive(rig, RATED) if with_dc else rig.rf
    near = rig.element.match(drive, 10e-3)
    rig.misread = lambda count, volts: volts / 20
    with pytest.raises(MeasurementError, match="too low for a level"):
        rig.element.match(drive, 10e-3, near)
    assert rig.couple.hottest < 1.05


def test_with_its_leads_off_the_level_stops_at_the_rating():
    rig = Rig(1, lambda count, volts: 0.0)
    with pytest.raises(MeasurementError, match="gives no emf"):
        rig.element.match(rig.rf, 10e-3)
    assert (rig.couple.hottest, rig.on) == (pytest.approx(1), False)


def test_more_than_its_rating_is_refused():
    rig = Rig()
    with pytest.raises(InputError, match="rated at 10 mV"):
        rig.element.match(rig.rf, 12e-3)


def test_the_simulated_heater_burns_out_for_good():
    rig = Rig()
    for amperes in (1.51 * RATED, RATED):
        rig.set_current(amperes)
    rig.clock.sleep(30)
    assert rig.couple.burnt
    assert rig.read_voltage() == pytest.approx(0, abs=1e-12)


def test_skin_effect_of_the_printed_wires():
    assert math.sqrt(skin_ratio(100e6, 0.28e-3, 3.45e-7)) == pytest.approx(1.624, abs=0.002)
    assert skin_ratio(1.5e9, 20e-6, 4.9e-7) == pytest.approx(1.030, abs=0.001)
