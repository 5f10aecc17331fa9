"""Thermistors, networks, noise and drift."""
