"""The simulated benches that measure the properties of materials."""
