"""Readers of the files that users bring: tables, Touchstone, waveforms and calibration data."""
