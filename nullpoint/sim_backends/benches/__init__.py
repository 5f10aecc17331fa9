"""The wiring of each procedure's simulated bench, under the procedure's name."""
