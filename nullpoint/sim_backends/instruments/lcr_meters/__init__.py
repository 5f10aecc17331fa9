"""Twins of LCR meters."""
