"""Permittivity and permeability."""
