"""A twin for each driver, under the same name."""
