"""The twins of vector network analysers."""
