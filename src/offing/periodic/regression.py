"""Exact quantile regression, quick enough for a million rows.

The optimum passes through as many observations as there are coefficients. Of the others, only the
side on which they lie matters. So a few Newton steps come close, the rows far from that fit are
frozen on their side (the idea of Portnoy and Koenker), and the simplex method finishes on the
rest. A last pass over all rows proves the result optimal, or else widens the search.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError, OffingError
from offing.periodic.checks import finite, whole

EPS = np.finfo(float).eps
BADLY_SCALED = (
    "The columns of design are too nearly dependent for the optimum to be reached in double "
    "precision. Centre and scale each variable (such as calendar years) before taking its powers."
)


class ConvergenceError(OffingError, RuntimeError):
    """An iteration stopped before it could prove its answer."""


@dataclass(frozen=True)
class _Design:
    """A matrix, which with an ``index`` is kept as its distinct rows and never written out."""

    distinct: np.ndarray
    index: np.ndarray | None

    def spread(self, by_distinct: np.ndarray) -> np.ndarray:
        return by_distinct if self.index is None else by_distinct.take(self.index)

    def __getitem__(self, rows: np.ndarray) -> np.ndarray:
        return self.distinct[rows if self.index is None else self.index[rows]]

    def __matmul__(self, beta: np.ndarray) -> np.ndarray:
        return self.spread(self.distinct @ beta)

    def summed(self, weights: np.ndarray) -> np.ndarray:
        if self.index is not None:
            weights = np.bincount(self.index, weights, len(self.distinct))
        return self.distinct.T @ weights


def pinball_loss(residual: ArrayLike, tau: ArrayLike) -> np.ndarray:
    """Return each residual's loss: ``tau`` a unit above the curve, and ``1 - tau`` below it."""
    residual, levels = np.asarray(residual, dtype=float), finite(tau, "tau")
    if ((levels < 0) | (levels > 1)).any():
        raise InputError(f"tau is {levels.tolist()}. Levels lie between 0 and 1.")
    return residual * (levels - (residual < 0))


