"""The simulated benches that measure pulses."""
