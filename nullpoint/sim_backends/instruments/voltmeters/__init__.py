"""Twins of voltmeters and null detectors."""
