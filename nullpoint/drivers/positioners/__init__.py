"""Motion controllers."""
