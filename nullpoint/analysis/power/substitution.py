"""The dc power that a bolometer bridge withdraws when RF is applied."""


def substituted_power(volts_off: float, volts_on: float, resistance: float) -> float:
    """From the voltage across the element itself, as a Type IV bridge gives it."""
    return (volts_off - volts_on) * (volts_off + volts_on) / resistance


def compensated_power(vcomp: float, difference_off: float, difference_on: float, resistance: float) -> float:
    """From the bridge-top voltages of an HP 432A. The differences are VCOMP - VRF.

    >>> round(compensated_power(4, 0.2e-3, 0.1, 200) * 1e3, 8)
    0.98550005
    """
    return substituted_power(vcomp - difference_off, vcomp - difference_on, 4 * resistance)
