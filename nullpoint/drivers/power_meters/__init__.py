"""Power meters and bolometer bridges."""
