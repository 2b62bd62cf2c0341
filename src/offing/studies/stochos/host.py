"""HOST's first case study: five strategies from 30 start days, beside the authors' workbooks."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from offing.datasets.host import STRATEGIES
from offing.maintenance import HostDay, host_model, solve_host
from offing.parallel import parallel_map, remembered
from offing.solvers import solve

PREVENTIVE_USD, CORRECTIVE_USD, VESSEL_USD, WAGES_USD = 4000, 16_000, 2500, 8 * 250
RATING_MW, PRICE_USD_MWH, REPAIR_H = 12, 80, 8
WIND_LIMIT_M_S, WAVE_LIMIT_M = 15, 1.5
FAILURE_DAYS = np.arange(5, 55, 5)
NOTICE_DAYS, LAST_DAY, AUTHORS_SEED = 30, 59, 24
EARLY_USD_DAY, TOO_LATE_USD = 1e5, 1e8  # make TBS repair as late as it can, but before a failure
# These break ties: less downtime first, then the earlier hour, or the later day.
TIE_USD_H, TIE_USD_START_H, TIE_USD_DAY = 1e-3, 2e-5, 2e-6
HOURS = np.arange(24)
KEYS = (
    *(f"host_{name.lower()}_cost_usd" for name in STRATEGIES),
    "host_least_step_usd",
    "host_equal_downtimes",
    "host_host_vessel_days",
    "host_pbos_extra_vessel_days",
)


@dataclass(frozen=True)
class Reading:
    """What the authors' 2020 workbooks and their 2021 code disagree on.

    Attributes
    ----------
    last_start_h : int
        Repairs start from 05:00 to this hour.
    lingering : bool
        Whether a turbine goes on running for some hours after its failure.
    surprises : tuple
        The day and turbine of each failure that comes unannounced.
    """

    last_start_h: int
    lingering: bool
    surprises: tuple[tuple[int, int], ...]


READINGS = {
    "fitted": Reading(10, True, ((17, 0), (36, 2))),  # inferred from the workbooks themselves
    "code": Reading(12, False, ((18, 0), (37, 2))),
}


@dataclass(frozen=True, eq=False)
class Weather:
    """By day, hour and turbine: the energy, and whether a whole repair fits from that hour."""

    energy_mwh: np.ndarray
    is_open: np.ndarray


def turbine_weather(hourly: pd.DataFrame, curve: pd.Series, seed: int = 0) -> Weather:
    """Give each turbine the measured wind plus standard normal noise. Seed 0 is the authors'."""
    noise = np.random.RandomState((AUTHORS_SEED + seed) % 2**32).normal
    wind = hourly[["wind_m_s"]].to_numpy() + noise(size=(len(hourly), len(FAILURE_DAYS)))
    bins = np.searchsorted(curve.index, wind, side="right") - 1
    energy_mwh = RATING_MW * np.where(bins < 0, 0, curve.to_numpy()[bins])
    calm = (wind <= WIND_LIMIT_M_S) & (hourly[["wave_m"]].to_numpy() <= WAVE_LIMIT_M)
    is_open = sliding_window_view(np.pad(calm, ((0, REPAIR_H - 1), (0, 0))), REPAIR_H, 0).all(2)
    return Weather(*(x.reshape(-1, 24, len(FAILURE_DAYS)) for x in (energy_mwh, is_open)))


