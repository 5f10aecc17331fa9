"""Switches and attenuator drivers."""
