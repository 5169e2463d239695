"""Compares the firmware's records with SciPy on the raw readings, and shows the result."""
