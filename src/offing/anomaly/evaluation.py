"""How well a detector does: the rates of table 2, and detection against false alarms."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.anomaly.checks import as_scores, check_columns
from offing.anomaly.detector import INTERVALS_A_WEEK, budget_threshold
from offing.anomaly.episodes import count_episodes, episode_thresholds, weeks_of
from offing.errors import InputError


def _below(scores: ArrayLike, threshold: float, least: int = 0) -> np.ndarray:
    return as_scores(scores, least=least) < as_scores(threshold, "threshold")


def outcomes(scores: ArrayLike, is_anomaly: ArrayLike, threshold: float) -> np.ndarray:
    """Return ``TP``, ``FP``, ``TN`` or ``FN`` for each event. A score below threshold alarms."""
    alarm, real = _below(scores, threshold), as_scores(is_anomaly, "is_anomaly")
    if len(real) not in (1, len(alarm)) or not np.isin(real, (0, 1)).all():
        raise InputError(f"is_anomaly must be true or false for each of the {len(alarm)} scores.")
    return np.where(alarm, np.where(real, "TP", "FP"), np.where(real, "FN", "TN"))


def rates(results: Sequence[str]) -> pd.Series:
    """Return the four rates of table 2 in per cent, by the formulae of its legend."""
    if unknown := set(results) - {"TP", "FP", "TN", "FN"}:
        raise InputError(f"results holds {unknown.pop()!r}. Give only TP, FP, TN and FN.")
    tp, fp, tn, fn = (list(results).count(name) for name in ("TP", "FP", "TN", "FN"))
    hits = pd.Series({"Accuracy": tp + tn, "TNR": tn, "TPR": tp, "FPR": fp})
    return 100 * hits / [tp + fp + tn + fn, tn + fp, tp + fn, tn + fp]


def alarms_per_week(scores: ArrayLike, threshold: float) -> float:
    """Return how many five-minute scores fall below the threshold in a week of production."""
    return float(_below(scores, threshold, least=1).mean() * INTERVALS_A_WEEK)


def detection_rates(
    healthy_scores: ArrayLike,
    faults: pd.DataFrame,
    budgets: Sequence[float],
    times: ArrayLike | None = None,
) -> pd.DataFrame:
    """Return the percentage of each kind of fault that is detected, at each false-alarm rate.

    ``faults`` has the ``kind``, number (``fault``) and ``score`` of each faulty interval. A fault
    is detected if any of its intervals alarms. The rows are the ``budgets``, in alarms a week.
    Given the ``times`` of the healthy scores, false alarms are counted by episode, as faults are.
    """
    check_columns(faults, "faults", ["kind", "fault", "score"])
    as_scores(faults["score"], "The score of faults", least=1)
    worst = faults.groupby(["kind", "fault"], sort=False, dropna=False)["score"].min()
    levels = _thresholds(healthy_scores, times, budgets)
    found = pd.DataFrame(worst.to_numpy()[:, None] < levels, worst.index)
    shares = found.groupby("kind", sort=False, dropna=False).mean().T
    return 100 * shares.set_axis(pd.Index(budgets, name="false_alarms_per_week"))


def _thresholds(scores: ArrayLike, times: ArrayLike | None, budgets: Sequence[float]) -> np.ndarray:
    if times is None:
        return np.array([budget_threshold(scores, budget) for budget in budgets])
    return episode_thresholds(scores, times, budgets)


def _rates(scores: ArrayLike, times: ArrayLike | None, levels: Iterable[float]) -> list[float]:
    if times is None:
        return [alarms_per_week(scores, level) for level in levels]
    return list(count_episodes(scores, times, list(levels)) / weeks_of(times))


def judge_detectors(
    healthy: Mapping[str, np.ndarray],
    faulty: Mapping[str, np.ndarray],
    faults: pd.DataFrame,
    budgets: Sequence[float],
    thresholds: Mapping[str, float],
    either: Sequence[str] = (),
    times: ArrayLike | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compare detectors by their scores on a healthy record, in order of time, and on faults.

    False alarms are counted by episode if the record's ``times`` are given, or else by interval.

    Returns
    -------
    detection : pandas.DataFrame
        :func:`detection_rates`, for each ``detector``, and for ``Either``: an alarm from any
        of those named in ``either``, with the false alarms shared equally among them.
    normal : pandas.DataFrame
        For each ``detector``, the median score, the false alarms a week at each named threshold,
        and ``budget B``: those in the record's second half, when its first half sets the threshold.
    """
    for name in [*healthy, *either]:
        if name not in healthy or np.shape(faulty.get(name, 0)) != (len(faults),):
            raise InputError(f"{name!r} needs healthy scores, and one for each row of faults.")
    detection, normal = {}, {}
    for name, scores in healthy.items():
        planted = faults.assign(score=np.asarray(faulty[name]))
        detection[name] = detection_rates(scores, planted, budgets, times)
        first, second = np.array_split(np.asarray(scores), 2)
        early = late = None
        if times is not None:
            early, late = pd.Index(times)[: len(first)], pd.Index(times)[len(first) :]
        spent = _rates(second, late, _thresholds(first, early, budgets))
        normal[name] = (
            {"median_score": float(np.median(scores))}
            | dict(zip(thresholds, _rates(scores, times, thresholds.values()), strict=True))
            | {f"budget {budget:g}": rate for budget, rate in zip(budgets, spent, strict=True)}
        )
    if either:
        ranks = [
            np.min([np.sort(healthy[name]).searchsorted(rows[name], "right") for name in either], 0)
            for rows in (healthy, faulty)
        ]
        detection["Either"] = detection_rates(
            ranks[0], faults.assign(score=ranks[1]), budgets, times
        )
    return pd.concat(detection, names=["detector"]), pd.DataFrame(normal).T.rename_axis("detector")
