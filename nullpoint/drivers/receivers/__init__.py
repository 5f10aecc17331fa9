"""Spectrum analysers."""
