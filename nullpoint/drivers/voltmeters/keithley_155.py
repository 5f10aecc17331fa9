"""Keithley 155 and other analogue null detectors."""

from nullpoint.instruments.by_hand import NullDetectorByHand


class Keithley155(NullDetectorByHand):
    """Keithley 155 analogue null detector, read by a person."""

    name = "keithley-155"
    models = ("155",)
    verified = "No bus. No data sheet was found: set accuracy, zero_error, input_resistance and bias_current from yours."
