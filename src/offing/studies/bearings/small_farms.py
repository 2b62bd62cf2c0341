"""The paper's method on many simulated farms, beside the model that made their failures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from offing.datasets import bearings
from offing.intervals import share_interval
from offing.parallel import parallel_map
from offing.spares.cox import compare_covariates, fit_cox
from offing.spares.demand import exact_demand, stock_level
from offing.spares.likelihood import NoEstimate
from offing.spares.records import build_fleet
from offing.spares.weibull import Weibull, failure_probability, fit_weibull
from offing.studies.bearings.farm import Farm, true_model
from offing.studies.bearings.paper import PUBLISHED


def recovery(farm: Farm, weekly: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float]]:
    """Fit the baseline jointly and separately to all of a farm's logs, pooled.

    Returns the estimates, and each fit's forecast for the coming week over the true demand.
    """
    truth, names = farm.truth, farm.truth.covariates
    pooled = pd.concat(build_fleet(weekly, log).intervals for log in farm.logs).dropna()
    joint, alone = fit_weibull(pooled, names), fit_weibull(pooled)
    fits = {
        "truth": truth,
        "joint": joint,
        "separate": replace(alone, covariates=names, coef=fit_cox(pooled, names).coef),
    }
    table = pd.DataFrame({name: [m.shape, m.scale, m.coef[0]] for name, m in fits.items()})
    table.insert(0, "parameter", ["Shape α", "Scale T (weeks)", "Coefficient β"])
    table.insert(3, "joint_standard_error", np.array([1, joint.scale, 1]) * joint.se)
    states = pooled.assign(age=pooled["start"])
    demand = {name: failure_probability(model, states, 1).sum() for name, model in fits.items()}
    return table, {f"{n}_demand_ratio": demand[n] / demand["truth"] for n in ("joint", "separate")}


def study_farm(
    events: pd.DataFrame,
    weekly: pd.DataFrame,
    sets: Sequence[Sequence[str]],
    truth: Weibull,
    exceedances: float,
    lead_weeks: float,
    service_level: float,
) -> dict[str, float]:
    """Analyse one simulated log as the paper would, beside the model that made it.

    The first of ``sets`` is the one covariate of ``truth``. The stock is for the paper's scenario,
    in which every bearing has ``exceedances`` a week throughout the lead time.

    Returns
    -------
    dict
        ``failures`` and ``true_stock``. If the models can be estimated, also ``coef``, ``se``,
        ``p_value``, ``first_is_best``, ``paper_stock`` and ``joint_stock``.
    """
    fleet = build_fleet(weekly, events)
    names = truth.covariates
    complete = fleet.intervals.dropna()
    scenario = fleet.in_service.assign(**{names[0]: exceedances})

    def stock(model: Weibull) -> int:
        risks = failure_probability(model, scenario, lead_weeks)
        return stock_level(exact_demand(risks), service_level)

    found = {"failures": fleet.intervals["event"].sum(), "true_stock": stock(truth)}
    try:
        cox = fit_cox(complete, names)
        found |= {"coef": cox.coef[0], "se": cox.se[0], "p_value": cox.p_value}
        if len(sets) > 1:
            others = compare_covariates(complete, sets[1:])["p_value"]
            found["first_is_best"] = float(not (others < cox.p_value).any())
        age = fit_weibull(fleet.intervals)
        found["paper_stock"] = stock(Weibull(age.shape, age.scale, names, cox.coef))
        found["joint_stock"] = stock(fit_weibull(complete, names))
    except NoEstimate:
        pass  # the missing keys tell the caller, who counts such farms
    return found


def small_farms(
    farm: Farm, weekly: pd.DataFrame, sets: Sequence[Sequence[str]], count: int, **scenario: Any
) -> dict[float, pd.DataFrame]:
    """Run `study_farm` on ``count`` logs for each true coefficient: none, the paper's and twice it.

    Each time the scale is reset, to keep the mean number of failures.
    """
    found = {}
    for multiple in (0, 1, 2):
        coef = multiple * PUBLISHED.coef[0]
        truth = true_model(farm.counts, coef, farm.mean_failures)
        seed = farm.seed + 1 + multiple
        logs = bearings.simulate_logs(farm.counts, truth.shape, truth.scale, coef, seed, count)
        tried = sets if multiple == 1 else sets[:1]
        analyse = partial(study_farm, weekly=weekly, sets=tried, truth=truth, **scenario)
        found[coef] = pd.DataFrame(parallel_map(analyse, logs, f"Farms with β = {coef:g}"))
    return found


def power_table(results: dict[float, pd.DataFrame]) -> pd.DataFrame:
    """Say how often the test finds each true coefficient of `small_farms`, at the 5% level."""
    return pd.DataFrame(
        {
            "true_coefficient": coef,
            "mean_failures": farms["failures"].mean(),
            "median_standard_error": farms["se"].median(),
            "detected": (farms["p_value"] < 0.05).mean(),
            "no_estimate": farms["joint_stock"].isna().sum(),
        }
        for coef, farms in results.items()
    )


def farm_shares(results: dict[float, pd.DataFrame]) -> dict[str, Any]:
    """Return the shares of `small_farms` that find the effect, and that choose the right stock."""
    coef = PUBLISHED.coef[0]
    farms = results[coef]
    close = farms[["paper_stock", "joint_stock"]].sub(farms["true_stock"], axis=0).abs() <= 1
    return {
        "test_power": share_interval(farms["p_value"] < 0.05),
        "stock_within_one_share": share_interval(close["paper_stock"]),
        "temperature_alone_best_share": share_interval(farms["first_is_best"].dropna() == 1),
        "joint_stock_within_one_share": close["joint_stock"].mean(),
        "false_alarm_share": (results[0]["p_value"] < 0.05).mean(),
        "coefficient_coverage": ((farms["coef"] - coef).abs() <= 1.96 * farms["se"]).mean(),
    }
