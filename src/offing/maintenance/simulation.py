"""The rolling simulation: plan each morning, then live through the day that really came."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.maintenance.checks import numbers, whole_numbers
from offing.maintenance.day import NOT_TODAY, hourly_power_mw
from offing.maintenance.farm import Farm, Site, Tasks, reveal
from offing.maintenance.missions import mission_hours, within_limits
from offing.maintenance.scenarios import LEAST_PAST_DAYS
from offing.maintenance.strategies import STRATEGIES, make_day, may_sail, solve_day
from offing.parallel import parallel_map

COMPONENTS = ("repair_usd", "vessel_usd", "crew_usd", "overtime_usd", "revenue_loss_usd")
METRICS = (
    "total_cost_usd",
    "downtime_h",
    "access_downtime_h",
    "production_loss_mwh",
    "vessel_days",
    "crew_h",
    "interruptions",
    "preventive_repairs",
    "corrective_repairs",
    *COMPONENTS,
    "penalty_usd",
)
_RUN_FIELDS = ("days", "finished", "days_without_plan", "largest_gap")
RUN_COLUMNS = ("strategy", "start_day", *METRICS, *_RUN_FIELDS)
SPARE_DAYS = 5  # allowed for bad weather after the last failure
ROLLING_ROUNDS = 60  # a large farm is planned every day, so each plan gets less effort


@dataclass(frozen=True)
class Mission:
    """One day's visit to a turbine. It ends at hour 24 if it is not ``finished``."""

    day: int
    turbine: int
    start_hour: int
    end_hour: int
    corrective: bool
    finished: bool


@dataclass(frozen=True)
class Run:
    """One strategy's course through one experiment.

    Attributes
    ----------
    totals : dict
        Every metric of ``METRICS``. The penalty is not part of the total cost.
    missions : list of Mission
        Every visit.
    days : int
        How long the run lasted.
    finished : bool
        False if the data ended, or ran out of workable hours, before the tasks were done.
    days_without_plan : int
        Days on which no plan was found, so that nothing was started.
    largest_gap : float
        The largest proven gap of a daily plan; 0 if all were exact.
    """

    totals: dict[str, float]
    missions: list[Mission]
    days: int
    finished: bool
    days_without_plan: int
    largest_gap: float


def execute(
    site: Site, farm: Farm, tasks: Tasks, day: int, start_hour: np.ndarray
) -> tuple[dict[str, float], list[Mission], Tasks]:
    """Carry out a plan in the measured weather: return the metrics, visits and tomorrow's tasks.

    A planned start happens whatever the weather, and a repair is paid for at its first start.
    """
    day = int(whole_numbers("day", day, (), 0, len(site.dates) - 1))
    wind, wave, price = numbers(f"What was measured on day {day}", site.measured[:, day])
    start_hour = whole_numbers("start_hour", start_hour, (len(tasks),), NOT_TODAY)
    if not set(start_hour.tolist()) <= {NOT_TODAY, *farm.start_hours.tolist()}:
        first, last = farm.start_hours[[0, -1]]
        raise InputError(f"Each start_hour must be from {first} to {last}, or -1 for no start.")
    started, failed = start_hour != NOT_TODAY, tasks.true_life_days <= 0
    true_days = np.maximum(tasks.true_life_days - 1, 0)
    predicted_days = reveal(tasks.predicted_life_days - 1, true_days)
    if not (started | failed | tasks.interrupted).any():
        older = replace(tasks, predicted_life_days=predicted_days, true_life_days=true_days)
        return dict.fromkeys(METRICS, 0), [], older
    calm, power_mw = within_limits(farm, wind, wave), hourly_power_mw(site, farm, wind)
    end = np.full(len(tasks), 24)
    if started.any():
        mission_h = mission_hours(farm, calm[:, None], tasks.repair_h)[..., 0]
        slot = start_hour[started] - farm.first_light_h
        end[started] = start_hour[started] + mission_h[slot, started]

    hour = np.arange(24)[:, None]
    visited = started & (start_hour <= hour) & (hour < end)
    down = (visited | ((failed | tasks.interrupted) & (hour < end))).sum(axis=1)
    crews_out = visited[: farm.last_light_h].sum(axis=1)
    crew_h, first, unfinished = crews_out.sum(), started & ~tasks.interrupted, end > 24
    preventive, corrective = (first & ~failed).sum(), (first & failed).sum()
    overtime_h = min(max(crew_h - farm.regular_h, 0), farm.overtime_cap_h)
    excess = max(crew_h - farm.capacity_h, 0) + max(crews_out.max() - farm.crews, 0)
    metrics = {
        "downtime_h": down.sum(),
        "access_downtime_h": down[~calm].sum(),
        "production_loss_mwh": down @ power_mw,
        "vessel_days": int(started.any()),
        "crew_h": crew_h,
        "interruptions": unfinished.sum(),
        "preventive_repairs": preventive,
        "corrective_repairs": corrective,
        "repair_usd": farm.preventive_usd * preventive + farm.corrective_usd * corrective,
        "vessel_usd": farm.vessel_usd * started.any(),
        "crew_usd": farm.crew_usd_h * crew_h,
        "overtime_usd": farm.overtime_usd_h * overtime_h,
        "revenue_loss_usd": down @ (power_mw * np.maximum(price, 0)),
        "penalty_usd": farm.penalty_usd * excess,
    }
    metrics["total_cost_usd"] = sum(metrics[name] for name in COMPONENTS)
    visits = tasks.turbine, start_hour, np.minimum(end, 24), failed, ~unfinished
    missions = [
        Mission(day, *(column[i].item() for column in visits)) for i in np.flatnonzero(started)
    ]

    left = ~started | unfinished
    tomorrow = Tasks(
        tasks.turbine[left],
        np.where(started, end - 24, tasks.repair_h)[left],
        predicted_days[left],
        true_days[left],
        (started | tasks.interrupted)[left],
        tasks.closed + int((~left).sum()),
    )
    return metrics, missions, tomorrow


