"""The simulated benches that measure noise."""
