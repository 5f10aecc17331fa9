"""A calibration certificate: what it says, and the PDF and the XML that both say it."""
