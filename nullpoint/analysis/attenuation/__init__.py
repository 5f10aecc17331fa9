"""The mathematics of attenuation and phase."""
