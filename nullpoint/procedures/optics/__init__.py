"""Open resonators and lasers."""
