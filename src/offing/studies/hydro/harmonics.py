"""How many harmonics a river's curves need, judged on years that they have not seen."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing import periodic
from offing.errors import InputError
from offing.holdout import hold_out
from offing.periodic import Record

MOST = 8
FOLDS = 4


def harmonic_losses(record: Record, taus: ArrayLike) -> pd.Series:
    """Return the mean pinball loss on held-out years, in MW, for each number of harmonics."""
    design = periodic.fourier_basis(record.step, 52, MOST)
    total = np.zeros(MOST + 1)
    for _, train, test in hold_out(np.unique(record.year, return_inverse=True)[1] % FOLDS):
        for harmonics in range(MOST + 1):
            x = design[:, : 2 * harmonics + 1]
            try:
                beta = periodic.fit_quantiles(x[train], record.value[train], taus)
            except (InputError, periodic.ConvergenceError):
                if not harmonics:
                    raise
                total[harmonics] = np.inf  # these years cover too few seasons to fix so many terms
                continue
            residual = record.value[test, None] - np.sort(x[test] @ beta.T, axis=1)
            total[harmonics] += periodic.pinball_loss(residual, np.sort(taus)).mean(axis=1).sum()
    index = pd.RangeIndex(MOST + 1, name="harmonics")
    return pd.Series(total / len(design), index, name="held_out_loss_mw")
