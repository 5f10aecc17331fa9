"""RF power."""
