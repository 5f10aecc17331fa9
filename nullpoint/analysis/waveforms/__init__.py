"""The mathematics of pulses and steps."""
