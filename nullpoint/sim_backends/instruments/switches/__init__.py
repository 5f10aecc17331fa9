"""Twins of switches and attenuator drivers."""
