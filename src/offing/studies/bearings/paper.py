"""What follows from the paper's own numbers: its worked example, and its p-values."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from offing.errors import InputError
from offing.spares.records import READINGS_PER_WEEK
from offing.spares.weibull import Weibull

PUBLISHED = Weibull(1.339, 43.156, ("temperature_c",), np.array([0.023]))
"""The model of the paper's table 3, whose time unit is not stated."""

WEEKS_IN = {"day": 1 / 7, "week": 1.0, "month": 365.25 / 84, "year": 365.25 / 7}


def _probabilities(model: Weibull, age: np.ndarray, lead: float, ratio: float) -> dict:
    before, after = (ratio * model.cumulative_hazard(t) for t in (age, age + lead))
    return {
        "conditional": -np.expm1(before - after),
        "hazard times lead": np.minimum(ratio * model.baseline_hazard(age) * lead, 1),
        "cumulative": -np.expm1(-after),
        "window": np.exp(-before) - np.exp(-after),
    }


def _demands(units: int, p: np.ndarray) -> dict:
    mean = units * p
    return {
        "mean, rounded down": np.floor(mean),
        "mean, rounded": np.floor(mean + 0.5),
        "mean, rounded up": np.ceil(mean),
        "most likely": np.minimum(np.floor(mean + p), units),
    } | {f"{q:.0%} service": stats.binom.ppf(q, units, p) for q in (0.5, 0.8, 0.9, 0.95, 0.99)}


def example_readings(exceedances: float = 80, lead_weeks: float = 10) -> pd.DataFrame:
    """Work the example of section 4 under every combination of what the paper leaves open.

    Returns
    -------
    pandas.DataFrame
        The ``time_unit`` of the scale, the number of ``units`` (11 or 19), their common
        ``age_weeks`` (each week from new to twelve years), the kind of ``probability`` and the
        ``rule`` that makes one number of a distribution. Then the demand from the ``baseline``
        and ``with_condition``, and the latter's unrounded ``mean_with_condition``.
    """
    if not (0 <= exceedances <= READINGS_PER_WEEK and lead_weeks > 0):
        raise InputError("A week holds 0 to 1,008 exceedances, and lead_weeks must be positive.")
    ages = np.arange(0, 12 * WEEKS_IN["year"])
    ratio = np.exp(PUBLISHED.coef[0] * exceedances)
    blocks = []
    for (time_unit, weeks), units in itertools.product(WEEKS_IN.items(), (11, 19)):
        cool, hot = (
            _probabilities(PUBLISHED, ages / weeks, lead_weeks / weeks, r) for r in (1.0, ratio)
        )
        for kind in cool:
            without, with_condition = _demands(units, cool[kind]), _demands(units, hot[kind])
            block = {
                "time_unit": time_unit,
                "units": units,
                "age_weeks": np.tile(ages, len(without)),
                "probability": kind,
                "rule": np.repeat(list(without), len(ages)),
                "baseline": np.concatenate(list(without.values())).astype(int),
                "with_condition": np.concatenate(list(with_condition.values())).astype(int),
                "mean_with_condition": np.tile(units * hot[kind], len(without)),
            }
            blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def matching_readings(readings: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return the kinds of `example_readings` that give seven and ten, and counts of them."""
    matches = readings.query("baseline == 7 and with_condition == 10")
    kinds = matches.groupby(["probability", "rule", "units", "time_unit"], as_index=False).agg(
        youngest_weeks=("age_weeks", "min"),
        oldest_weeks=("age_weeks", "max"),
        mean_with_condition=("mean_with_condition", "mean"),
    )
    sound = matches["probability"].isin(["conditional", "hazard times lead"])
    return kinds, {
        "readings_giving_7_and_10": len(matches),
        "conditional_readings_giving_7_and_10": int(sound.sum()),
    }
