"""The mathematics of power meters and their standards."""
