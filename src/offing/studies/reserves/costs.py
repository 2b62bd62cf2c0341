"""What the rules cost in the market at equal reserve, on days spread over the held-out months."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from offing import reserves
from offing.intervals import mean_interval
from offing.parallel import remembered
from offing.reserves import Day, Grid, Policy, Prices
from offing.studies.reserves.records import Fold, blocks

Case = tuple[str, str, Day]
run_days = remembered(reserves.run_days)


def market_days(
    folds: Iterable[Fold],
    policies: Mapping[str, Policy],
    load_mw: pd.DataFrame,
    fixed_mw: pd.DataFrame,
) -> list[Case]:
    """Return each rule's name, date and inputs for every held-out day whose load is known."""
    cases = []
    for hours, outlook, actual_pu in folds:
        known = hours.index.isin(load_mw.index)
        dates = pd.DatetimeIndex(hours.index).strftime("%Y-%m-%d")
        grid_mw = [each.reindex(hours.index).to_numpy() for each in (load_mw, fixed_mw)]
        for rule, policy in policies.items():
            held = reserves.size_reserve(policy, outlook)
            series = [*grid_mw, outlook.forecast_pu, actual_pu, held.up_pu, held.down_pu]
            for date in dates[known].unique():
                load, fixed, forecast, actual, up, down = (each[dates == date] for each in series)
                cases.append((rule, date, Day(load, fixed, forecast, actual, up, down)))
    return cases


def rough_cost_usd(day: Day, grid: Grid, prices: Prices) -> float:
    """Guess the part of a day's cost that depends on the reserve, with no solver.

    An uncovered deficit pays the premium, an uncovered surplus burns fuel that could have been
    saved, and reserve has its price. Fuel costs what it does in the median committed unit.
    """
    fuel = np.median(grid.energy_usd_mwh[~grid.quick].repeat(grid.units["count"][~grid.quick]))
    deficit = day.forecast_pu - day.actual_pu
    usd_mw = (
        prices.premium_usd_mwh * np.maximum(deficit - day.up_pu, 0)
        + fuel * np.maximum(-deficit - day.down_pu, 0)
        + fuel * prices.reserve_share * (day.up_pu + day.down_pu)
    )
    return float(usd_mw.sum() * sum(grid.offshore_mw.values()))


def solve_sample(
    cases: list[Case],
    grid: Grid,
    prices: Prices,
    count: int | None,
    seed: int = 0,
    solver: str = "highs",
    gap: float = 0.005,
) -> pd.DataFrame:
    """Run the market on so many evenly spaced days from a random start, or on all of them.

    Returns
    -------
    pandas.DataFrame
        Every ``rule`` and ``date``, with ``rough_usd``, and the accounts of the days that were run.
    """
    rows = [(rule, date, rough_cost_usd(day, grid, prices)) for rule, date, day in cases]
    table = pd.DataFrame(rows, columns=["rule", "date", "rough_usd"])
    dates = table.date.unique()
    count = min(count or len(dates), len(dates))
    places = (np.arange(count) + np.random.default_rng(seed).random()) * len(dates) / count
    sample = set(dates[places.astype(int)])
    runs = run_days(grid, prices, [case for case in cases if case[1] in sample], (), solver, gap)
    return table.merge(runs.rename(columns={"policy": "rule", "day": "date"}), how="left")


def extra_costs(days: pd.DataFrame, judged: str, block_days: int = 7) -> pd.DataFrame:
    """Return each rival's realised cost less the judged rule's, in thousand USD a day.

    ``extra_kusd`` is the survey sampler's difference estimator: the mean rough cost of all days,
    plus the mean of what the rough cost missed on the days that were run. It is unbiased however
    poor the guess, and is the plain mean if all days were run. ``plain_kusd`` uses no guess.
    """
    wide = days.pivot(index="date", columns="rule", values=["rough_usd", "realised_usd"]) / 1e3
    block, rows = blocks(pd.to_datetime(wide.index), block_days), {}
    for rule in days.rule[days.rule != judged].unique():
        rough, cost = (wide[x][rule] - wide[x][judged] for x in ("rough_usd", "realised_usd"))
        missed = cost - rough
        # Each day that was run stands for several, so its miss varies the mean so many times more.
        spread = (missed - missed.mean()).fillna(0) * len(missed) / missed.count()
        estimate = mean_interval(rough + missed.mean() + spread, block)
        rows[rule] = [*estimate, *mean_interval(cost.dropna(), block[cost.notna()]), cost.count()]
    columns = ["extra_kusd", "low", "high", "plain_kusd", "plain_low", "plain_high", "days"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("rule")
