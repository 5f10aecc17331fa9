"""Measurement equations and fits: numbers in, uncertain numbers out, no I/O."""
