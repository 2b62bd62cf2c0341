"""The conditional anomaly detector: a mixture for each sea state, and one for them all."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from offing.anomaly.checks import as_points, as_scores, as_times, check_columns, check_count
from offing.anomaly.episodes import EPISODE_GAP
from offing.anomaly.mixture import Mixture, select_mixture
from offing.anomaly.sea import EDGES_KW_M, sea_state
from offing.errors import InputError

INTERVALS_A_WEEK = 7 * 24 * 12


@dataclass(frozen=True, eq=False)
class Detector:
    """The normal behaviour of a turbine, with and without its context (section 3.3).

    Attributes
    ----------
    edges_kw_m : tuple of float
        The fluxes at which one sea state ends and the next begins.
    pooled : Mixture
        The mixture of all the training points.
    states : tuple of Mixture
        The mixture of each state. It is ``pooled`` itself for a state that has fallen back.
    counts : tuple of int
        The training points in each state.
    notes : tuple of str
        A sentence for each state that has fallen back, saying why.
    """

    edges_kw_m: tuple[float, ...]
    pooled: Mixture
    states: tuple[Mixture, ...]
    counts: tuple[int, ...]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.states) == len(self.counts) == len(self.edges_kw_m) + 1:
            raise InputError("A detector needs one more mixture, and count, than it has edges.")

    def score(self, x: ArrayLike, flux_kw_m: ArrayLike) -> np.ndarray:
        """Return each point's log-likelihood in its own sea state; pooled, if that is unknown."""
        points, state = _points_and_states(x, flux_kw_m, self.edges_kw_m)
        scores = np.empty(len(points))
        for index, mixture in enumerate([self.pooled, *self.states], -1):
            scores[state == index] = mixture.score_samples(points[state == index])
        return scores

    def score_blended(self, x: ArrayLike) -> np.ndarray:
        """Return the log-likelihood under the states' mixtures, weighted by how common each is.

        This has all the components of :meth:`score`, but is not told the sea state.
        """
        shares = np.array(self.counts) / max(sum(self.counts), 1)
        if not shares.any():
            return self.pooled.score_samples(x)
        scores = [mixture.score_samples(x) for mixture in self.states]
        return logsumexp(scores, axis=0, b=shares[:, None])

    def summary(self) -> pd.DataFrame:
        """Return each mixture's training points, model, size and BIC."""
        rows = [
            (f"WEF {index + 1}", count, "falls back", None, np.nan)
            if fit is self.pooled
            else (f"WEF {index + 1}", count, fit.model, fit.n_components, fit.bic)
            for index, (count, fit) in enumerate(zip(self.counts, self.states, strict=True))
        ]
        fit = self.pooled
        rows.append(("Pooled", fit.n_points, fit.model, fit.n_components, fit.bic))
        columns = ["sea_state", "points", "model", "components", "bic"]
        return pd.DataFrame(rows, columns=columns).astype({"components": "Int64"})


def _points_and_states(
    x: ArrayLike, flux_kw_m: ArrayLike, edges_kw_m: Sequence[float]
) -> tuple[np.ndarray, np.ndarray]:
    points, state = as_points(x), sea_state(flux_kw_m, edges_kw_m)
    if state.shape != (len(points),):
        raise InputError(f"x has {len(points)} rows and flux_kw_m {state.size}. Give one of each.")
    return points, state


def fit_detector(
    x: ArrayLike,
    flux_kw_m: ArrayLike,
    edges_kw_m: Sequence[float] = EDGES_KW_M,
    *,
    max_components: int = 9,
    min_points: int = 200,
    seed: int = 0,
    like: Detector | None = None,
    pooled: Mixture | None = None,
    models: Sequence[str] | None = None,
    thorough: bool = True,
) -> Detector:
    """Choose and fit a mixture for each sea state, and one without states (section 5.4).

    Parameters
    ----------
    x : array_like
        Points of healthy operation, such as speed and power, (n, d).
    flux_kw_m : array_like
        The wave energy flux at each point. Points with NaN train only the pooled mixture.
    edges_kw_m : sequence of float
        The edges of the sea states.
    max_components, seed, models, thorough
        As for :func:`select_mixture`.
    min_points : int
        A state with fewer points falls back to the pooled mixture, and ``notes`` says so.
    like : Detector, optional
        Take each model and size from the mixture that this detector uses in the same sea, and
        fit only the parameters. This is many times quicker than the search.
    pooled : Mixture, optional
        The pooled mixture of these points, if it has been fitted already.
    """
    points, state = _points_and_states(x, flux_kw_m, edges_kw_m)
    flux = np.asarray(flux_kw_m, dtype=float)
    check_count(min_points, "min_points", 0)

    def fit(rows: np.ndarray, form: Mixture | None) -> Mixture:
        if form is not None:
            for size in range(form.n_components, 0, -1):
                with suppress(InputError):  # this size collapses, so try the next
                    return select_mixture(
                        rows, size, seed, models=[form.model], min_components=size, thorough=False
                    )
        return select_mixture(rows, max_components, seed, models=models, thorough=thorough)

    pooled = pooled or fit(points, like.pooled if like else None)
    states, counts, notes = [], [], []
    for index in range(len(edges_kw_m) + 1):
        rows, reason = points[state == index], ""
        if len(rows) < max(min_points, 2):
            reason = f"has {len(rows):,} of the {max(min_points, 2):,} training points it needs"
        elif (np.ptp(rows, axis=0) == 0).any():
            reason = "has a signal that never varies"
        counts.append(len(rows))
        if reason:
            notes.append(f"WEF {index + 1} {reason}, so it falls back to the pooled model.")
            states.append(pooled)
        else:
            middle = np.median(flux[state == index])
            states.append(
                fit(rows, like.states[sea_state(middle, like.edges_kw_m)] if like else None)
            )
    return Detector(tuple(edges_kw_m), pooled, tuple(states), tuple(counts), tuple(notes))


