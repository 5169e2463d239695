"""The PC side of rankcorr: logs, calibration, SciPy checks, deploying and monitoring."""
