"""Lets any program open a simulated bench: pyvisa.ResourceManager("insertion-loss@nullpoint")."""

from nullpoint.lab.serving import BenchVisa

WRAPPER_CLASS = BenchVisa
