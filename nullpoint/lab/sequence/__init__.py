"""Several runs in order, from a file or a script."""
