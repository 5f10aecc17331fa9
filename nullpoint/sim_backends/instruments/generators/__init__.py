"""Twins of signal generators."""
