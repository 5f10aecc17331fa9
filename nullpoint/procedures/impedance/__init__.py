"""Reflection, impedance and ratio."""
