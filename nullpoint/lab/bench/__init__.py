"""A bench: its file, its instruments together, checking it, and serving a simulated one."""
