"""The strategies. All solve the same daily problem; they differ in what they believe and allow."""

import math
from dataclasses import replace

import numpy as np

from offing.errors import InputError
from offing.maintenance.day import Day, Plan, assemble_day
from offing.maintenance.decomposition import solve_by_decomposition
from offing.maintenance.farm import CORRECTIONS, Farm, Site, Tasks
from offing.maintenance.missions import within_limits
from offing.maintenance.relaxation import solve_by_relaxation
from offing.maintenance.scenarios import (
    Scenarios,
    gp_scenarios,
    marginal_scenarios,
    point_scenario,
    weibull_lives,
    with_history,
)

STRATEGIES = ("PK", "STOCHOS", "PF", "GP mean", "MD", "Besnard", "Access-blind", "TBS", "CMS")
RULES = {"TBS": 1, "CMS": 0}  # the predicted life, in days, at which each lets a task start
SHIFTED = ("STOCHOS", "GP mean", "MD")  # these move today's weather away from its forecast
EXACT_TASKS = 6


def make_day(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    day: int,
    strategy: str = "STOCHOS",
    scenarios: int = 50,
    seed: int = 0,
) -> Day:
    """Return the problem that a strategy solves on the morning of a day.

    With one scenario, the strategies that sample use the forecasts as they are.
    """
    due, later = allowed(strategy, tasks), farm.later_days
    belief = issued = point_scenario(
        site.measured if strategy == "PK" else site.forecast, day, later
    )
    life_days = (tasks.true_life_days if strategy == "PK" else tasks.predicted_life_days)[:, None]
    if strategy == "STOCHOS" and scenarios != 1:
        belief = gp_scenarios(site, day, later, scenarios, seed)
        life_days = weibull_lives(tasks, farm.life_shape, scenarios, seed)
    elif strategy == "MD" and scenarios != 1:
        repeats = 1 if farm.corrects("noise") else len(tasks) + tasks.closed
        belief = marginal_scenarios(site, day, later, scenarios, seed, repeats)
        life_days = weibull_lives(tasks, farm.life_shape, scenarios, seed)
    elif strategy == "GP mean":
        belief = gp_scenarios(site, day, later, 1, seed)
        life_days = life_days * math.gamma(1 + 1 / farm.life_shape)
    elif strategy == "Besnard":
        sampled = gp_scenarios(site, day, later, scenarios, seed) if scenarios != 1 else belief
        belief = Scenarios(belief.hourly.repeat(scenarios, axis=2), sampled.daily.copy())
    elif strategy == "PF" and (farm.life_margin or farm.weather_margin):
        life_days, kept = life_days * (1 - farm.life_margin), 1 - farm.weather_margin
        limits = {name: getattr(farm, name) * kept for name in ("wind_limit_m_s", "wave_limit_m")}
        farm = replace(farm, **limits)
    if not farm.as_coded:
        belief = with_history(site, day, belief, farm.wait_days)
    if strategy == "Besnard":
        belief.hourly[2] = belief.daily[2] = site.forecast[2].mean()

    problem = assemble_day(
        site, farm, tasks, belief, life_days, issued if strategy in SHIFTED else None
    )
    if strategy == "Access-blind":
        bare_h = np.broadcast_to(tasks.repair_h[:, None], problem.mission_h.shape)
        return replace(problem, mission_h=bare_h, stretch=np.ones_like(problem.stretch))
    if strategy == "TBS":  # it sails whatever the weather, so no start counts as useless
        kept_up = tuple(name for name in CORRECTIONS if name != "progress" and farm.corrects(name))
        blind = replace(farm, variant="as_coded", corrections=kept_up)
        return replace(problem, farm=blind, may_start=due, must_start=due)
    return replace(problem, may_start=due) if strategy == "CMS" else problem


def allowed(strategy: str, tasks: Tasks) -> np.ndarray:
    """Return which tasks a strategy's rule lets start today."""
    if strategy not in STRATEGIES:
        raise InputError(f"No strategy is '{strategy}'. Choose from: {', '.join(STRATEGIES)}.")
    return tasks.predicted_life_days <= RULES.get(strategy, np.inf)


def may_sail(site: Site, farm: Farm, tasks: Tasks, day: int, strategy: str) -> bool:
    """Return False if the rule or the forecast leaves no start, so that no plan is needed."""
    due = allowed(strategy, tasks)
    if farm.corrects("progress") and strategy not in ("TBS", "Access-blind"):
        seen = site.measured if strategy == "PK" else site.forecast
        calm = within_limits(farm, *seen[:2, day, farm.first_light_h : farm.last_light_h])
        due &= calm.sum() >= np.minimum(tasks.repair_h, farm.shift_h / 2)  # as in Day.useful
    return bool(due.any())


def solve_day(day: Day, rounds: int = 400, time_limit_s: float = np.inf) -> Plan:
    """Return today's plan: exact for up to six tasks, and with a proven gap for more.

    ``rounds`` and ``time_limit_s`` go to :func:`solve_by_relaxation`.
    """
    if len(day.tasks) <= EXACT_TASKS:
        return solve_by_decomposition(day)
    return solve_by_relaxation(day, rounds, time_limit_s)
