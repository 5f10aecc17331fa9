"""The simulated benches that measure CW power."""
