"""Each sizing rule at many levels at once, from one sorting of the scenarios.

A *ladder* has a row an hour and a column a level. The functions take ``ranked``: each hour's
deficits (forecast less scenario) in rising order. Given ``-ranked[:, ::-1]``, the surpluses, they
size downward reserve. They check nothing: the rules in :mod:`offing.reserves.sizing` do.
"""

import numpy as np

from offing.reserves.checks import ROUNDING_PU

MOST_RISK_PU = 0.5  # The authors' code looks at no scenario with a greater risk.


def quantile_ladder(ranked: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the least reserve that covers each share of the scenarios."""
    counts = _counts(shares, ranked.shape[1])
    return np.maximum(ranked[:, counts - 1], 0) * (counts > 0)


def probability_ladder(ranked: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return the largest deficit among each share of the scenarios nearest the forecast."""
    radius = quantile_ladder(np.sort(np.abs(ranked), axis=1), shares)
    within = _search(ranked, radius)
    return np.maximum(np.take_along_axis(ranked, within - 1, axis=1), 0) * (within > 0)


def risk_ladders(
    ranked: np.ndarray, limits_pu: np.ndarray, surplus: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the least reserve within each limit, and the greatest beyond it.

    The first is our risk rule and the second the authors'. For a ``surplus``, their limit of zero
    covers every scenario.
    """
    (hours, count), limits_pu = ranked.shape, np.maximum(limits_pu, 0) * (1 + ROUNDING_PU)
    # The candidates run from the worst scenario down to no reserve, so the risk grows along a row.
    # Exactly k scenarios exceed the k-th, unless it ties with the one before and shares its risk.
    candidates = np.zeros((hours, count + 1))
    np.maximum(ranked[:, ::-1], 0, out=candidates[:, :-1])
    risk = (candidates[:, :1] - candidates) * (np.arange(count + 1) / count)
    risk[:, 1:] *= candidates[:, :-1] - candidates[:, 1:] > ROUNDING_PU
    np.maximum.accumulate(risk, axis=1, out=risk)

    within = _search(risk, np.broadcast_to(limits_pu, (hours, len(limits_pu))))
    rows, beyond = np.arange(hours)[:, None], np.minimum(within, count)
    authors = candidates[rows, beyond] * (risk[rows, beyond] <= MOST_RISK_PU)
    ours = candidates[rows, within - 1]
    return ours, np.where(surplus & (limits_pu == 0), ours, authors)


def _counts(shares: np.ndarray, scenarios: int) -> np.ndarray:
    return np.ceil(shares * scenarios * (1 - ROUNDING_PU)).clip(0, scenarios).astype(int)


def _search(rows: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """Count the entries of each rising row that are at most each of that row's bounds."""
    counts = [row.searchsorted(bound, "right") for row, bound in zip(rows, bounds, strict=True)]
    return np.array(counts, dtype=int).reshape(bounds.shape)
