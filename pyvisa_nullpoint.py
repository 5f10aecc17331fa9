"""Lets any program open a simulated bench: pyvisa.ResourceManager("insertion-loss@nullpoint")."""

from nullpoint.lab.bench.server import BenchVisa

WRAPPER_CLASS = BenchVisa
