"""The paper's method on many simulated farms, beside the model that made their failures."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from offing.datasets import bearings
from offing.intervals import Estimate, mean_interval, share_interval
from offing.parallel import parallel_map, progress, remembered
from offing.spares.cox import CoxFit, compare_covariates, fit_cox
from offing.spares.demand import exact_demand, stock_level
from offing.spares.forecast import combine
from offing.spares.likelihood import NoEstimate
from offing.spares.records import Fleet, build_fleet, weekly_exceedances
from offing.spares.weibull import Weibull, failure_probability, fit_weibull
from offing.studies.bearings.farm import HEAT, Farm, true_model
from offing.studies.bearings.paper import PUBLISHED
from offing.studies.bearings.tables import SIGNALS

HISTORIES = 5  # of weather, among which the farms are shared
MULTIPLES = (0, 0.5, 1, 2)  # of the paper's coefficient
COLUMNS = [
    *("failures", "true_stock", "coef", "se", "p_value", "first_is_best", "paper_stock"),
    *("joint_stock", "true_coefficient", "history", "mean_factor"),
]


def recovery(farm: Farm, centred: bool = False) -> tuple[pd.DataFrame, dict[str, float]]:
    """Fit the baseline jointly and separately to all of a farm's logs, pooled.

    Returns the estimates, and each fit's forecast for the coming week over the true demand.
    """
    truth, names = farm.truth, farm.truth.covariates
    pooled = pd.concat(build_fleet(farm.counts, log).intervals for log in farm.logs).dropna()
    joint, alone = fit_weibull(pooled, names), fit_weibull(pooled)
    fits = {
        "truth": truth,
        "joint": joint,
        "separate": combine(alone, fit_cox(pooled, names), pooled if centred else None),
    }
    table = pd.DataFrame({name: [m.shape, m.scale, m.coef[0]] for name, m in fits.items()})
    table.insert(0, "parameter", ["Shape α", "Scale T (weeks)", "Coefficient β"])
    table.insert(3, "joint_standard_error", np.array([1, joint.scale, 1]) * joint.se)
    states = pooled.assign(age=pooled["start"])
    demand = {name: failure_probability(model, states, 1).sum() for name, model in fits.items()}
    return table, {f"{n}_demand_ratio": demand[n] / demand["truth"] for n in ("joint", "separate")}


def _test_effect(
    fleet: Fleet, sets: Sequence[Sequence[str]]
) -> tuple[dict[str, float], CoxFit | None]:
    """Test the first set of covariates, and say whether another has a smaller p-value."""
    complete = fleet.intervals.dropna()
    found = {"failures": fleet.intervals["event"].sum()}
    try:
        cox = fit_cox(complete, sets[0])
    except NoEstimate:
        return found, None
    found |= {"coef": cox.coef[0], "se": cox.se[0], "p_value": cox.p_value}
    if len(sets) > 1:
        others = compare_covariates(complete, sets[1:])["p_value"]
        found["first_is_best"] = float(not (others < cox.p_value).any())
    return found, cox


def _test_only(events: pd.DataFrame, weekly: pd.DataFrame) -> dict[str, float]:
    return _test_effect(build_fleet(weekly, events), [list(HEAT)])[0]


def study_farm(
    events: pd.DataFrame,
    weekly: pd.DataFrame,
    sets: Sequence[Sequence[str]],
    truth: Weibull,
    exceedances: float,
    lead_weeks: float,
    service_level: float,
    hot_bearings: int | None = None,
    centred: bool = False,
) -> dict[str, float]:
    """Analyse one simulated log as the paper would, beside the model that made it.

    The first of ``sets`` is the one covariate of ``truth``. The stock is for a lead time in which
    every bearing, or only the first ``hot_bearings``, has ``exceedances`` a week, and any other has
    none. ``centred`` centres the covariate of the paper's model.

    Returns
    -------
    dict
        ``failures`` and ``true_stock``. If the models can be estimated, also ``coef``, ``se``,
        ``p_value``, ``first_is_best``, ``paper_stock`` and ``joint_stock``.
    """
    fleet = build_fleet(weekly, events)
    names = truth.covariates
    complete = fleet.intervals.dropna()
    counts = np.zeros(len(fleet.in_service))
    counts[:hot_bearings] = exceedances
    scenario = fleet.in_service.assign(**{names[0]: counts})

    def stock(model: Weibull) -> int:
        risks = failure_probability(model, scenario, lead_weeks)
        return stock_level(exact_demand(risks), service_level)

    found, cox = _test_effect(fleet, sets)
    found["true_stock"] = stock(truth)
    if cox:
        with suppress(NoEstimate):  # the missing keys tell the caller, who counts such farms
            age = fit_weibull(fleet.intervals)
            found["paper_stock"] = stock(combine(age, cox, complete if centred else None))
            found["joint_stock"] = stock(fit_weibull(complete, names))
    return found


@remembered
def histories(
    seed: int, thresholds: Mapping[str, float], weeks: int = 313
) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """Return independent records of weekly counts: each as it was, and with the recorder's gaps."""
    found = []
    for own_seed in progress(np.random.SeedSequence(seed).generate_state(HISTORIES), "Weather"):
        scada = bearings.simulate_scada(own_seed, weeks=weeks)
        recorded = weekly_exceedances(bearings.cut_gaps(scada, own_seed), {**thresholds, **HEAT})
        found.append((weekly_exceedances(scada, HEAT), recorded))
    return found


