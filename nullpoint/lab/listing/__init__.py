"""What nullpoint can do: described, kept at hand, and searched."""
