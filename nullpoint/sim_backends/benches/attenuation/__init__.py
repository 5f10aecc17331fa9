"""The simulated benches that measure attenuation and phase shift."""
