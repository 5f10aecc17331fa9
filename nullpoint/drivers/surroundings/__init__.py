"""Thermometers, gaussmeters and thermo-hygrometers."""
