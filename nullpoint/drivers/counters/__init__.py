"""Frequency counters."""
