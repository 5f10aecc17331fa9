"""Twins of power meters and bolometer bridges."""
