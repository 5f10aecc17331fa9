"""One module for each instrument model, on a shared transport."""