def held_out_scores(
    detector: Detector,
    x: ArrayLike,
    flux_kw_m: ArrayLike,
    *,
    folds: int = 4,
    min_points: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Score each training point by a detector like this one that was fitted without it.

    The points must be in order of time. Neighbouring intervals share a sea, so they are dealt to
    the ``folds`` a day's worth at a time, or less from a short record. Returns the columns
    ``states`` and ``pooled``.
    """
    points, _ = _points_and_states(x, flux_kw_m, detector.edges_kw_m)
    flux = np.asarray(flux_kw_m, dtype=float)
    check_count(folds, "folds", 2)
    if folds > len(points):
        raise InputError(f"folds is {folds}. Give at least 2, and no more than there are points.")
    stretch = min(INTERVALS_A_WEEK // 7, len(points) // folds)
    fold, scores = np.arange(len(points)) // stretch % folds, np.empty((len(points), 2))
    for out in (fold == number for number in range(folds)):
        refit = fit_detector(
            points[~out],
            flux[~out],
            detector.edges_kw_m,
            min_points=min_points,
            seed=seed,
            like=detector,
        )
        scores[out, 0] = refit.score(points[out], flux[out])
        scores[out, 1] = refit.pooled.score_samples(points[out])
    return pd.DataFrame(scores, columns=["states", "pooled"])


def budget_threshold(healthy_scores: ArrayLike, alarms_per_week: float) -> float:
    """Return the highest threshold that keeps healthy five-minute scores within a budget.

    Every interval counts as an alarm. :func:`episode_threshold` counts a burst of them once.
    """
    scores = np.sort(as_scores(healthy_scores, "healthy_scores"))
    if not len(scores) or not 0 <= alarms_per_week < INTERVALS_A_WEEK:
        raise InputError(
            f"A budget needs some scores, and from 0 to {INTERVALS_A_WEEK - 1:,} alarms a week."
        )
    return float(scores[int(alarms_per_week * len(scores) / INTERVALS_A_WEEK)])


def rank_alarms(scored: pd.DataFrame, thresholds: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """Return the rows in which any score is below its threshold, the least likely first.

    ``thresholds`` maps columns of scores to a threshold, or one for each row. The first column sets
    the order. Each row gains a ``rank``, the columns that it was ``raised_by``, and an ``episode``,
    shared by alarms up to half an hour apart in ``time``. Episode 1 is the worst.
    """
    check_columns(scored, "scored", ["time", *thresholds])
    columns = np.array(list(thresholds))
    levels = {name: as_scores(level, "thresholds") for name, level in thresholds.items()}
    if not levels or {len(level) for level in levels.values()} - {1, len(scored)}:
        raise InputError("thresholds must give a column one threshold, or one for each row.")
    below = np.column_stack([as_scores(scored[name], name) < levels[name] for name in levels])
    raised_by = [" and ".join(columns[row]) for row in below[below.any(axis=1)]]
    alarms = scored[below.any(axis=1)].assign(raised_by=raised_by).sort_values("time")
    run = (pd.Series(as_times(alarms["time"], "time")).diff() > EPISODE_GAP).to_numpy().cumsum()
    alarms = alarms.assign(episode=run).sort_values(columns[0], kind="stable", ignore_index=True)
    alarms["episode"] = pd.factorize(alarms["episode"])[0] + 1
    alarms.insert(0, "rank", alarms.index + 1)
    return alarms
