"""The simulator. It computes forward from physics, and never sees the analysis."""
