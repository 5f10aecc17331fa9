"""Twins of sources of direct voltage and current."""
