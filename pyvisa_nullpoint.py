"""Lets pyvisa find the simulator's VISA library, as "@nullpoint"."""

from nullpoint.sim_backends.visa_library import SimulatedVisa

WRAPPER_CLASS = SimulatedVisa