def fit_quantiles(
    design: ArrayLike, y: ArrayLike, taus: ArrayLike, index: ArrayLike | None = None
) -> np.ndarray:
    """Return the coefficients that minimise the pinball loss (the paper's equation 1).

    Each row is an optimal vertex of the regression's linear programme, to rounding error. Where
    ties or dependent columns allow several optima, it is one of them, and always the same one.

    Parameters
    ----------
    design : array_like, shape (n, d)
        The basis functions at each observation. No intercept is added.
    y : array_like, shape (n,)
        The observations.
    taus : array_like
        Quantile levels, each strictly between 0 and 1, in any order.
    index : array_like, shape (n,), optional
        Each observation's row of ``design``, which can then list a repeated row once. This gives
        the fit of ``design[index]`` in less time and memory.

    Returns
    -------
    numpy.ndarray, shape (len(taus), d)

    Raises
    ------
    InputError
        If the design is so badly scaled that rounding would hide the optimum.
    """
    x, y, levels = finite(design, "design"), finite(y, "y"), np.atleast_1d(finite(taus, "taus"))
    if index is not None and x.ndim == 2:
        index = whole(index, "index", 0, len(x) - 1).astype(np.intp)
        if index.shape != y.shape or y.ndim != 1 or not y.size:
            raise InputError(f"index has shape {index.shape} and y {y.shape}. Both must be (n,).")
        counts = np.bincount(index, minlength=len(x))
        x, index, counts = x[counts > 0], (np.cumsum(counts > 0) - 1)[index], counts[counts > 0]
    if x.ndim != 2 or (index is None and y.shape != x.shape[:1]) or x.size == 0:
        raise InputError(
            f"design has shape {x.shape} and y has shape {y.shape}. They must be (n, d) and (n,), "
            "with at least one row and one column."
        )
    if levels.ndim != 1 or ((levels <= 0) | (levels >= 1)).any():
        raise InputError(f"taus is {levels.tolist()}. List levels strictly between 0 and 1.")
    coefficients = np.zeros((len(levels), x.shape[1]))
    whitener = _whitener(x)
    if whitener.size == 0 or not y.any():
        return coefficients
    if index is not None:  # the columns must be orthonormal with the repeats counted
        weighted = np.sqrt(counts)[:, None] * (x @ whitener)
        whitener = whitener @ np.linalg.inv(np.linalg.cholesky(weighted.T @ weighted)).T
    full, z = (
        _Design(each, None if index is None else np.asarray(index)) for each in (x, x @ whitener)
    )
    reach = z.spread(np.maximum(np.sqrt(np.einsum("ij,ij->i", z.distinct, z.distinct)), 1e-100))
    unit = np.abs(y).max()
    for beta, tau in zip(coefficients, levels, strict=True):
        rows = _optimal_rows(z, reach, y / unit, float(tau))
        for _ in range(2):  # the second pass removes the rounding error of the first
            beta += whitener @ np.linalg.solve(z[rows], y[rows] - full[rows] @ beta)
    # Each fitted value is a sum of terms, which may be far larger than it and nearly cancel.
    blur = EPS * (np.abs(coefficients) @ np.abs(x[:: 1 + len(x) // 1000]).mean(axis=0)).max(
        initial=0
    )
    if blur > 1e-6 * np.abs(y - y.mean()).mean() + 1e3 * EPS * unit:
        raise InputError(BADLY_SCALED)
    return coefficients


def _whitener(x: np.ndarray) -> np.ndarray:
    """Return W such that ``x @ W`` has orthonormal columns that span those of ``x``."""
    with np.errstate(all="ignore"):
        gram = x.T @ x
    scale = np.sqrt(np.diag(gram))
    if ((scale > 1e-100) & (scale < 1e100)).all():
        spread, axes = np.linalg.eigh(gram / np.outer(scale, scale))
        if spread[0] > 1e-8 * spread[-1]:
            return axes / np.sqrt(spread) / scale[:, None]
    scale = np.where(x.any(axis=0), np.abs(x).max(axis=0), 1.0)
    _, spread, axes = np.linalg.svd(np.linalg.qr(x / scale, mode="r"), full_matrices=False)
    kept = spread > 4 * EPS * max(np.sqrt(len(x)), x.shape[1]) * spread[0]
    # A column that truly repeats others leaves a clear gap in the spectrum. Without one, or beside
    # a column that varies only in its last digits, what looks like rounding may be information.
    variation = np.ptp(x, axis=0) / scale
    faint = ((variation > 4 * EPS) & (variation < 1e-11)).any()
    if kept.any() and not kept.all() and (faint or spread[kept][-1] < 1e-7 * spread[0]):
        raise InputError(BADLY_SCALED)
    return axes[kept].T / spread[kept] / scale[:, None]


def _optimal_rows(z: _Design, reach: np.ndarray, y: np.ndarray, tau: float) -> np.ndarray:
    """Return the rows through which an optimal fit passes."""
    n, d = len(y), z.distinct.shape[1]
    size = max(500, 40 * d, int(np.sqrt(n * d)))
    beta = z.summed(np.clip(y, *np.quantile(y[:: 1 + n // 2000], [0.02, 0.98])))
    residual = y - z @ beta
    if n > 2 * size:
        residual = _approach(z, residual, tau, size)
    rng = np.random.default_rng(0)
    for _ in range(n.bit_length() + 6):
        near = np.arange(n)
        if n > 2 * size:
            near = np.argpartition(np.abs(residual) / reach, size)[:size]
        size *= 2
        # A nudge far below the size of the residuals breaks ties, on which the simplex can stall.
        typical = np.median(np.abs(residual[near])) or EPS
        nudged = residual[near] + 1e-11 * typical * rng.standard_normal(len(near))
        side = tau - (residual < 0)
        side[near] = tau - (nudged < 0)
        found = _simplex(z[near], nudged, side[near], z.summed(side), tau)
        if found is None:
            continue
        rows, side[near] = near[found[0]], found[1]
        beta = np.linalg.solve(z[rows], y[rows])
        trial = y - z @ beta
        rounding = 8 * EPS * np.linalg.cond(z[rows]) * np.linalg.norm(beta) * reach
        slack = rounding + 1e-9 * np.median(np.abs(trial[near]))
        if (np.sign(side) * trial >= -slack).all():  # dual feasible and complementary: optimal
            return rows
        if len(near) == n or _gain(residual, trial, tau) > 0:
            residual = trial
    raise ConvergenceError(
        f"The regression at level {tau} could not be proved optimal. Rescale the data, or drop "
        "columns of the design that nearly repeat others."
    )


def _gain(before: np.ndarray, after: np.ndarray, tau: float) -> float:
    return float((before * (tau - (before < 0)) - after * (tau - (after < 0))).sum())


def _approach(z: _Design, residual: np.ndarray, tau: float, size: int) -> np.ndarray:
    """Return the residuals after Newton steps, with curvature taken from rows near the fit."""
    n = len(residual)
    count = int(max(size / 4, min(4 * size, n * min(tau, 1 - tau))))
    for _ in range(30):
        distance = np.abs(residual)
        near = np.flatnonzero(distance <= np.partition(distance, count - 1)[count - 1])[:count]
        rows = z[near]
        curvature = rows.T @ rows + 0.01 * count / n * np.eye(rows.shape[1])
        step = np.linalg.solve(curvature, z.summed(tau - (residual < 0)))
        change = z @ (2 * distance[near].max() * step)
        for _ in range(8):
            trial = residual - change
            if _gain(residual, trial, tau) > 0:
                break
            change /= 3
        else:
            break
        crossed = np.count_nonzero((trial < 0) != (residual < 0))
        residual = trial
        if crossed < size / 25:
            break
    return residual


def _simplex(
    z: np.ndarray, residual: np.ndarray, side: np.ndarray, pull: np.ndarray, tau: float
) -> tuple[np.ndarray, np.ndarray] | None:
    """Walk from vertex to vertex; return the rows on the fit and every row's side of it.

    ``side`` is the slope of each row's loss, zero for rows on the fit, and ``pull`` is the sum of
    rows times slopes, frozen rows included. None means that these rows do not hold the optimum.
    """
    d = z.shape[1]
    basis, rows = np.eye(d), np.full(d, -1)
    for pivot in range(1000 + 200 * d):
        edges = np.linalg.inv(basis)
        dual = -pull @ edges
        if pivot < d:  # the first d pivots bring the fit on to d rows
            leaving, descent = pivot, abs(dual[pivot])
        else:
            excess = np.maximum(dual - tau, tau - 1 - dual)
            excess[excess < 1e-10 * min(tau, 1 - tau) + 1e3 * EPS] = 0
            if not excess.any():
                return rows, side
            leaving = int(np.argmax(excess**2 / (edges**2).sum(axis=0)))
            descent = excess[leaving]
        upwards = dual[leaving] < 0
        rate = z @ (edges[:, leaving] if upwards else -edges[:, leaving])
        # The loss falls along this edge until enough rows have been passed to turn its slope.
        ahead = np.flatnonzero(np.sign(side) * rate > 1e-11 * np.abs(rate).max())
        ahead = ahead[np.argsort(residual[ahead] / rate[ahead])]
        stop = np.searchsorted(np.cumsum(np.abs(rate[ahead])), descent * (1 - 1e-12))
        if stop == len(ahead):
            return None
        entering, moved = ahead[stop], ahead[: stop + 1]
        residual -= residual[entering] / rate[entering] * rate
        change = -np.sign(side[moved])
        change[-1] = -side[entering]
        pull += change @ z[moved]
        side[moved] = tau - (side[moved] > 0)
        side[entering] = 0
        if pivot >= d:
            side[rows[leaving]] = tau - upwards
            pull += (tau - upwards) * basis[leaving]
        basis[leaving], rows[leaving] = z[entering], entering
    return None