def morning(
    weather: Weather, today: int, fails: np.ndarray, strategy: str, reading: Reading
) -> tuple[HostDay, np.ndarray]:
    """Price each slot, and say in which hours a start today has its turbine down.

    ``weather`` holds the open tasks' turbines from the run's first day, and ``fails`` their days of
    failure. The hours down are by start, hour and task.
    """
    last = min(max(LAST_DAY, today + 10), len(weather.energy_mwh) - 1)
    starts, days = np.arange(5, reading.last_start_h + 1), np.arange(today + 1, last + 1)
    failed, late = fails <= today, fails <= days[:, None]
    revenue_usd = PRICE_USD_MWH * weather.energy_mwh[today : last + 1]
    daily_usd = revenue_usd[1:].sum(axis=1)

    # The authors' bound on availability: the life that is left, plus a term for being repaired.
    life_today, life_later = np.tile(~failed, (24, 1)), ~late
    if reading.lingering:
        life_today = np.minimum(24 * fails / (24 * today + HOURS[:, None] + 1), 1) ** 100
        life_later = np.minimum(fails / (days[:, None] + 1), 1) ** 100
    mended = (23 - starts[:, None]) / (23.1 - HOURS)
    in_repair = (starts[:, None] <= HOURS) & (starts[:, None] + REPAIR_H > HOURS)
    down = in_repair[..., None] | (failed & (life_today + mended[..., None] < 1))
    mended = (last - days[:, None]) / (last - days + 0.1)
    idle = late.T[..., None] & (life_later.T[:, None] + mended < 1)  # by task, repair day and day

    today_usd = (down * (revenue_usd[0] + TIE_USD_H)).sum(axis=1) + TIE_USD_START_H * starts[
        :, None
    ]
    later_usd = (idle @ (daily_usd.T[..., None] + 24 * TIE_USD_H))[..., 0].T
    later_usd += ~late * (daily_usd * REPAIR_H / 24 + REPAIR_H * TIE_USD_H)
    later_usd += failed * (revenue_usd[0] + TIE_USD_H).sum(axis=0) - TIE_USD_DAY * days[:, None]

    spare_days = fails - 1 - np.arange(today, last + 1)[:, None]
    repair_usd = WAGES_USD + np.where(spare_days < 0, CORRECTIVE_USD, PREVENTIVE_USD)
    if strategy == "TBS":
        repair_usd = repair_usd + np.where(spare_days < 0, TOO_LATE_USD, EARLY_USD_DAY * spare_days)
    elif strategy == "CMS":
        repair_usd = np.where(spare_days < 0, repair_usd, np.inf)
    later_open = weather.is_open[days].any(axis=1) | (strategy in ("BESN", "PBOS"))
    problem = HostDay(
        np.where(weather.is_open[today, starts], today_usd + repair_usd[0], np.inf),
        np.where(later_open, later_usd + repair_usd[1:], np.inf),
        1 if strategy in ("PBOS", "TBS") else VESSEL_USD,
    )
    return problem, down


def roll(weather: Weather, start_day: int, strategy: str, reading: Reading) -> dict[str, float]:
    """Plan and repair day by day until nothing is left, and keep the books as the workbooks do."""
    energy_mwh, is_open = weather.energy_mwh[start_day:], weather.is_open[start_day:]
    fails, broken = FAILURE_DAYS.copy(), np.ones(len(FAILURE_DAYS), bool)
    surprises, booked = dict(reading.surprises), False
    totals: Counter = Counter()
    for today in range(len(energy_mwh) - 1):
        if today in surprises:
            fails[surprises[today]], broken[surprises[today]] = today, True
        if not broken.any() and today > max(surprises):
            break
        if not len(due := np.flatnonzero(broken & (fails - today <= NOTICE_DAYS))):
            continue
        theirs = Weather(energy_mwh[..., due], is_open[..., due])
        problem, down = morning(theirs, today, fails[due], strategy, reading)
        plan, failed = solve_host(problem), fails[due] <= today
        chosen = down[problem.today_usd.argmin(axis=0), :, np.arange(len(due))].T
        stopped, sails = np.where(plan.today, chosen, failed), bool(plan.today.any())
        totals.update(
            booked_days=int(sails or booked),
            vessel_days=int(sails),
            downtime_h=stopped.sum(),
            production_loss_mwh=(stopped * theirs.energy_mwh[today]).sum(),
            preventive_repairs=(plan.today & ~failed).sum(),
            corrective_repairs=(plan.today & failed).sum(),
        )
        broken[due[plan.today]], booked = False, bool(plan.tomorrow.any())
    cost_usd = (
        (PREVENTIVE_USD + WAGES_USD) * totals["preventive_repairs"]
        + (CORRECTIVE_USD + WAGES_USD) * totals["corrective_repairs"]
        + VESSEL_USD * totals["vessel_days" if strategy == "CMS" else "booked_days"]
        + totals["vessel_days"] * (strategy in ("PBOS", "TBS"))
        + PRICE_USD_MWH * totals["production_loss_mwh"]
    )
    return {"cost_usd": np.nan if broken.any() else cost_usd, **totals}


