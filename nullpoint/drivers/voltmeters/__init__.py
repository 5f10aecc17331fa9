"""Voltmeters and null detectors."""
