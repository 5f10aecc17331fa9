"""Twins of dividers and ratio transformers."""
