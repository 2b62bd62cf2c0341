"""The inflows, the fitted model and the best policy, as tables and findings."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from offing.errors import OffingError
from offing.explorer import Explorer
from offing.intervals import Estimate, jackknife_interval, mean_interval
from offing.markup import number
from offing.periodic import Curves, HydroSystem, Process, Solution, month_of_step, solve_mdp
from offing.periodic.hydro import WEEK_H, dispatch_table, storage_percentiles
from offing.studies.hydro.planner import Planner

WEEK_INDEX = pd.RangeIndex(1, 53, name="week")
PERCENTILES = (10, 25, 50, 75, 90)
WAITAKI_MW = 959  # its mean inflow


def inflow_findings(inflows: pd.DataFrame) -> dict[str, Estimate]:
    """Return the mean inflow, and June–August's over December–February's, from whole years."""
    by_week = inflows.pivot(index="year", columns="week", values="inflow_mw")
    winter, summer = (
        by_week.loc[:, np.isin(month_of_step(52), months)].mean(axis=1)
        for months in ([5, 6, 7], [11, 0, 1])
    )
    refits = (winter.sum() - winter) / (summer.sum() - summer)
    return {
        "winter_summer_inflow_ratio": jackknife_interval(winter.sum() / summer.sum(), refits),
        "mean_inflow_mw": mean_interval(by_week.mean(axis=1)),
    }


def coefficient_table(curves: Curves) -> pd.DataFrame:
    """Return the Fourier coefficients, with a row for each term and a column for each level."""
    harmonics = range(1, curves.coefficients.shape[1] // 2 + 1)
    terms = ["constant"] + [f"{wave}_{k}" for k in harmonics for wave in ("cos", "sin")]
    levels = [f"{100 * tau:g}%" for tau in curves.taus]
    return pd.DataFrame(curves.coefficients.T, pd.Index(terms, name="term"), levels)


def state_table(curves: Curves) -> pd.DataFrame:
    """Return the inflow at which each state begins in each week."""
    names = [f"state_{i + 2}_from_mw" for i in range(len(curves.taus))]
    return pd.DataFrame(curves.values, WEEK_INDEX, names)


def transition_table(process: Process) -> pd.DataFrame:
    """Return the probability of each transition in each week, all counted from 1."""
    week, now, then = np.indices(process.transitions.shape).reshape(3, -1) + 1
    return pd.DataFrame(
        {"week": week, "state": now, "next_state": then, "probability": process.transitions.ravel()}
    )


def two_block_share(curves: Curves, block_mw: float) -> float:
    """Return the share of weeks and inner states whose band holds two multiples of the block."""
    edges = curves.values / block_mw
    multiples = np.floor(edges[:, 1:]) + 1 - np.ceil(edges[:, :-1])
    return float((multiples >= 2).mean()) if multiples.size else np.nan


def policy_table(solution: Solution, planner: Planner) -> pd.DataFrame:
    """Return the dispatch table, with the week whose inflow sets each row's state."""
    table = dispatch_table(solution, planner.system)
    return table.assign(state_week=(table["week"] - 1 - planner.lag) % 52 + 1)


def storage_table(solution: Solution, system: HydroSystem) -> pd.DataFrame:
    """Return long-run percentiles of storage at the start of each week."""
    bands = storage_percentiles(solution, system, [level / 100 for level in PERCENTILES])
    return pd.DataFrame(bands, WEEK_INDEX, [f"p{level}_gwh" for level in PERCENTILES])


def plan_findings(process: Process, solution: Solution, system: HydroSystem) -> dict[str, float]:
    """Return what the paper says of its plan, with storage as a share of the reservoir."""
    share = storage_table(solution, system) / (system.reservoir_gwh or np.nan)
    return {
        "two_block_share": two_block_share(process.curves, system.block_mw),
        "january_storage_spread": share["p90_gwh"][1] - share["p10_gwh"][1],
        "may_storage_median": share["p50_gwh"][18],
    }


def trigger_table(solution: Solution, system: HydroSystem) -> pd.DataFrame:
    """Return the highest storage at which over half the thermal plant runs, or zero if none."""
    burning = system.dispatch_mw[solution.policy] > system.dispatch_mw[-1] / 2
    trigger = np.where(burning, system.storage * WEEK_H / 1000, 0).max(axis=2)
    names = [f"state_{i + 1}_gwh" for i in range(trigger.shape[1])]
    return pd.DataFrame(trigger, WEEK_INDEX, names)


def explorer(process: Process, planner: Planner) -> Explorer:
    """Return the spread of storage and the cost, for reservoirs up to twice the size."""
    start, bands, costs = planner.system.reservoir_gwh, {}, {}
    for share in (0.2, 0.4, 0.6, 0.8, 1, 1.2, 1.5, 2):
        size = start if share == 1 else float(f"{share * start:.6g}")
        system = replace(planner.system, reservoir_gwh=size)
        with suppress(OffingError):  # a larger one may be too large to solve in these blocks
            solution = solve_mdp(replace(planner, system=system).mdp(process))
            bands[size], costs[size] = storage_table(solution, system), solution.cost / 1e6
    names = {"week": "x", "p50_gwh": "y", "p10_gwh": "low", "p90_gwh": "high"}
    points = pd.concat(bands, names=["setting"]).reset_index().rename(columns=names)
    return Explorer(
        parameter="reservoir_gwh",
        label="Reservoir (GWh)",
        start=start,
        points=points[["setting", *names.values()]].assign(series="Median, and 10–90%"),
        headlines=pd.Series(costs),
        key="expected_cost_musd",
        headline="Expected cost: {:,.1f} million USD a year",
        x_label="Week",
        y_label="Storage (GWh)",
        alt="The median and spread of storage through the year, for one size of reservoir.",
    )


def size_warning(system: HydroSystem, mean_mw: float) -> str:
    """Return Markdown that says so if the system does not suit the river, and suggests sizes."""
    supply_mw = min(mean_mw, system.hydro_mw) + system.thermal_mw
    if supply_mw >= system.demand_mw and mean_mw <= 3 * system.demand_mw:
        return ""
    flags = " ".join(
        f"-p {key} {float(f'{getattr(HydroSystem, key) * mean_mw / WAITAKI_MW:.2g}'):.12g}"
        for key in ("demand_mw", "reservoir_gwh", "thermal_mw", "hydro_mw")
    )
    trouble = (
        f"River and thermal plant together can supply {number(supply_mw)} MW on average, so no "
        f"policy can meet a demand of {number(system.demand_mw)} MW."
        if supply_mw < system.demand_mw
        else f"The river brings {number(mean_mw / system.demand_mw)} times the demand, so most "
        "water is spilt."
    )
    return (
        f"\n\n**Check the sizes.** {trouble} Set `mw_per_unit` and your own system's sizes. The "
        f"paper's system, scaled to this river, would be `{flags}`."
    )
