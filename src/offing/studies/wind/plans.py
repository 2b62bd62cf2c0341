"""A ramping plan: making one, replaying it and reading it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.markup import number
from offing.periodic.mdp import Solution, solve_mdp
from offing.periodic.process import Curves, Process, fit_process
from offing.periodic.record import Record
from offing.periodic.wind import RAMPS, ThermalFleet, backup_mdp, ramp_table, replay_backup
from offing.studies.seasonal import rules_for

DAYS = {"1 January": 0, "1 July": 181}  # those of the paper's figure 7


def equal_levels(states: int) -> list[float]:
    """Return the quantile levels that make so many equally likely states."""
    return (np.arange(1, states) / states).tolist()


def plan_backup(
    record: Record, basis: np.ndarray, taus: ArrayLike, fleet: ThermalFleet, periodic: bool = True
) -> tuple[Process, Solution]:
    """Fit net demand and solve the fleet's decision process, over the cycle of the basis.

    Without ``periodic``, the transition probabilities are constant.
    """
    process = fit_process(record, basis, taus, ratios=False, periodic=periodic)
    return process, solve_mdp(backup_mdp(process, fleet))


def replay_plan(
    record: Record, curves: Curves, policy: np.ndarray, fleet: ThermalFleet
) -> pd.DataFrame:
    """Follow a policy through a record, reading each hour's state from the curves."""
    return replay_backup(fleet, rules_for(record, curves, policy), record.value)


def named_days(policy: np.ndarray) -> dict[str, np.ndarray]:
    """Return a year's policy on the two days that the paper shows."""
    return {name: policy[24 * day : 24 * day + 24] for name, day in DAYS.items()}


def holding_bands(rules: dict[str, np.ndarray], fleet: ThermalFleet) -> pd.DataFrame:
    """Return the outputs between which each day's rule holds, by hour and state."""
    frames = []
    for name, rule in rules.items():
        hour, state = np.indices(rule.shape[:2]).reshape(2, -1)
        up, down = ((RAMPS[rule] == ramp).sum(axis=2).ravel() for ramp in (1, -1))
        band = {"low_mw": fleet.output_mw[up], "high_mw": fleet.output_mw[-1 - down]}
        frames.append(pd.DataFrame({"plan": name, "hour": hour, "state": state + 1, **band}))
    return pd.concat(frames, ignore_index=True)


def difference_share(policy: np.ndarray, rule: np.ndarray) -> float:
    """Return the share of decisions in which a daily rule differs from the nearer named day."""
    return min(float((day != rule).mean()) for day in named_days(policy).values())


def afternoon_mw(output_mw: np.ndarray) -> np.ndarray:
    """Return the means from 12:00 to 18:00 on the named days. The last axis is the year's hours."""
    by_day = output_mw.reshape(*output_mw.shape[:-1], 365, 24)
    return by_day[..., list(DAYS.values()), 12:18].mean(axis=-1)


def plan_tables(
    process: Process, solution: Solution, fleet: ThermalFleet
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a plan's actions, and the net demand at which each state begins."""
    actions, values = ramp_table(solution, fleet), process.curves.values
    hours = pd.MultiIndex.from_product([range(1, 366), range(24)], names=["day", "hour"])
    columns = [f"state_{i + 2}_from_mw" for i in range(values.shape[1])]
    if len(values) == 24:
        return actions.drop(columns="day"), pd.DataFrame(values, hours[:24].droplevel(0), columns)
    return actions, pd.DataFrame(values, hours, columns)


def check_sizes(net_demand: pd.Series, fleet: ThermalFleet) -> str:
    """Return a warning if the fleet is out of scale with net demand, and otherwise nothing."""
    peak_mw, short = net_demand.max(), (net_demand > fleet.output_mw[-1]).mean()
    start = f"**Check the sizes.** Net demand peaks at {number(peak_mw)} MW"
    if short > 0.01:
        return f"{start}, and exceeds the fleet in {short:.0%} of hours. Raise `ramp_mw`."
    if fleet.ramp_mw > peak_mw and fleet.units > 1:
        return f"{start}, which is less than one unit. Lower `ramp_mw`."
    return ""
