"""One morning's scenarios and one experiment's course, as tidy frames."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from offing import maintenance
from offing.maintenance import Farm, Scenarios, Site
from offing.studies.stochos.comparison import Design

SHOWN = ("STOCHOS", "PF", "TBS", "CMS")
PREVENTIVE, CORRECTIVE, INTERRUPTED = "Repaired in time", "Repaired after failure", "Interrupted"


@dataclass(frozen=True, eq=False)
class Course:
    """One experiment, with its days counted from its start ``date``.

    Attributes
    ----------
    workable_h : pandas.Series
        The workable hours of each day.
    visits : pandas.DataFrame
        The ``strategy``, ``day`` and ``outcome`` of each visit.
    idle : pandas.DataFrame
        The ``strategy``, and the ``first`` and ``last`` day, of each wait of a stopped turbine.
    costs_usd : pandas.Series
        Each strategy's total.
    """

    date: pd.Timestamp
    workable_h: pd.Series
    visits: pd.DataFrame
    idle: pd.DataFrame
    costs_usd: pd.Series


def fans(site: Site, farm: Farm, day: int, drawn: Scenarios) -> dict[str, pd.DataFrame]:
    """Return wind and waves by step: the forecast, measurement and limit, then each scenario."""
    ahead = slice(day + 1, day + 1 + drawn.daily.shape[1])
    records = np.array([site.forecast, site.measured])
    panels = {
        "Wind today (m/s)": (drawn.hourly[0], records[:, 0, day], farm.wind_limit_m_s),
        "Waves today (m)": (drawn.hourly[1], records[:, 1, day], farm.wave_limit_m),
        "Waves later (m)": (drawn.daily[1], records[:, 1, ahead].mean(axis=2), farm.wave_limit_m),
    }
    frames = {}
    for title, (paths, (forecast, measured), limit) in panels.items():
        later = "later" in title
        steps = pd.Index(np.arange(len(paths)) + later, name="Days ahead" if later else "Hour")
        known = pd.DataFrame({"Forecast": forecast, "Measured": measured, "Limit": limit}, steps)
        frames[title] = known.join(pd.DataFrame(paths[:, :100], steps))
    return frames


def median_course(design: Design, runs: pd.DataFrame) -> Course:
    """Replay the experiment in which STOCHOS has its median cost."""
    ours = maintenance.complete_experiments(runs).query("strategy == 'STOCHOS'")
    start = int(ours.sort_values("total_cost_usd", kind="stable")["start_day"].iloc[len(ours) // 2])
    site, farm, tasks = design.site, design.farm, design.tasks
    visits, idle, costs_usd = [], [], {}
    for name in SHOWN:
        run = maintenance.simulate(site, farm, tasks, start, name, design.scenarios, design.seed)
        costs_usd[name] = run.totals["total_cost_usd"]
        for visit in run.missions:
            done = CORRECTIVE if visit.corrective else PREVENTIVE
            visits.append((name, visit.day - start, done if visit.finished else INTERRUPTED))
        for turbine, life_days in enumerate(tasks.true_life_days * ~tasks.interrupted):
            days = [visit.day - start for visit in run.missions if visit.turbine == turbine]
            if (first := min(math.ceil(life_days), days[0])) < days[-1]:
                idle.append((name, first, days[-1]))
    span = slice(start, start + max(day for _, day, _ in visits) + 1)
    daylight = site.measured[:2, span, farm.first_light_h : farm.last_light_h]
    return Course(
        site.dates[start],
        pd.Series(maintenance.within_limits(farm, *daylight).sum(axis=1)),
        pd.DataFrame(visits, columns=["strategy", "day", "outcome"]),
        pd.DataFrame(idle, columns=["strategy", "first", "last"]),
        pd.Series(costs_usd),
    )
