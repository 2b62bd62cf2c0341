"""What the rules cost in the market at equal reserve, on days spread over the held-out months."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from offing import reserves
from offing.datasets.new_york import NewYork
from offing.intervals import mean_interval
from offing.parallel import remembered
from offing.reserves import Day, Grid, Policy, Prices
from offing.studies.reserves.records import Fold, blocks

run_days = remembered(reserves.run_days)


def requirements(
    folds: Iterable[Fold], policies: Mapping[str, Policy], shared_down: bool = True
) -> pd.DataFrame:
    """Return the wind and the reserve of each rule in each held-out hour, per unit.

    The rules are matched on upward reserve. With ``shared_down`` they all hold the first one's
    downward reserve, so that none gains or loses by holding more of that.
    """
    parts = []
    for hours, outlook, actual_pu in folds:
        held = {rule: reserves.size_reserve(policy, outlook) for rule, policy in policies.items()}
        wind = pd.DataFrame({"forecast_pu": outlook.forecast_pu, "actual_pu": actual_pu})
        wind = wind.set_axis(hours.index).assign(date=pd.DatetimeIndex(hours.index).date)
        for rule, own in held.items():
            down_pu = (next(iter(held.values())) if shared_down else own).down_pu
            parts.append(wind.assign(up_pu=own.up_pu, down_pu=down_pu, rule=rule))
    return pd.concat(parts)


def rough_cost_usd(hours: pd.DataFrame, grid: Grid, prices: Prices) -> pd.Series:
    """Guess the part of each hour's cost that depends on the reserve, with no solver.

    An uncovered deficit pays the premium, an uncovered surplus burns fuel that could have been
    saved, and reserve has its price. Fuel costs what it does in the median committed unit.
    """
    fuel = np.median(grid.energy_usd_mwh[~grid.quick].repeat(grid.units["count"][~grid.quick]))
    deficit = hours.forecast_pu - hours.actual_pu
    return sum(grid.offshore_mw.values()) * (
        prices.premium_usd_mwh * (deficit - hours.up_pu).clip(lower=0)
        + fuel * (-deficit - hours.down_pu).clip(lower=0)
        + fuel * prices.reserve_share * (hours.up_pu + hours.down_pu)
    )


def solve_sample(
    hours: pd.DataFrame,
    record: NewYork,
    grid: Grid,
    prices: Prices,
    count: int | None,
    seed: int = 0,
    **solving: Any,
) -> pd.DataFrame:
    """Run the market on so many evenly spaced days from a random start, or on all of them.

    ``hours`` comes from :func:`requirements`, and ``solving`` goes to ``run_days``.

    Returns
    -------
    pandas.DataFrame
        Every ``rule`` and ``date`` whose load is known, with ``rough_usd``, and the accounts of
        the days that were run.
    """
    hours = hours[hours.index.isin(record.all_load_mw.index)]
    hours = hours.assign(rough_usd=rough_cost_usd(hours, grid, prices))
    dates = hours.date.unique()
    count = min(count or len(dates), len(dates))
    places = (np.arange(count) + np.random.default_rng(seed).random()) * len(dates) / count
    sample, cases = hours[hours.date.isin(dates[places.astype(int)])], []
    for (rule, date), day in sample.groupby(["rule", "date"], sort=False):
        load, fixed = (
            x.loc[day.index].to_numpy() for x in (record.all_load_mw, record.all_fixed_mw)
        )
        forecast, actual, up, down = day[
            ["forecast_pu", "actual_pu", "up_pu", "down_pu"]
        ].T.to_numpy()
        cases.append((str(rule), date, Day(load, fixed, forecast, actual, up, down)))
    runs = run_days(grid, prices, cases, **solving).rename(
        columns={"policy": "rule", "day": "date"}
    )
    table = hours.groupby(["rule", "date"], sort=False).rough_usd.sum().reset_index()
    return table.merge(runs, how="left")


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
    return pd.DataFrame(list(rows.values()), pd.Index(rows, name="rule"), columns, float)
