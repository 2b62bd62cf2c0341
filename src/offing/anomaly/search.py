"""The search for the best fit of each model and size.

Sizes are taken in turn. Many starts, hierarchical ones among them, race for a few iterations on a
summary of the points, and only each model's winner is run to convergence on all of them. The best
fit of all then tries to leave its peak for a higher one, by splitting and merging components.
"""

from collections.abc import Iterable

import numpy as np
from scipy.cluster.hierarchy import ward

from offing.anomaly import starts
from offing.anomaly.covariance import count_parameters, letters
from offing.anomaly.em import (
    ROUND_OFF,
    Fits,
    Points,
    expect,
    join,
    log_density_coefficients,
    run_em,
)
from offing.parallel import progress

RACE_ITERATIONS = 12
TOLERANCE = 3e-5  # nats a point; the leading fits are then taken much further
ROUNDS = 8  # of splitting and merging, at most
POINTS_PER_COMPONENT = 3  # with fewer on average, a mixture only memorises its points
SLIVER = 1e-3  # a variance below this share of the mixture's average makes a sliver


def bic(fits: Fits, n_points: int) -> np.ndarray:
    """Return equation 8 for each fit."""
    shape = fits.means.shape[1:]
    parameters = [count_parameters("".join(code), *shape) for code in fits.codes.tolist()]
    return 2 * fits.log_likelihood - np.log(n_points) * np.array(parameters)


