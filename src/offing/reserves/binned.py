"""Scenarios and forecasts that need no model of the turbine, only a record of its output."""

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.reserves.checks import between, per_unit, whole

LEAST_HOURS = 20


def binned_scenarios(
    past_forecast_pu: ArrayLike,
    past_actual_pu: ArrayLike,
    forecast_pu: ArrayLike,
    scenarios: int,
    rng: np.random.Generator,
    bins: int = 10,
    ceiling_pu: float = 1.0,
) -> np.ndarray:
    """Add to each forecast the errors of past hours whose forecast output was similar.

    Parameters
    ----------
    past_forecast_pu, past_actual_pu, forecast_pu : array_like
        Output per unit of capacity: in the training hours, and in the hours to be sized.
    scenarios : int
        How many to draw for each hour.
    rng : numpy.random.Generator
        The source of the draws.
    bins : int
        The training hours are sorted into this many bins of about equal size, or fewer if a bin
        would have under 20 hours. Equal forecasts share a bin. One bin pools all errors.
    ceiling_pu : float
        The most that the farm can give. Scenarios are clipped to it, and to zero.

    Returns
    -------
    numpy.ndarray
        A row an hour and a column a scenario.
    """
    past, actual = _paired(per_unit("past_forecast_pu", past_forecast_pu), past_actual_pu)
    forecast = per_unit("forecast_pu", forecast_pu, 1, ceiling_pu)
    ordered, bins = np.sort(past), min(whole("bins", bins), len(past) // LEAST_HOURS)
    edges = [ordered[0]]
    for edge in ordered[np.arange(1, bins) * len(past) // bins]:
        if ordered.searchsorted(edge) - ordered.searchsorted(edges[-1]) >= LEAST_HOURS:
            edges.append(edge)
    past_bin, own_bin = np.digitize(past, edges[1:]), np.digitize(forecast, edges[1:])
    drawn = np.empty((len(forecast), whole("scenarios", scenarios)))
    for i in range(len(edges)):
        size = int((own_bin == i).sum()), drawn.shape[1]
        drawn[own_bin == i] = rng.choice((actual - past)[past_bin == i], size)
    drawn += forecast[:, None]
    return drawn.clip(0, ceiling_pu, out=drawn)


def fitted_power(
    past_forecast_m_s: ArrayLike, past_actual_pu: ArrayLike, forecast_m_s: ArrayLike
) -> np.ndarray:
    """Forecast output from a forecast speed, for a farm whose power curve is unknown.

    The curve joins the mean speed and mean output of each of 40 equal groups of past hours.
    """
    past, actual = _paired(between("past_forecast_m_s", past_forecast_m_s, 0, 100), past_actual_pu)
    groups = np.array_split(np.argsort(past, kind="stable"), min(40, len(past) // LEAST_HOURS))
    speeds, outputs = np.array([(past[group].mean(), actual[group].mean()) for group in groups]).T
    return np.interp(between("forecast_m_s", forecast_m_s, 0, 100), speeds, outputs)


def _paired(past: np.ndarray, past_actual_pu: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    actual = per_unit("past_actual_pu", past_actual_pu)
    if past.shape != actual.shape or len(past) < LEAST_HOURS:
        raise InputError(
            f"Training needs at least {LEAST_HOURS} hours, each with a forecast and an outcome."
        )
    return past, actual
