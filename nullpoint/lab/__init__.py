"""Puts procedures, drivers, the simulator and the records together."""
