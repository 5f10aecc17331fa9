"""Twins of oscilloscopes."""
