"""Expectation–maximisation for many mixtures at once.

The logarithm of a Gaussian density is linear in a point's quadratic features (1, x, xxᵀ), and
the M-step needs only weighted sums of those same features. Each step is one matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from offing.anomaly import planar
from offing.anomaly.covariance import first_covariances, first_steps, improve_covariances

CACHE_VALUES = 40_000  # the responsibilities worked on at one time fit a processor's cache
STORED_VALUES = 30_000_000  # features beyond this many are recomputed, block by block
ROUND_OFF = 1e-13  # a variance below this share of a mean square is lost in the subtraction


@dataclass(frozen=True)
class Points:
    """Centred points (n, d), and the least variance a component may have in each column.

    Points with the same label in ``cells`` must share their responsibilities. EM then needs only
    each cell's mean features, and climbs a lower bound of the likelihood of all the points.
    """

    x: np.ndarray
    floor: np.ndarray
    cells: np.ndarray | None = None

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield the quadratic features, some thousands of points at a time, or summed by cell."""
        return iter(self._stored) if self._stored else self._compute()

    def _compute(self) -> Iterator[np.ndarray]:
        if self.cells is not None:
            sums = [np.bincount(self.cells, row) for row in quadratic_features(self.x)]
            return iter([np.array(sums)])
        parts = np.array_split(self.x, -(-len(self.x) // 5000))
        return (quadratic_features(part) for part in parts)

    @cached_property
    def _stored(self) -> list[np.ndarray]:
        fits = len(self.x) * len(_pairs(self.x.shape[1])[0]) <= STORED_VALUES
        return list(self._compute()) if fits else []


class Fits(NamedTuple):
    """B mixtures of K components each. A collapsed one has a log-likelihood of −∞."""

    codes: np.ndarray  # (B, 3) letters of the model
    weights: np.ndarray  # (B, K)
    means: np.ndarray  # (B, K, d)
    axes: np.ndarray  # (B, K, d, d)
    variances: np.ndarray  # (B, K, d)
    log_likelihood: np.ndarray  # (B,)

    def take(self, rows: np.ndarray | list[int]) -> "Fits":
        """Return a copy of some of the mixtures."""
        return Fits(*(field[rows] for field in self))

    def covariances(self) -> np.ndarray:
        """Return equation 7 for every component, (B, K, d, d)."""
        root = self.axes * np.sqrt(self.variances[..., None, :])
        return root @ root.mT


def join(*batches: Fits) -> Fits:
    """Return several batches as one."""
    return Fits(*(np.concatenate(fields) for fields in zip(*batches, strict=True)))


@cache
def _pairs(dimension: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(dimension + 1)


def quadratic_features(x: np.ndarray) -> np.ndarray:
    """Return the products of every two of 1, x₁, …, x_d, with a column for each point."""
    extended = np.vstack([np.ones(len(x)), x.T])
    i, j = _pairs(x.shape[1])
    return extended[i] * extended[j]


def expect(points: Points, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each mixture's log-likelihood (equation 6) and its components' sums of features.

    Only the exponentials are in single precision, which is several times quicker. That moves a
    responsibility, and a point's log-likelihood, by about 1e-7.
    """
    mixtures, components, width = coefficients.shape
    log_likelihood, sums = np.zeros(mixtures), np.zeros(coefficients.shape)
    for features in points.blocks():
        n, held = features.shape[1], features[0]
        means = features if points.cells is None else features / held
        step = max(1, CACHE_VALUES * max(1, width // 20) // (components * n))
        for rows in (slice(first, first + step) for first in range(0, mixtures, step)):
            joint = (coefficients[rows].reshape(-1, width) @ means).reshape(-1, components, n)
            peak = joint.max(axis=1, keepdims=True)
            joint -= peak
            share = joint.astype(np.float32)
            np.exp(share.clip(-80, 0, out=share), out=share)  # underflow is slow
            total = share.sum(axis=1, keepdims=True)
            share /= total
            joint[:] = share
            log_likelihood[rows] += (peak + np.log(total))[:, 0] @ held
            sums[rows] += (joint.reshape(-1, n) @ features.T).reshape(-1, components, width)
    return log_likelihood, sums


def maximise(codes: np.ndarray, sums: np.ndarray, dimension: int, last: Fits | None = None) -> Fits:
    """Return the mixtures that the M-step makes of sums of features, (B, K, features)."""
    counts, totals = sums[..., 0], sums[..., 1 : dimension + 1]
    means = totals / counts[..., None]
    if dimension == 2:
        _, x, y, xx, xy, yy = sums.transpose(2, 0, 1)
        entries = xx - x * means[..., 0], xy - x * means[..., 1], yy - y * means[..., 1]
        variances = np.ones(means.shape) if last is None else last.variances
        for step in first_steps(codes) if last is None else [codes]:
            axes, variances = planar.improve_covariances(step, counts, entries, variances)
    else:
        i, j = _pairs(dimension - 1)
        scatter = np.empty((*means.shape, dimension))
        scatter[..., i, j] = scatter[..., j, i] = sums[..., dimension + 1 :]
        scatter -= totals[..., :, None] * means[..., None, :]
        if last is None:
            axes, variances = first_covariances(codes, counts, scatter)
        else:
            axes, variances = improve_covariances(codes, counts, scatter, last.axes, last.variances)
    weights = counts / counts.sum(axis=1, keepdims=True)
    return Fits(codes, weights, means, axes, variances, np.zeros(len(codes)))


def log_density_coefficients(points: Points, fits: Fits) -> tuple[np.ndarray, np.ndarray]:
    """Return equation 5's logarithm as coefficients of the features, and which fits are sound.

    A fit has collapsed when a component is narrower than the floor in some column, given the
    other columns, or has lost its points.
    """
    n, dimension = points.x.shape
    expand = planar.log_density_coefficients if dimension == 2 else _coefficients
    coefficients, precisions = expand(*fits[1:5])
    wide = precisions * (points.floor + ROUND_OFF * fits.means**2) < 1
    sound = wide.all(axis=2) & (fits.weights > 0.01 / n) & np.isfinite(coefficients[..., 0])
    sound = sound.all(axis=1)
    coefficients = np.ascontiguousarray(coefficients)
    coefficients[~sound] = 0.0
    return coefficients, sound


def _coefficients(
    weights: np.ndarray, means: np.ndarray, axes: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    precision = (axes / variances[..., None, :]) @ axes.mT
    pull = np.einsum("bkij,bkj->bki", precision, means)
    constant = np.log(weights) - (pull * means + np.log(2 * np.pi * variances)).sum(axis=2) / 2
    i, j = _pairs(means.shape[2] - 1)
    parts = [constant[..., None], pull, precision[..., i, j] * np.where(i == j, -0.5, -1.0)]
    return np.concatenate(parts, axis=2), precision.diagonal(axis1=2, axis2=3)


def run_em(points: Points, fits: Fits, iterations: int, tolerance: float | np.ndarray) -> Fits:
    """Iterate each mixture until it gains less than ``tolerance`` nats a point, or collapses."""
    n, dimension = points.x.shape
    active = np.arange(len(fits.codes))
    result, previous = fits.take(active), np.full(len(active), -np.inf)
    least = np.broadcast_to(tolerance * n, active.shape)
    for remaining in reversed(range(iterations)):
        coefficients, sound = log_density_coefficients(points, fits)
        reached, sums = expect(points, coefficients)
        reached[~sound] = -np.inf
        going = (reached - previous > least[active]) & (remaining > 0)
        if not going.all():
            for kept, field in zip(result, fits._replace(log_likelihood=reached), strict=True):
                kept[active] = field
            fits, active = fits.take(going), active[going]
            reached, sums = reached[going], sums[going]
        if not len(active):
            break
        fits, previous = maximise(fits.codes, sums, dimension, fits), reached
    return result
