"""Twins of spectrum analysers."""