@remembered
def small_farms(
    records: Sequence[tuple[pd.DataFrame, pd.DataFrame]],
    count: int,
    mean_failures: float,
    seed: int,
    spread: float = 1.0,
    **scenario: Any,
) -> pd.DataFrame:
    """Run `study_farm` on ``count`` logs for each of the `MULTIPLES` of the paper's coefficient.

    The logs are shared among the ``records`` of `histories`, whose counts of temperature are first
    multiplied by ``spread``. Each coefficient gets the scale that gives ``mean_failures``.
    Only the farms with the paper's own coefficient go on to size their stock.

    Returns
    -------
    pandas.DataFrame
        The results of `study_farm`, the ``true_coefficient``, the ``history``, and the mean over
        that history of the true factor of equation 1, ``mean_factor``.
    """
    scaled = [
        [w.assign(temperature_c=spread * w["temperature_c"]) for w in pair] for pair in records
    ]
    signals = [name for name in SIGNALS if name in scaled[0][1]]
    sets = [signals[:1]] + [[signals[0], other] for other in signals[1:]]
    sizes = [len(part) for part in np.array_split(range(count), len(records))]
    rng, found = np.random.default_rng([seed, 3]), []
    for multiple in MULTIPLES:
        coef = multiple * PUBLISHED.coef[0]
        truth = true_model(scaled[0][0], coef, mean_failures)
        for history, ((counts, weekly), size) in enumerate(zip(scaled, sizes, strict=True)):
            own_seed = int(rng.integers(2**32))
            logs = bearings.simulate_logs(counts, truth.shape, truth.scale, coef, own_seed, size)
            whole = partial(study_farm, sets=sets, truth=truth, **scenario)
            analyse = partial(whole if multiple == 1 else _test_only, weekly=weekly)
            rows = parallel_map(analyse, logs, f"Farms with β = {coef:g}, weather {history + 1}")
            factor = np.exp(coef * counts["temperature_c"]).mean()
            labels = {"true_coefficient": coef, "history": history, "mean_factor": factor}
            found.append(pd.DataFrame(rows).assign(**labels))
    return pd.concat(found, ignore_index=True).reindex(columns=COLUMNS)


def with_published_effect(farms: pd.DataFrame) -> pd.DataFrame:
    """Return those of `small_farms` that have the paper's coefficient."""
    return farms[farms["true_coefficient"] == PUBLISHED.coef[0]]


def power_table(farms: pd.DataFrame) -> pd.DataFrame:
    """Say how often the test finds each true coefficient of `small_farms`, at the 5% level."""
    flagged = farms.assign(found=farms["p_value"] < 0.05, failed=farms["p_value"].isna())
    return flagged.groupby("true_coefficient").agg(
        mean_failures=("failures", "mean"),
        median_standard_error=("se", "median"),
        detected=("found", "mean"),
        no_estimate=("failed", "sum"),
        mean_factor=("mean_factor", "mean"),
    )


def farm_shares(farms: pd.DataFrame) -> dict[str, Estimate]:
    """Return the shares of `small_farms` that find the effect, and that choose the right stock.

    A farm with no estimate does neither. Farms share their weather, so each interval covers both
    the exact one for independent farms and Student's over the histories.
    """

    def share(flags: pd.Series) -> Estimate:
        exact = share_interval(flags)
        _, low, high = mean_interval(flags, farms.loc[flags.index, "history"])
        return Estimate(exact.value, max(min(exact.low, low), 0), min(max(exact.high, high), 1))

    usual = with_published_effect(farms)
    close = usual[["paper_stock", "joint_stock"]].sub(usual["true_stock"], axis=0).abs() <= 1
    error = (usual["coef"] - usual["true_coefficient"]).abs()
    return {
        "test_power": share(usual["p_value"] < 0.05),
        "stock_within_one_share": share(close["paper_stock"]),
        "joint_stock_within_one_share": share(close["joint_stock"]),
        "temperature_alone_best_share": share(usual["first_is_best"] == 1),
        "false_alarm_share": share(farms.query("true_coefficient == 0")["p_value"] < 0.05),
        "coefficient_coverage": share(error <= 1.96 * usual["se"]),
    }
