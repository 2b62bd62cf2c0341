"""What follows from the paper's own numbers: its worked example, and its p-values."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from offing.errors import InputError
from offing.intervals import Estimate
from offing.spares.records import READINGS_PER_WEEK
from offing.spares.weibull import Weibull, failure_probability

PUBLISHED = Weibull(1.339, 43.156, ("temperature_c",), np.array([0.023]))
"""The model of the paper's table 3, whose time unit is not stated."""

PUBLISHED_P = (0.058, 0.251, 0.419)  # temperature alone, with power, and with wind
DEMANDS_A_WEEK = 12 / 313  # twelve in six years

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
    """Work the example of section 4 in many ways, with every bearing at ``exceedances``.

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


def mixed_fleets(exceedances: float = 80, lead_weeks: float = 10) -> pd.DataFrame:
    """Work the example by equation 4a, for fleets on which the full factor does not act throughout.

    Either only so many bearings are ``"hot"``, and the rest have no exceedances; or all are hot,
    and the factor is measured from a mean count, its ``"centre"``.

    Returns
    -------
    pandas.DataFrame
        ``time_unit``, ``units`` and ``age_weeks`` as in `example_readings`; the ``condition`` and
        its whole ``number``; and the ``mean_baseline`` and ``mean_with_condition`` of demand.
    """
    ages = np.arange(0, 12 * WEEKS_IN["year"])
    blocks = []
    for (time_unit, weeks), units in itertools.product(WEEKS_IN.items(), (11, 19)):
        before, after = (PUBLISHED.cumulative_hazard(t / weeks) for t in (ages, ages + lead_weeks))
        hot, centres = np.arange(1, units), np.arange(1, int(exceedances))
        factors = np.exp(PUBLISHED.coef[0] * (exceedances - np.append(0, centres)))
        cool, warm = -np.expm1(before - after), -np.expm1(np.outer(factors, before - after))
        means = np.vstack([np.outer(hot, warm[0]) + np.outer(units - hot, cool), units * warm[1:]])
        block = {
            "time_unit": time_unit,
            "units": units,
            "age_weeks": np.tile(ages, len(means)),
            "condition": np.repeat(
                ["hot", "centre"], np.array([len(hot), len(centres)]) * len(ages)
            ),
            "number": np.repeat(np.append(hot, centres), len(ages)),
            "mean_baseline": np.tile(units * cool, len(means)),
            "mean_with_condition": means.ravel(),
        }
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def seven_and_ten(exceedances: float, lead_weeks: float) -> tuple[pd.DataFrame, dict[str, int]]:
    """Return each kind of reading that gives seven and ten, and how many readings do."""
    alike = example_readings(exceedances, lead_weeks).query(
        "baseline == 7 and with_condition == 10"
    )
    mixed = mixed_fleets(exceedances, lead_weeks).query(
        "6.5 <= mean_baseline < 7.5 and 9.5 <= mean_with_condition < 10.5"
    )
    mixed = mixed.assign(probability="conditional", rule="mean, rounded")
    matches = pd.concat([mixed, alike.assign(condition="all")])
    by = ["probability", "rule", "units", "time_unit", "condition"]
    kinds = matches.groupby(by, as_index=False).agg(
        youngest_weeks=("age_weeks", "min"),
        oldest_weeks=("age_weeks", "max"),
        mean_with_condition=("mean_with_condition", "mean"),
        least=("number", "min"),
        most=("number", "max"),
    )
    words = {"all": "all hot", "hot": "{} hot", "centre": "centred on {}"}
    ends = zip(kinds.pop("condition"), kinds.pop("least"), kinds.pop("most"), strict=True)
    kinds["condition"] = [
        words[kind].format(f"{low:.0f}" + f" to {high:.0f}" * (high > low))
        for kind, low, high in ends
    ]
    sound = matches["probability"].isin(["conditional", "hazard times lead"])
    return kinds, {
        "readings_giving_7_and_10": len(matches),
        "conditional_readings_giving_7_and_10": int(sound.sum()),
    }


def demand_by_age(exceedances: float, lead_weeks: float) -> pd.DataFrame:
    """Return the mean ``demand`` from 19 bearings of one ``age``, of which so many are ``hot``."""
    rows = pd.DataFrame({"age": np.arange(301.0)})
    cool, warm = (
        failure_probability(PUBLISHED, rows.assign(temperature_c=count), lead_weeks)
        for count in (0, exceedances)
    )
    curves = [rows.assign(hot=hot, demand=hot * warm + (19 - hot) * cool) for hot in (0, 5, 19)]
    return pd.concat(curves, ignore_index=True)


def implied(exceedances: float) -> dict[str, float | Estimate]:
    """Return what follows from the p-value and coefficient of temperature in table 3.

    The statistic G caps the p-value of any larger model, and is about (β / standard error)².
    """
    g = stats.chi2.isf(PUBLISHED_P[0], df=1)
    error = PUBLISHED.coef[0] / np.sqrt(g)
    coefs = PUBLISHED.coef[0] + np.array([0, -1.96, 1.96]) * error
    return {
        "largest_nested_p_value": stats.chi2.sf(g, df=2),
        "published_standard_error": error,
        "published_hazard_ratio": Estimate(*np.exp(exceedances * coefs)),
        "published_power": stats.ncx2.sf(stats.chi2.isf(0.05, df=1), 1, g),
    }
