"""Fields and antennas."""
