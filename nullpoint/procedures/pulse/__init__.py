"""Baseband and RF pulses."""