def search(
    centred: np.ndarray,
    models: list[str],
    sizes: Iterable[int],
    rng: np.random.Generator,
    thorough: bool = True,
) -> dict[tuple[int, str], Fits]:
    """Return the best fit of each size and model, leaving out those that always collapse."""
    n, dimension = centred.shape
    codes, shuffled = letters(models), rng.permutation(centred)
    points, effort = Points(centred, _variance_floor(centred)), int(np.clip(2000 / n, 1, 6))
    sample = _summary(points, shuffled)
    few = shuffled[: np.clip(100 * dimension, 400 if thorough else 250, 3000)]
    views = starts.views(few)
    trees = [ward(view) for view in (views if thorough else views[::-2])]

    entrants: dict[int, Fits] = {}
    last: Fits | None = None
    sizes = [k for k in sizes if k <= max(1, n // POINTS_PER_COMPONENT)]
    for k in progress(sizes, "Fitting mixtures") if len(sizes) > 1 else sizes:
        if k == 1:  # there is no race, and a sample might miss a column's only variation
            sums = np.sum([block.sum(axis=1) for block in points.blocks()], axis=0)
            last = _finish(points, starts.from_sums(codes, sums[None, None], dimension), 1)
            entrants[k] = last
            continue
        labels = starts.partitions(views, trees, k, 2 * effort, rng)
        candidates = [starts.from_labels(few, codes, labels, k)]
        if last is not None and len(last.codes):
            heaviest = np.argsort(-last.weights, axis=1).T[: effort + 1]
            candidates += [starts.by_splitting(last, c, centred.std(axis=0)) for c in heaviest]
            candidates.append(starts.by_adding(points, last, int(bic(last, n).argmax())))
        last, others = _race(sample, codes, join(*candidates), effort)
        entrants[k] = last if sample is points else join(last, others)

    found: dict[tuple[int, str], Fits] = {}
    top = -np.inf
    for k, fits in reversed(entrants.items()):
        if sample is not points and k > 1:
            fits = _finish(points, fits, 1, top)
            top = bic(fits, n).max(initial=top)
        for row, code in enumerate(fits.codes):
            found[k, "".join(code[: len(models[0])])] = fits.take([row])

    def leaders() -> list[tuple[int, str]]:
        return sorted(found, key=lambda key: -bic(found[key], n)[0])

    for key in leaders()[: int(thorough)]:
        found[key] = _split_and_merge(points, sample, found[key])
    for key in leaders()[:3]:
        if bic(found[key], n) > bic(found[leaders()[0]], n) - 20 - n / 100:
            polished = _converge(points, found[key], 300, TOLERANCE / (30 if thorough else 1))
            if np.isfinite(polished.log_likelihood[0]):
                found[key] = polished
    return found


def _summary(points: Points, shuffled: np.ndarray) -> Points:
    """Return what stands for the points in a race: cells in few dimensions, or else a sample."""
    n, dimension = points.x.shape
    if dimension <= 2 and n > 700:
        return Points(points.x, points.floor, starts.cells(points.x, 9 if n > 3000 else 8))
    size = max(1200, 150 * dimension)
    return Points(shuffled[:size], points.floor) if n > 1.5 * size else points


def _split_and_merge(points: Points, sample: Points, fit: Fits) -> Fits:
    """Split each component, merge pairs in the most promising results, and repeat while it pays."""
    n, size = len(points.x), fit.weights.shape[1]

    def best(fits: Fits, count: int) -> Fits:
        fits, rank = _ranked(fits)
        return fits.take(rank < count)

    for _ in range(ROUNDS if size > 1 else 0):
        copies, each = fit.take([0] * size), np.arange(size)
        grown = join(
            starts.by_splitting(copies, each, points.x.std(axis=0)),
            starts.by_nesting(copies, each),
            starts.by_adding(points, fit, 0),
        )
        grown = best(run_em(sample, grown, 2 * RACE_ITERATIONS, TOLERANCE), 4)
        if not len(grown.codes):
            break
        merged = run_em(sample, starts.by_merging(sample, grown), 2 * RACE_ITERATIONS, TOLERANCE)
        finalists = run_em(points, best(merged, 8), 6, TOLERANCE)
        # So keen a search would find slivers in any data, so more points count as a handful.
        winner = best(_converge(points, best(finalists, 2), 200, TOLERANCE, handful=25), 1)
        if not (winner.log_likelihood > fit.log_likelihood + 1 + 10 * TOLERANCE * n).any():
            return best(join(fit, winner), 1)
        fit = winner
    return fit


def _race(sample: Points, codes: np.ndarray, candidates: Fits, effort: int) -> tuple[Fits, Fits]:
    """Race the starts, let each model try the leaders' partitions, and finish the winners.

    Returns each model's winner, and the fits to fall back on should it collapse later.
    """
    heat = run_em(sample, candidates, RACE_ITERATIONS // 2, TOLERANCE)
    heat, rank = _ranked(heat)
    raced = run_em(sample, heat.take(rank < 2 + effort), RACE_ITERATIONS // 2 + 1, TOLERANCE)
    raced = join(raced, heat.take(rank >= 2 + effort))
    best = _finish(sample, raced, min(effort, 3))
    if len(codes) > 1 and len(best.codes):
        ranking = np.argsort(-bic(best, len(sample.x)), kind="stable")
        leaders = best.take(ranking[: 1 + min(effort, 3)])
        sums = expect(sample, log_density_coefficients(sample, leaders)[0])[1]
        borrowed = run_em(
            sample, starts.from_sums(codes, sums, sample.x.shape[1]), RACE_ITERATIONS, TOLERANCE
        )
        raced = join(best, borrowed)
        best = _finish(sample, raced, min(effort, 3))
    return best, raced


def _ranked(fits: Fits) -> tuple[Fits, np.ndarray]:
    """Return the sound fits, the best first, and each one's place among those of its model."""
    order = np.argsort(-fits.log_likelihood, kind="stable")
    fits = fits.take(order[np.isfinite(fits.log_likelihood[order])])
    return fits, np.tril((fits.codes[:, None] == fits.codes).all(axis=2), -1).sum(axis=1)


def _finish(points: Points, fits: Fits, tries: int, top: float = -np.inf) -> Fits:
    """Converge each model's most promising fits, and its next ones if those collapse.

    The further a fit's BIC trails the best of them, or ``top``, the sooner it stops.
    """
    fits, rank = _ranked(fits)
    waiting = np.ones(len(rank), dtype=bool)
    winners = [fits.take([])]
    for turn in range(4):
        rows = np.flatnonzero(waiting & (rank // tries == turn))
        if not len(rows):
            break
        scores = bic(fits.take(rows), len(points.x))
        behind = (scores.max(initial=top) - scores) / (2 * len(points.x))  # nats a point
        done = _converge(points, fits.take(rows), 200, np.clip(behind / 100, TOLERANCE, 1e-3))
        for at in np.argsort(-done.log_likelihood, kind="stable"):
            if waiting[rows[at]] and np.isfinite(done.log_likelihood[at]):
                winners.append(done.take([at]))
                waiting &= (fits.codes != done.codes[at]).any(axis=1)
    return join(*winners)


def _converge(
    points: Points, fits: Fits, iterations: int, tolerance: float | np.ndarray, handful: int = 4
) -> Fits:
    """Run EM, and discard the fits in which a component is a sliver through a few points."""
    fits = run_em(points, fits, iterations, tolerance)
    n, dimension = points.x.shape
    few = fits.weights * n < dimension + handful
    typical = np.einsum("bk,bkij->bij", fits.weights, fits.covariances())
    room = np.einsum("bkij,bkij->bkj", fits.axes, typical[:, None] @ fits.axes)
    sliver = few & (fits.variances < SLIVER * room).any(axis=2)
    fits.log_likelihood[sliver.any(axis=1)] = -np.inf
    return fits


def _variance_floor(centred: np.ndarray) -> np.ndarray:
    """Return the least variance that a component may have in each column.

    Where values repeat on a grid it is step² / 6, twice the variance of the rounding. A narrower
    Gaussian gains likelihood merely by sitting on a line of the grid. On a grid so fine that a few
    such spikes cannot cover the points it is half that, which admits a real plateau.
    """
    rounding, typical = np.zeros((2, centred.shape[1]))
    for j, column in enumerate(centred.T):
        values, counts = np.unique(column, return_counts=True)
        gaps = np.diff(values)
        between_repeats = gaps[(counts[1:] > 1) & (counts[:-1] > 1)]
        if len(between_repeats):
            rounding[j] = min(np.median(between_repeats), np.median(gaps)) ** 2 / 6
        typical[j] = np.median(column[column != 0] ** 2)
    # One Gaussian over all the points must clear the floor, even if a column has two values.
    inflation = np.linalg.pinv(np.atleast_2d(np.corrcoef(centred.T)), rtol=1e-10).diagonal()
    ceiling = centred.var(axis=0) / np.maximum(inflation, 1) / 2
    rounding[rounding < ceiling / 50] /= 2
    return np.minimum(rounding, ceiling) + ROUND_OFF * typical
