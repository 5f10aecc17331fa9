"""The twins of thermometers, gaussmeters and thermo-hygrometers."""
