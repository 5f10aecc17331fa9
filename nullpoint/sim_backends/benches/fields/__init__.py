"""The simulated benches of fields and antennas."""