@remembered
def case_study(weather: Weather, reading: str, days: Iterable[int] = range(30)) -> pd.DataFrame:
    """Return the totals of each ``strategy`` and ``start_day``, under one of ``READINGS``."""
    index = pd.MultiIndex.from_product([STRATEGIES, list(days)], names=["strategy", "start_day"])
    one = partial(_roll_pair, weather, READINGS[reading])
    return pd.DataFrame(parallel_map(one, index, "HOST"), index)


def _roll_pair(weather: Weather, reading: Reading, pair: tuple[str, int]) -> dict[str, float]:
    return roll(weather, pair[1], pair[0], reading)


def check_on_milp(weather: Weather, solver: str, today: int = 12) -> float:
    """Solve a morning of each strategy in Pyomo and by recursion, and insist on one optimum."""
    due = slice(1, 6)  # one of these has failed by day 12, and the others have not
    theirs, worst_usd = Weather(weather.energy_mwh[..., due], weather.is_open[..., due]), 0.0
    for strategy in STRATEGIES:
        problem, _ = morning(theirs, today, FAILURE_DAYS[due], strategy, READINGS["fitted"])
        milp_usd = solve(host_model(problem), solver).require("HOST's daily problem")
        worst_usd = max(worst_usd, abs(milp_usd - solve_host(problem).cost_usd))
    if worst_usd > 0.5:
        raise RuntimeError(f"HOST's two routes should agree, but differ by {worst_usd} USD.")
    return round(worst_usd, 2)


def worst_error(published: pd.DataFrame, ours: pd.DataFrame) -> float:
    """Return the largest relative error among the strategies' mean costs."""
    theirs, mine = (runs.groupby("strategy")["cost_usd"].mean() for runs in (published, ours))
    return float((mine / theirs - 1).abs().max())


def side_by_side(published: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Return each run's published cost and downtime, next to ours."""
    both = ours.join(published.add_prefix("published_"))
    return both[["published_cost_usd", "cost_usd", "published_downtime_h", "downtime_h"]]


def means(sources: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the mean of each measure, by ``strategy`` and then by the name of its ``source``."""
    every = pd.concat(sources, names=["source"]).groupby(["strategy", "source"]).mean()
    return every.loc[[(strategy, name) for strategy in STRATEGIES for name in sources]]


def agreement(published: pd.DataFrame, ours: pd.DataFrame) -> dict[str, float]:
    """Return the values that the ledger tests, by their keys in ``summary.json``."""
    mean = ours.groupby("strategy").mean()
    cost_usd, vessel_days = mean["cost_usd"], mean["vessel_days"]
    ranked_usd = [cost_usd[group] for group in (["HOST"], ["BESN", "PBOS"], ["TBS"], ["CMS"])]
    equal = ours["downtime_h"].eq(published["downtime_h"]).groupby("strategy").sum()
    step_usd = min(dearer.min() - cheaper.max() for cheaper, dearer in pairwise(ranked_usd))
    days = vessel_days["HOST"], vessel_days["PBOS"] - vessel_days["BESN"]
    values = *cost_usd[list(STRATEGIES)], step_usd, equal[["HOST", "TBS"]].min(), *days
    return dict(zip(KEYS, values, strict=True))
