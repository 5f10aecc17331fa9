"""RF voltage and current."""
