"""The Variance tab."""
