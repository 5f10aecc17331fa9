"""Sources of direct voltage and current."""
