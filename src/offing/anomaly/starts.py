"""Where EM starts. It climbs only to the nearest peak, so the search tries several starts."""

import numpy as np
from scipy.cluster.hierarchy import fcluster

from offing.anomaly.em import (
    Fits,
    Points,
    expect,
    log_density_coefficients,
    maximise,
    quadratic_features,
)


def views(x: np.ndarray) -> list[np.ndarray]:
    """Return the points as given, standardised, half sphered and sphered."""
    x = x - x.mean(axis=0)
    if x.shape[1] == 1:
        return [x]
    standard = x / np.where(x.std(axis=0) > 0, x.std(axis=0), 1.0)
    scores, singular, _ = np.linalg.svd(standard, full_matrices=False)
    return [x, standard, scores * np.sqrt(singular), scores * (singular > 1e-8 * singular[0])]


def partitions(
    seen: list[np.ndarray], hierarchies: list[np.ndarray], k: int, n: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Return labels from each hierarchy, and from ``n`` runs of k-means."""
    cuts = [fcluster(tree, k, "maxclust") - 1 for tree in hierarchies]
    return cuts + [_k_means(seen[(run + 1) % len(seen)], k, rng) for run in range(n)]


def _k_means(x: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    centres = x[rng.integers(len(x), size=k)]
    distance = np.full(len(x), np.inf)
    for new in range(1, k):
        distance = np.minimum(distance, ((x - centres[new - 1]) ** 2).sum(axis=1))
        centres[new] = x[np.searchsorted(distance.cumsum(), rng.random() * distance.sum() * 0.999)]
    for _ in range(6):
        labels = ((centres**2).sum(axis=1) - 2 * x @ centres.T).argmin(axis=1)
        member = np.eye(k)[labels]
        centres = member.T @ x / np.maximum(member.sum(axis=0), 1)[:, None]
    return labels


def from_labels(x: np.ndarray, codes: np.ndarray, labels: list[np.ndarray], k: int) -> Fits:
    """Return a start for each model from each partition."""
    features = quadratic_features(x)
    sums = np.unique([(features @ np.eye(k)[found]).T for found in labels], axis=0)
    return from_sums(codes, sums, x.shape[1])


def from_sums(codes: np.ndarray, sums: np.ndarray, dimension: int) -> Fits:
    """Return a start for each model from each set of sums of features."""
    every = np.tile(sums, (len(codes), 1, 1))
    return maximise(np.repeat(codes, len(sums), axis=0), every, dimension)


def cells(x: np.ndarray, levels: int) -> np.ndarray:
    """Label the points by halving every cell at its mean, ``levels`` times over.

    The cuts take the columns in turn. Each later column is measured from its line on the first,
    so that cells follow a thin slanting cloud, and part its core from its fringe.
    """
    cell = np.zeros(len(x), dtype=int)

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.bincount(cell, values) / np.maximum(np.bincount(cell), 1))[cell]

    for level in range(levels):
        column = level % x.shape[1]
        first, offset = (x[:, j] - mean(x[:, j]) for j in (0, column))
        if column:
            offset -= first * mean(first * offset) / np.maximum(mean(first**2), 1e-300)
        cell = 2 * cell + (offset > 0)
    return np.unique(cell, return_inverse=True)[1]


def _with_copy(fits: Fits, component: np.ndarray) -> Fits:
    """Return each fit with one more component: a copy of the given one, with half its weight."""
    rows = np.arange(len(component))
    weights, means, axes, variances = (
        np.concatenate([field, field[rows, component, None]], axis=1) for field in fits[1:5]
    )
    weights[rows, component] = weights[:, -1] = weights[:, -1] / 2
    return Fits(fits.codes, weights, means, axes, variances, fits.log_likelihood)


def by_splitting(fits: Fits, component: np.ndarray, scale: np.ndarray) -> Fits:
    """Return each fit with the given component cut across its longest axis."""
    grown = _with_copy(fits, component)
    root = grown.axes[:, -1] * np.sqrt(grown.variances[:, -1, None]) / scale[:, None]
    directions, lengths, _ = np.linalg.svd(root)
    step = 0.7 * directions[..., 0] * lengths[:, :1] * scale
    grown.means[np.arange(len(component)), component] -= step
    grown.means[:, -1] += step
    return grown


def by_nesting(fits: Fits, component: np.ndarray) -> Fits:
    """Return each fit with a tight core inside the given component."""
    grown = _with_copy(fits, component)
    grown.variances[:, -1] /= 6
    return grown


def by_merging(points: Points, fits: Fits) -> Fits:
    """Return each fit with each component merged into each of the two that overlap it most."""
    coefficients = log_density_coefficients(points, fits)[0]
    sums = expect(points, coefficients)[1]
    size, merged = sums.shape[1], []
    for held, density in zip(sums, coefficients, strict=True):
        welcome = held @ density.T  # how well each column's component explains each row's points
        np.fill_diagonal(welcome, -np.inf)
        nearest = np.argsort(-welcome, axis=1)[:, : min(2, size - 1)]
        for i, j in sorted({(min(i, j), max(i, j)) for i, row in enumerate(nearest) for j in row}):
            merged.append(np.vstack([np.delete(held, [i, j], axis=0), held[i] + held[j]]))
    return from_sums(fits.codes[:1], np.array(merged), points.x.shape[1])


def by_adding(points: Points, fits: Fits, leader: int) -> Fits:
    """Return each fit with a light component at the point that the leading fit explains worst."""
    coefficients = log_density_coefficients(points, fits.take([leader]))[0][0]
    explained = np.concatenate([(coefficients @ block).max(axis=0) for block in points.blocks()])
    grown = _with_copy(fits, fits.weights.argmax(axis=1))
    grown.weights[:, :-1], grown.weights[:, -1] = 0.95 * fits.weights, 0.05
    grown.means[:, -1] = points.x[explained.argmin()]
    return grown
