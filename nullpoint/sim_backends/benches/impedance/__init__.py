"""The simulated benches that measure impedance and reflection."""
