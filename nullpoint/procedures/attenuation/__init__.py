"""Attenuation and insertion loss."""
