"""Twins of frequency counters."""
