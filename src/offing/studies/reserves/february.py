"""The accounts of any listed policies in the market, on some days of February 2020."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from offing import reserves
from offing.datasets import new_york
from offing.intervals import Estimate, mean_interval
from offing.reserves import Grid, Month, Policy, Prices
from offing.studies.reserves.split import keyed, match_rivals

LEAST_DAYS = 14  # Fewer cannot stand for the month, and get no interval.
FURTHER = [
    reserves.parse_policy(text)
    for text in (
        "extent 0.1", "extent 0.5", "probability 0.6", "probability 0.95", "risk 0.1", "risk 0.05",
        "risk 0.01", "risk 0.05 ignorant", "risk 0.01 ignorant", "extent 0.3 zonal",
        "probability 0.8 zonal", "risk 0.02 zonal", "risk 0 zonal",
    )
]  # fmt: skip


def make_grid(ny: new_york.NewYork, offshore_mw: float, fleet: str = "clustered") -> Grid:
    """Return New York's grid, with the offshore wind shared between zones J and K."""
    units = reserves.cluster_units(ny.units) if fleet == "clustered" else ny.units
    farms_mw = new_york.offshore_by_zone(offshore_mw)
    return Grid(new_york.ZONES, units, ny.interfaces, ny.imports, farms_mw)


def accounts(
    grid: Grid,
    prices: Prices,
    month: Month,
    days: Sequence[int],
    reference: Policy,
    policies: Sequence[Policy],
    premiums: Sequence[float] = (),
    solver: str = "highs",
    gap: float = 1e-3,
) -> tuple[dict[str, pd.DataFrame], dict[str, float | Estimate]]:
    """Run the policies, the reference's matched rivals, and the reference on each forecast.

    Returns
    -------
    tables, summary : dict
        The tables by name, and their leading figures by key.
    """
    days = sorted(set(days))
    rivals = match_rivals(reference, month.outlooks["raw"].during(month.hours_of(days)))
    forecasts = {name: replace(reference, forecast=name) for name in month.outlooks}
    every = [*policies, *rivals.values(), *forecasts.values()]
    runs = reserves.operate(grid, prices, month, days, every, premiums, solver, gap)
    totals = _totals(runs[runs.premium_usd_mwh == prices.premium_usd_mwh])
    kusd = runs.pivot(index=["premium_usd_mwh", "day"], columns="policy").realised_usd / 1e3

    def excess(policy: Policy, base: Policy, premium: float = prices.premium_usd_mwh) -> Estimate:
        return mean_interval((kusd[policy.name] - kusd[base.name]).loc[premium])

    by_premium = pd.DataFrame(
        [
            (key, rival.name, premium, *excess(rival, reference, premium))
            for key, rival in rivals.items()
            for premium in kusd.index.unique("premium_usd_mwh")
        ],
        columns=["rival", "policy", "premium_usd_mwh", "excess_kusd_per_day", "low", "high"],
    )
    equal = by_premium[by_premium.premium_usd_mwh == prices.premium_usd_mwh].set_index("policy")
    listed = totals.loc[[policy.name for policy in dict.fromkeys(policies)]]
    by_forecast = totals.loc[[policy.name for policy in forecasts.values()]].iloc[:, 2:5]
    tables = {
        "market_days": runs,
        "policies": listed,
        "policy_costs": listed.iloc[:, :5],
        "policy_energies": listed.iloc[:, 5:],
        "premiums": by_premium,
        "equal_reserve_costs": totals.loc[equal.index].iloc[:, :2].join(equal.iloc[:, 2:]),
        "forecast_costs": by_forecast.set_axis(pd.Index(list(forecasts), name="forecast")),
    }
    summary: dict[str, float | Estimate] = {"market_days": len(days), **keyed(listed.iloc[:, 2:8])}
    unbounded = {"low": -np.inf, "high": np.inf} if len(days) < LEAST_DAYS else {}
    for key, rival in rivals.items():
        summary[f"saving_{key}_kusd_per_day"] = excess(rival, reference)._replace(**unbounded)
    for name in ("corrected", "perfect"):
        summary[f"{name}_forecast_saving_kusd_per_day"] = excess(reference, forecasts[name])
    return tables, summary


def _totals(runs: pd.DataFrame) -> pd.DataFrame:
    by_policy = runs.groupby("policy")
    totals = by_policy[["up_mw", "down_mw"]].mean()
    for name in ("day_ahead", "reserve", "realised"):
        totals[f"{name}_musd"] = by_policy[f"{name}_usd"].sum() / 1e6
    for name in ("emergency", "shed", "spill", "short_up", "short_down"):
        totals[f"{name}_gwh"] = by_policy[f"{name}_mwh"].sum() / 1e3
    return totals
