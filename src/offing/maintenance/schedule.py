"""A plan as the table that a farm's operator reads."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.maintenance.checks import whole_numbers
from offing.maintenance.day import NOT_TODAY, Day, Plan, choice_costs
from offing.maintenance.farm import Site
from offing.maintenance.simulation import ROLLING_ROUNDS, execute
from offing.maintenance.strategies import EXACT_TASKS, make_day, solve_day

NOTABLE = 0.1  # the least chance of a failure or an interruption that is given as a reason


def schedule(site: Site, day: int, problem: Day, plan: Plan) -> pd.DataFrame:
    """Return a row for each task: whether and when to start it, what to expect, and why.

    ``chance_finished_today`` and ``chance_failed_tomorrow`` are shares of the scenarios.
    ``likely_date`` is no commitment: it is when a waiting task would start if the forecasts and
    the predicted lives came true, and is empty if that lies beyond the forecast. ``reason`` names
    the main fact behind the choice. ``other_choice_usd`` is what the opposite choice would add to
    the best plan's cost; it is empty if that is ruled out, or with more than six tasks.
    """
    farm, tasks = problem.farm, problem.tasks
    if not plan.found:
        raise InputError(
            f"No plan was found that fits {tasks.repair_h.sum()} hours of repairs, the longest of "
            f"{tasks.repair_h.max()}, into day {day} and the {len(problem.stretch)} after it. A "
            f"later day has {farm.capacity_h} crew hours, and bad weather can double a repair. "
            "Raise crews, later_days or wait_days, or list fewer or shorter tasks."
        )
    started = whole_numbers("plan.start_hour", plan.start_hour, (len(tasks),), NOT_TODAY) >= 0
    slot = np.where(started, plan.start_hour - farm.first_light_h, 0)
    end = plan.start_hour[:, None] + problem.mission_h[slot, np.arange(len(tasks))]
    failed = 1 - problem.later_alive[0].mean(axis=1)
    dates = _likely_dates(site, day, problem, plan)
    beyond = f" No start is likely before {site.dates[day + farm.later_days]:%Y-%m-%d}."
    reasons = _reasons(problem, plan.start_hour)
    return pd.DataFrame(
        {
            "action": np.where(started, "start today", "wait"),
            "start_hour": pd.Series(plan.start_hour, dtype="Int64").where(started),
            "likely_date": dates,
            "repair_hours": tasks.repair_h,
            "predicted_life_days": tasks.predicted_life_days,
            "chance_finished_today": np.where(started, (end <= 24).mean(axis=1), np.nan),
            "chance_failed_tomorrow": np.where(started, np.nan, failed),
            "other_choice_usd": _other_choices_usd(problem, started) - plan.cost_usd,
            "reason": [why + beyond * (not date) for why, date in zip(reasons, dates, strict=True)],
        }
    )


def _other_choices_usd(problem: Day, started: np.ndarray) -> np.ndarray:
    """Plan again with each task's choice reversed, where that can be done exactly."""
    costs_usd = np.full(len(started), np.nan)
    if len(started) <= EXACT_TASKS:
        for task, one in enumerate(np.eye(len(started), dtype=bool)):
            may, must = problem.may_start & ~(one & started), problem.must_start | (one & ~started)
            costs_usd[task] = solve_day(replace(problem, may_start=may, must_start=must)).cost_usd
    return np.where(np.isfinite(costs_usd), costs_usd, np.nan)


def _reasons(problem: Day, start_hour: np.ndarray) -> list[str]:
    """Give each task the first reason that applies, from the most pressing down."""
    farm, tasks, costs = problem.farm, problem.tasks, choice_costs(problem)
    started, every = start_hour != NOT_TODAY, np.arange(len(tasks))
    slot = np.where(started, start_hour - farm.first_light_h, costs.start_usd.argmin(axis=0))
    begins, paid_h = farm.start_hours[slot], costs.crew_h[slot, every].mean(axis=1)
    cut_short = (costs.backlog_h[slot, every] > 0).mean(axis=1)
    hour = np.arange(24)[:, None, None]
    stopped = (begins[:, None] <= hour) & (hour < begins[:, None] + problem.mission_h[slot, every])
    now_usd = (stopped * (problem.power_mw * problem.price_usd_mwh)[:, None]).sum(axis=0).mean(1)
    later_usd = (problem.later_power_mw * problem.later_price_usd_mwh)[:, None]
    later_usd = later_usd * problem.later_mission_h
    usual_usd = later_usd.mean(axis=(0, 2))
    best_usd = np.take_along_axis(later_usd, costs.later_usd.argmin(axis=0)[None], 0)[0].mean(1)
    next_calm = 1 + (problem.stretch > 1.5).cumprod(axis=0).sum(axis=0)
    risk = (problem.life_days <= next_calm).mean(axis=1)
    reasons = []
    for i in every:
        stop = f"Stopping it today loses {now_usd[i]:,.0f} USD, against"
        if started[i]:
            candidates = {
                "It earns nothing until its repair is finished.": tasks.interrupted[i],
                "It has failed, and earns nothing until repaired.": not problem.alive[i],
                "The strategy's rule says that it is due.": problem.must_start[i],
                f"Its chance of failing by the next calm day is {risk[i]:.0%}.": risk[i] >= NOTABLE,
                f"{stop} {usual_usd[i]:,.0f} on an average later day.": 2 * now_usd[i]
                < usual_usd[i],
                "It shares a vessel that sails today anyway.": started.sum() > 1,
                "No later day before it may fail is likely to be cheaper.": True,
            }
        else:
            full = paid_h[started].sum() + tasks.repair_h[i] > farm.capacity_h and started.any()
            candidates = {
                "The strategy's rule says that it is not yet due.": not problem.may_start[i],
                "Today has too few workable hours.": not problem.useful[:, i].any(),
                "Today's crews are full with the other tasks.": full,
                f"Its chance of being interrupted today is {cut_short[i]:.0%}.": cut_short[i]
                >= NOTABLE,
                f"{stop} {best_usd[i]:,.0f} on its best later day.": now_usd[i] > best_usd[i] + 1,
                "A later trip can take it with less for vessel and overtime.": True,
            }
        reasons.append(next(text for text, applies in candidates.items() if applies))
    return reasons


def _likely_dates(site: Site, day: int, problem: Day, plan: Plan) -> list[str | None]:
    """Roll the plan forward through the forecast weather, as far as that goes."""
    foreseen = np.concatenate([site.measured[:, :day], site.forecast[:, day:]], axis=1)
    site, farm, horizon = replace(site, measured=foreseen), problem.farm, len(problem.stretch)
    tasks = replace(problem.tasks, true_life_days=problem.tasks.predicted_life_days)
    first: dict[int, str] = {}
    for ahead in range(farm.later_days):
        if ahead:
            shorter = replace(farm, later_days=farm.later_days - ahead, wait_days=horizon - ahead)
            plan = solve_day(make_day(site, shorter, tasks, day + ahead, "PF"), ROLLING_ROUNDS)
        _, missions, tasks = execute(site, farm, tasks, day + ahead, plan.start_hour)
        for mission in missions:
            first.setdefault(mission.turbine, f"{site.dates[mission.day]:%Y-%m-%d}")
        if not len(tasks):
            break
    ends = plan.found and horizon == farm.later_days  # then what is left falls on the last day
    last = f"{site.dates[day + farm.later_days]:%Y-%m-%d}" if ends else None
    return [first.get(turbine, last) for turbine in problem.tasks.turbine]
