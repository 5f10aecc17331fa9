"""Stored results: reading them as they were written, and keeping them when a correction changes them."""
