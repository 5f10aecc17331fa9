"""Dividers and ratio transformers."""
