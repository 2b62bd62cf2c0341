"""Four forecasts of lead-time demand, and a back-test that keeps the future from them.

The intervals here also have the columns ``unit`` and ``week`` of `Fleet`, with ages in weeks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.parallel import progress
from offing.spares.checks import finite, precision, refuse, require, spans
from offing.spares.cox import CoxFit, fit_cox
from offing.spares.demand import exact_demand, stock_level
from offing.spares.likelihood import NoEstimate, as_names
from offing.spares.weibull import Weibull, failure_probability, fit_weibull

INSTANT = 1e-7  # weeks; absorbs rounding between ages and calendar time


@dataclass(frozen=True)
class Forecasters:
    """The fitted models, by name.

    Attributes
    ----------
    models : dict of Weibull
        ``age`` ignores condition. ``paper`` multiplies that baseline by Cox's hazard ratio.
        ``frozen`` fits baseline and coefficients jointly. ``landmark`` does so on `landmarks`.
    problems : dict of str
        Why any of the last three is absent from ``models``.
    """

    models: dict[str, Weibull]
    problems: dict[str, str]


def _instant(intervals: pd.DataFrame, weeks: ArrayLike) -> float:
    """Check a history and some calendar weeks, and return the least time that is not rounding."""
    if np.ndim(weeks) != 1 or not np.isfinite(np.asarray(weeks, dtype=float)).all():
        raise InputError("Calendar weeks must be finite numbers, in one list if there are several.")
    _, stop, _ = spans(intervals)
    size = max(np.abs(times).max(initial=0) for times in (stop, finite(intervals, "week")))
    rounding = precision(*(intervals[name] for name in ("start", "stop", "week")))
    return max(INSTANT, 2 * rounding * size)


def known_at(intervals: pd.DataFrame, week: float) -> pd.DataFrame:
    """Return the history as it stood at a calendar week: later rows gone, open rows censored."""
    instant = _instant(intervals, [week])
    past = intervals[intervals["week"] < week - instant]
    age_then = past["start"] + (week - past["week"])
    finished = past["stop"] <= age_then + instant
    return past.assign(stop=past["stop"].where(finished, age_then), event=past["event"] * finished)


def landmarks(
    intervals: pd.DataFrame, covariates: Sequence[str], weeks: Sequence[float], lead_weeks: float
) -> pd.DataFrame:
    """Return an interval for each unit in service at each of some calendar weeks.

    It holds the unit's covariates at that week, and follows the unit for one lead time whatever
    they do next. A model fitted to such rows answers the planner's own question.
    """
    if not 0 < lead_weeks < np.inf:
        raise InputError(f"lead_weeks must be positive and finite, not {lead_weeks}.")
    instant = _instant(intervals, weeks)
    require(intervals, "intervals", "unit")
    for name in as_names(covariates):
        finite(intervals, name, gaps=True)
    start, stop, week, event = (finite(intervals, n) for n in ("start", "stop", "week", "event"))
    marks = np.sort(weeks)
    first = marks.searchsorted(week - instant)
    count = marks.searchsorted(week + (stop - start) - instant) - first
    row = np.repeat(np.arange(len(intervals)), count)
    mark = marks[first[row] + np.arange(len(row)) - (count.cumsum() - count)[row]]

    age = start[row] + np.maximum(mark - week[row], 0)
    fate = intervals.groupby("unit")[["stop", "event"]].transform("max").to_numpy(float)
    problem = "is a failure, but its unit has later rows. Give each new part its own 'unit'"
    refuse(intervals, (event == 1) & (stop < fate[:, 0]), problem)
    last_age, failed = fate[row].T
    return (
        intervals[["unit", *as_names(covariates)]]
        .iloc[row]
        .reset_index(drop=True)
        .assign(
            week=mark,
            start=age,
            stop=np.minimum(age + lead_weeks, last_age),
            event=(failed * (last_age <= age + lead_weeks + instant)).astype(int),
        )
    )


def combine(baseline: Weibull, cox: CoxFit, about: pd.DataFrame | None = None) -> Weibull:
    """Return the paper's model: a baseline fitted to lifetimes alone, times Cox's factor.

    The factor is 1 where the covariates are zero, as in equation 1. Given intervals ``about``
    which to centre them, it is 1 at their mean over the time at risk.
    """
    shift = 0.0
    if about is not None:
        start, stop, _ = spans(about)
        centre = [np.average(finite(about, name), weights=stop - start) for name in cox.covariates]
        shift = cox.coef @ centre / baseline.shape
    if abs(shift) > 500:
        raise NoEstimate("The baseline is out of range. Shift the covariates to lie nearer zero.")
    return Weibull(baseline.shape, baseline.scale * np.exp(shift), cox.covariates, cox.coef)


def fit_forecasters(
    intervals: pd.DataFrame,
    covariates: Sequence[str],
    now_week: float,
    lead_weeks: float,
    spacing_weeks: float = 1.0,
    centred: bool = False,
) -> Forecasters:
    """Fit the four models to what was known at ``now_week``.

    Landmarks lie ``spacing_weeks`` apart. Rows with a missing covariate serve the ``age`` model,
    and the follow-up of a landmark, but nothing else. ``centred`` centres the covariates of the
    ``paper`` model; see `combine`.
    """
    if not 0 < spacing_weeks < np.inf:
        raise InputError(f"spacing_weeks must be positive and finite, not {spacing_weeks}.")
    names = as_names(covariates)
    past = known_at(intervals, now_week)
    age = fit_weibull(past)
    marks = np.arange(now_week - spacing_weeks, past["week"].min() - INSTANT, -spacing_weeks)
    snapshots = landmarks(past, names, list(marks), lead_weeks).dropna(subset=list(names))
    complete = past.dropna(subset=list(names))
    recipes: dict[str, Callable[[], Weibull]] = {
        "paper": lambda: combine(age, fit_cox(complete, names), complete if centred else None),
        "frozen": lambda: fit_weibull(complete, names),
        "landmark": lambda: fit_weibull(snapshots, names),
    }
    models, problems = {"age": age}, {}
    for name, recipe in recipes.items():
        try:
            models[name] = recipe()
        except NoEstimate as problem:
            problems[name] = str(problem)
    return Forecasters(models, problems)


def unit_risks(forecasters: Forecasters, units: pd.DataFrame, lead_weeks: float) -> pd.DataFrame:
    """Return each unit's failure probability, with a column for each model.

    A unit whose condition is unknown gets the probability of the ``age`` model throughout.
    """
    risks = pd.DataFrame(
        {
            name: failure_probability(model, units, lead_weeks)
            for name, model in forecasters.models.items()
        },
        index=units.index,
    )
    return risks.apply(lambda risk: risk.fillna(risks["age"]))


def back_test(
    intervals: pd.DataFrame,
    covariates: Sequence[str],
    weeks: Sequence[float],
    lead_weeks: float,
    service_level: float,
    spacing_weeks: float = 10.0,
    centred: bool = False,
) -> pd.DataFrame:
    """Refit and forecast at each calendar week, then count what happened to those units.

    Returns
    -------
    pandas.DataFrame
        For each ``week`` and each ``model`` that could be fitted: the ``units`` in service, the
        ``expected`` demand, its central 90% interval from ``low`` to ``high``, the ``stock`` for
        the service level, the ``actual`` failures, and how many of them were ``caught`` among the
        1% of units that the model ranked riskiest.
    """
    _instant(intervals, weeks)
    rows = []
    for week in progress(weeks, "Back-test"):
        forecasters = fit_forecasters(
            intervals, covariates, week, lead_weeks, spacing_weeks, centred
        )
        cohort = landmarks(intervals, covariates, [week], lead_weeks)
        today = cohort[list(as_names(covariates))].assign(age=cohort["start"])
        failed = cohort["event"]
        for model, risk in unit_risks(forecasters, today, lead_weeks).items():
            demand = exact_demand(risk)
            low, high, stock = (stock_level(demand, q) for q in (0.05, 0.95, service_level))
            caught = failed[risk.nlargest(int(np.ceil(len(risk) / 100))).index].sum()
            rows.append(
                (week, model, len(risk), risk.sum(), low, high, stock, failed.sum(), caught)
            )
    columns = ["week", "model", "units", "expected", "low", "high", "stock", "actual", "caught"]
    return pd.DataFrame(rows, columns=columns)


def score_back_test(windows: pd.DataFrame) -> pd.DataFrame:
    """Summarise `back_test` by model: error, bias, interval coverage, stock-outs and surplus."""
    for name in ("expected", "low", "high", "stock", "actual", "caught"):
        finite(windows, name)
    error = windows["expected"] - windows["actual"]
    scored = windows.assign(
        error=error,
        miss=error.abs(),
        under=error < 0,
        covered=windows["actual"].between(windows["low"], windows["high"]),
        short=windows["actual"] > windows["stock"],
        unused=(windows["stock"] - windows["actual"]).clip(lower=0),
    )
    by_model = scored.groupby("model", sort=False)
    return by_model.agg(
        windows=("week", "size"),
        mean_absolute_error=("miss", "mean"),
        bias=("error", "mean"),
        under_forecasts=("under", "sum"),
        coverage=("covered", "mean"),
        stockouts=("short", "sum"),
        mean_unused=("unused", "mean"),
    ).assign(caught_share=by_model["caught"].sum() / by_model["actual"].sum())
