"""The mathematics of samples in a line."""