def simulate(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    start_day: int,
    strategy: str = "STOCHOS",
    scenarios: int = 50,
    seed: int = 0,
) -> Run:
    """Follow a strategy from a day until every task is closed, or too few good hours remain.

    The scenarios of weather, price and life are drawn from ``seed`` and ``start_day`` together. So
    experiments share no draw, while the strategies within one share them all.
    """
    start_day = int(whole_numbers("start_day", start_day, ()))
    seed = int(np.random.SeedSequence((seed, start_day)).generate_state(1)[0])
    totals: Counter = Counter(dict.fromkeys(METRICS, 0))
    missions, gaps = [], []
    last = site.measured_days - farm.later_days
    calm = within_limits(farm, *site.measured[:2, :last, farm.first_light_h : farm.last_light_h])
    for day in range(start_day, last):
        if calm[day:].sum() < tasks.repair_h.max(initial=0):
            break  # no plan can finish, and such days are the slowest to solve
        start_hour, gap = np.full(len(tasks), NOT_TODAY), 0.0
        if may_sail(site, farm, tasks, day, strategy):
            problem = make_day(site, farm, tasks, day, strategy, scenarios, seed)
            plan = solve_day(problem, ROLLING_ROUNDS)
            start_hour, gap = plan.start_hour, plan.gap
        metrics, visits, tasks = execute(site, farm, tasks, day, start_hour)
        totals.update(metrics)
        missions += visits
        gaps.append(gap)
        if not len(tasks):
            break
    proven = [gap for gap in gaps if gap < np.inf]
    unplanned, worst = len(gaps) - len(proven), max(proven, default=0.0)
    return Run(dict(totals), missions, len(gaps), not len(tasks), unplanned, worst)


def days_needed(farm: Farm, tasks: Tasks) -> int:
    """Return the measured days to allow for one experiment, from its start."""
    return int(np.ceil(tasks.true_life_days.max())) + SPARE_DAYS + 1 + farm.later_days


def start_days(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    first_day: int = 15,
    spacing_days: int = 2,
    experiments: int | None = None,
) -> np.ndarray:
    """Return the days on which experiments start; by default, as many as the record holds."""
    given = [first_day, spacing_days, experiments or 1]
    first_day, spacing_days, wanted = whole_numbers("first_day, spacing_days or experiments", given)
    if first_day < LEAST_PAST_DAYS or spacing_days < 1:
        raise InputError(f"first_day must be at least {LEAST_PAST_DAYS}, and spacing_days 1.")
    needed = days_needed(farm, tasks)
    days = np.arange(first_day, site.measured_days - needed + 1, spacing_days)
    if len(days) < wanted:
        raise InputError(
            f"{wanted} experiment(s) from day {first_day}, {spacing_days} day(s) apart, need "
            f"{first_day + (wanted - 1) * spacing_days + needed} measured days, and the record has "
            f"{site.measured_days}: enough for {len(days)}. Lower experiments, first_day, "
            "spacing_days, later_days or the longest life."
        )
    return days[:wanted] if experiments else days


def run_experiments(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    days: Sequence[int] | np.ndarray,
    strategies: Sequence[str] = STRATEGIES,
    scenarios: int = 50,
    seed: int = 0,
    life_error: float | None = None,
) -> pd.DataFrame:
    """Run every strategy from every start day, and return a row for each run.

    With a ``life_error``, each experiment draws its own predicted lives: the true ones times
    a log-normal factor with median 1, whose logarithm has that standard deviation.
    """
    if life_error is not None:
        numbers("life_error", life_error, (), 0, 10)
    one = partial(_experiment, site, farm, tasks, strategies, scenarios, seed, life_error)
    batches = parallel_map(one, whole_numbers("days", days, (None,)).tolist(), "Experiments")
    return pd.DataFrame([row for batch in batches for row in batch], columns=RUN_COLUMNS)


def _experiment(
    site: Site,
    farm: Farm,
    tasks: Tasks,
    strategies: Sequence[str],
    scenarios: int,
    seed: int,
    life_error: float | None,
    start_day: int,
) -> list[dict]:
    if life_error is not None:
        factor = np.random.default_rng((seed, start_day, 8)).lognormal(0, life_error, len(tasks))
        true_days = tasks.true_life_days
        predicted_days = reveal(np.round(true_days * factor), true_days)
        tasks = replace(tasks, predicted_life_days=predicted_days)
    rows = []
    for strategy in strategies:
        run = simulate(site, farm, tasks, start_day, strategy, scenarios, seed)
        fields = {name: getattr(run, name) for name in _RUN_FIELDS}
        rows.append({"strategy": strategy, "start_day": start_day, **run.totals, **fields})
    return rows
