"""One module for each measurement system, in one folder for each field."""
