"""Speed and coverage, measured. Each module has a `main` that prints its figures."""
