"""What the simulated benches of several fields share."""
