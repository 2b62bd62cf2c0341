# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # When to send the vessel
#
# Several offshore turbines need repairs, and nobody knows quite when they will fail, or when the
# sea will let a crew reach them. Which repairs should start today?
#
# A replication of Papadopoulos, Coit and Ezzat, *STOCHOS: Stochastic Opportunistic Maintenance
# Scheduling For Offshore Wind Farms*, arXiv:2207.02274.
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Use every experiment, and more settings, in the side studies
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
solver: str = "highs"  # Solver of the Pyomo models {highs, glpk}
variant: str = "corrected"  # Repair the code's apparent defects, or not {corrected, as_coded}
judged: str = "as_coded"  # Variant on which the paper's claims are judged {as_coded, corrected}
judged_draws: int = 3  # Runs of STOCHOS that are averaged in each judged experiment [1, 100]
host_reading: str = "fitted"  # Follow HOST's workbooks, or its later code {fitted, code}
utc_offset_h: int = 0  # Shift of the clock of the authors' weather; New York is -5, h [-23, 0]
first_day: int = 15  # Start of the first experiment, in days from the record's start [5, 36500]
experiments: Optional[int] = None  # Experiments; unset: up to 100, fewer for large farms [1, 10000]
spacing_days: int = 2  # Time between the starts of experiments, days [1, 365]
block_runs: float = 3.0  # Length of the blocks that intervals resample, in runs [1, 100]
scenarios: int = 50  # Scenarios in each daily plan [1, 1000]
repair_hours: list[int] = [11, 5, 6, 4, 4]  # Repair time of each task, h [1, 100]
true_life_days: list[float] = [4, 8, 12, 16, 20]  # True residual life of each, days [0, 36500]
predicted_life_days: list[float] = [6, 7, 15, 12, 22]  # Predicted life of each, days [0, 36500]
life_shape: float = 3.0  # Weibull shape of the lives; higher is more certain [0.5, 100]
later_days: int = 19  # Days after today that the forecast covers [1, 24]
wait_days: int = 19  # Days that a task may wait, however short the forecast [0, 60]
wave_limit_m: float = 1.5  # Wave height at which work stops, m [0.1, 30]
wind_limit_m_s: float = 15.0  # Wind speed at which work stops, m/s [1, 90]
crews: int = 2  # Crews, each with 8 regular hours a day [1, 12]
rating_mw: float = 12.0  # Rated power of a turbine, MW (0, 100]
preventive_usd: float = 4000.0  # Price of a repair before failure, USD [0, 10000000]
corrective_usd: float = 10000.0  # Price of a repair after failure, USD [0, 10000000]
vessel_usd: float = 2500.0  # Price of the vessel, USD/day [0, 1000000]
crew_usd_h: float = 250.0  # Wage of a crew, USD/h [0, 100000]
overtime_usd_h: float = 125.0  # Surcharge for overtime, USD/h [0, 5000]
time_limit_s: float = 30.0  # Time allowed for today's plan with more than six tasks, s [1, 86400]
weather_file: Optional[str] = None  # Your own hourly wind and waves, measured and forecast
price_file: Optional[str] = None  # Your own hourly prices, measured and forecast
tasks_file: Optional[str] = None  # Your own tasks: turbine, repair_hours, predicted_life_days
today: Optional[str] = None  # Date to plan in weather_file, such as 2019-10-26
flat_price_usd_mwh: float = 50.0  # Price with a weather_file but no price_file, USD/MWh [0, 100000]
# How to read your own files
date_order: str = "auto"  # Order of day and month in dates like 01/02/2024 {auto, dmy, mdy}
decimal_mark: str = "auto"  # Decimal mark in numbers {auto, point, comma}
time_zone: Optional[str] = None  # Zone of the clock in your files, such as Europe/Madrid
duplicates: str = "refuse"  # What to do with rows that conflict {refuse, first, last, mean}
missing_values: Optional[list[str]] = None  # Codes for a missing value, such as -999; or none
encoding: Optional[str] = None  # Text encoding, such as cp1251, if it is not detected
sheet: Optional[str] = None  # Sheet of a workbook that has several

# %% tags=["hide-input"]
from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from offing import maintenance
from offing.datasets import host as host_files
from offing.datasets import maintenance as records
from offing.datasets.maintenance_files import MOST_TASKS, read_record, read_tasks
from offing.errors import InputError
from offing.intervals import Estimate
from offing.page import leaning, listed, open_page, signed, spanned
from offing.studies.stochos import (
    comparison,
    courses,
    explorer,
    figures,
    host,
    robustness,
    verdicts,
)

page = open_page("stochos", globals())
if not weather_file and (price_file or today):
    raise InputError("price_file and today refer to the dates of a weather_file. Give that too.")
if len(repair_hours) > MOST_TASKS:
    raise InputError(f"repair_hours lists {len(repair_hours)} tasks. The limit is {MOST_TASKS}.")
page.opening(
    {
        "public": "Weather, prices and their forecasts are the authors' files. The tasks are ours.",
        "bundled": "Wind and waves are ERA5 reanalysis; their forecasts and the prices are "
        "simulated. Run `offing fetch stochos` to use the authors' data.",
        "own": "" if weather_file else "**With no `weather_file`, this is not your site.**",
    }
)
style = {"formats": comparison.FORMATS, "labels": comparison.LABELS}

# %% [markdown] tags=["paper"]
# ## What the paper claims
#
# You will turn forecasts into scenarios, write a two-stage stochastic programme, solve it by its
# structure, and test it in a rolling simulation. You need mixed-integer linear programming (MILP),
# the multivariate normal distribution and confidence intervals.
#
# A repair at sea is cheapest when three opportunities coincide: the waves are low enough to work,
# the wind or the price is so low that stopping the turbine loses little, and the vessel is going
# out anyway. Waiting for such a day risks a failure, after which the repair is dearer and the
# turbine earns nothing. The abstract says that weighing this under uncertainty beats the usual
# strategies on **total cost, downtime, use of resources and interruptions**. We have the authors'
# data and code, but not the paper's text or tables, so we test those four claims. For its
# predecessor, HOST, they did publish results, and we reproduce those below.

# %% [markdown]
# ## Weather, prices and tasks
#
# The planner sees forecasts of wind, waves and price, and is judged on the measurements. Each
# turbine has one task, with a repair time and a *residual life*: the days until it fails if left
# alone. The planner knows only a prediction of that life.

# %%
curve, plan_day = records.reference_curve(), first_day
if weather_file:
    own = read_record(
        weather_file,
        price_file,
        page.reading,
        flat_price_usd_mwh=flat_price_usd_mwh,
        later_days=later_days,
        today=today,
    )
    record, plan_day = own.hourly, own.today
    page.say("\n\n".join(own.notes))
elif page.data == "public":
    record = records.load_stochos_record(utc_offset_h)
    curve = records.load_stochos_curve()
else:
    record = records.simulate_record(seed)
site = maintenance.make_site(record, curve)

# %% [markdown] tags=["paper"]
# The authors' record has 262 days of weather at buoy E05 off New York, with RU-WRF and NOAA
# forecasts; their repository states no licence. As in their later code, POSYDON, we join it row by
# row to day-ahead prices from two years earlier, and add an incentive of 24 USD/MWh. We keep its
# clock, UTC, so the model's daylight begins near local midnight. The bundled stand-in has ERA5
# weather (Copernicus Climate Change Service) and the IEA 15 MW turbine's power curve.

# %%
farm = maintenance.Farm(
    preventive_usd=preventive_usd,
    corrective_usd=corrective_usd,
    crew_usd_h=crew_usd_h,
    overtime_usd_h=overtime_usd_h,
    vessel_usd=vessel_usd,
    rating_mw=rating_mw,
    crews=crews,
    wind_limit_m_s=wind_limit_m_s,
    wave_limit_m=wave_limit_m,
    later_days=later_days,
    wait_days=wait_days,
    life_shape=life_shape,
    variant=variant,
)
names = [f"T{place + 1}" for place in range(len(repair_hours))]
columns = repair_hours, predicted_life_days, true_life_days
if tasks_file:
    given, account = read_tasks(tasks_file, page.reading)
    wanted = ["repair_hours", "predicted_life_days", "true_life_days", "started"]
    names, columns = list(given["turbine"]), [given[name] for name in wanted]
    page.say(account)
tasks = maintenance.make_tasks(*columns)
caption = f"The open tasks, from {'your file' if tasks_file else 'the parameters'}."
task_table = comparison.task_table(names, tasks)
page.table(task_table, "tasks", caption=caption, rows=20, **style)

# %% [markdown]
# ## From forecasts to scenarios
#
# A forecast that was too high an hour ago is probably too high now. A *Gaussian process* takes the
# errors (forecast less measurement) at times $a$ and $b$ to be jointly normal, with covariance
#
# $$k(a,b)=\exp\!\left(-\frac{(a-b)^2}{2\ell^2}\right). \tag{1}$$
#
# Given the recent errors $e$, with noise variances on the diagonal of $N$, the coming errors have
#
# $$\begin{aligned}\mu&=k_*^\top(k+N)^{-1}e,\\
# \Sigma&=k_{**}-k_*^\top(k+N)^{-1}k_*.\end{aligned} \tag{2}$$
#
# Here $k$ is among past times, $k_{**}$ among coming times and $k_*$ between the two. The package
# picks the length scale $\ell$ that makes $e$ likeliest. For the next 24 hours' waves:

# %%
errors = (site.forecast - site.measured)[1, :plan_day].ravel()[-120:]
noise = np.random.default_rng(seed).random(len(errors)) ** 2
fitted_mean, fitted_covariance, scale = maintenance.posterior(errors, noise, 24)

n, times = len(errors), np.arange(len(errors) + 24)
k = np.exp(-((times[:, None] - times) ** 2) / (2 * scale**2))
weights = np.linalg.solve(k[:n, :n] + np.diag(noise), k[:n, n:])
assert np.allclose(weights.T @ errors, fitted_mean, atol=1e-4)
assert np.allclose(k[n:, n:] - weights.T @ k[:n, n:], fitted_covariance, atol=1e-4)

# %% [markdown]
# Each morning, wind, waves and price each get one process for the last 120 hourly errors and one
# for the last 50 daily means. A *scenario* is the forecast less one sampled path of errors. As in
# the authors' code, the prior variance is 1 in any unit, the noise variances are random, and for
# waves and daily wind only the flattest of 1,000 quasi-random paths are kept. In scenario $s$, a
# working turbine $i$ with predicted life $\hat\lambda_i$ lasts
#
# $$\lambda_{is}=\max(1,\hat\lambda_i\,\omega_{is}) \tag{3}$$
#
# days, where $\omega_{is}$ has a Weibull distribution of scale 1.

# %%
ahead = max(1, min(later_days, len(site.dates) - 1 - plan_day))
drawn = maintenance.gp_scenarios(site, plan_day, ahead, scenarios, seed)
page.figure(
    figures.fans(courses.fans(site, farm, plan_day, drawn)),
    "scenario_fans",
    alt="Fans of scenarios round the forecasts of wind and waves.",
    caption=f"The morning of {site.dates[plan_day]:%d %B %Y}. The fans do not widen "
    "as a real forecast's would: the record has one forecast for each hour.",
)

# %% [markdown] tags=["paper"]
# ## The daily decision
#
# An hour is *workable* if it is light (05:00 to 21:00) and wind and waves are below their limits.
# Work pauses in other hours, with the turbine stopped. If the day ends first, the repair is
# *interrupted*. For a later day $d$ the planner has only the mean wind $V$ and waves $G$. A
# regression gives the accessible share of that day, which stretches a repair of $\tau_i$ hours:
#
# $$\begin{aligned}\alpha_{ds}&=\operatorname{clip}_{[0,1]}\!\left[\beta\cdot\left(\sqrt2V,\sqrt2G,V^2,G^2,\sqrt2VG,1\right)\right],\\
# A^L_{dis}&=\tau_i\,(2-\alpha_{ds}).\end{aligned} \tag{4}$$
#
# Today's starts must be chosen now, and are the same in every scenario. The later days can be
# arranged once more is known, so they may differ by scenario. That makes a *two-stage stochastic
# MILP*. The second stage is never carried out: it only puts a price on waiting.
#
# | Symbol | Meaning |
# |---|---|
# | $i,\ t,\ d,\ s$ | Task, hour of today, later day, and one of $S$ equally likely scenarios |
# | $m_{ti},\ v$ | First stage, binary: start task $i$ at hour $t$; hire the vessel today |
# | $m^L_{dis},\ v^L_{ds}$ | Second stage, binary: do task $i$ on day $d$; hire the vessel then |
# | $q_s,\ q^L_{ds}$ | Whole hours of overtime, at most $H=8$ a day |
# | $q^a_s,\ x^a_s$ | Hours and crews beyond today's limits, each at a penalty of $M=5{,}000$ USD |
# | $\kappa_i,\ \kappa^L_{dis}$ | Price of the repair: preventive, corrective after a failure, or 0 once begun |
# | $\Omega,\ \Psi,\ Q$ | Price of a vessel day, of a crew hour, and the surcharge for overtime |
# | $B,\ W$ | Number of crews, and the 8 regular hours of each |
# | $r_{hs},\ r^L_{ds}$ | One running turbine's revenue in hour $h$, and on day $d$ |
# | $u_i,\ u^L_{dis}$ | 1 if the turbine is running (not failed or half repaired): now, and on day $d$ |
# | $e_{tis},\ n_{tis},\ b_{tis}$ | A mission's end (at most 24), its paid hours today, and the backlog it leaves |
#
# Once a start is chosen, all else about that task follows, so we can price each choice beforehand.
# A start today pays for the repair, the crew and the lost revenue. If it is interrupted, it also
# pays for another vessel day and for the revenue lost tomorrow, $Y_s=r^L_{1s}/24$ an hour:
#
# $$\begin{aligned}c_{ti}=\kappa_i+\frac1S\sum_s\Big[&\Psi(n_{tis}+b_{tis})+\sum_{h=u_it}^{e_{tis}-1}r_{hs}\\
# &+(\Omega+5Y_s)\,[b_{tis}>0]+Y_s(2-\alpha_{1s})\,b_{tis}\Big].\end{aligned} \tag{5}$$
#
# Waiting until day $d$ pays for the repair and the crew, for every day that the turbine stands
# idle until then, and for the stop itself:
#
# $$\begin{aligned}c^L_{dis}={}&\kappa^L_{dis}+\Psi A^L_{dis}+(1-u_i)\sum_h r_{hs}\\
# &+\sum_{d'\le d}(1-u^L_{d'is})\,r^L_{d's}+u^L_{dis}\,r^L_{ds}A^L_{dis}/24.\end{aligned} \tag{6}$$
#
# The plan minimises the expected cost,
#
# $$\begin{aligned}\Omega v+\sum_{t,i}c_{ti}m_{ti}+\frac1S\sum_s\Big[&Qq_s+M(q^a_s+x^a_s)\\
# &+\sum_d\Big(\Omega v^L_{ds}+Qq^L_{ds}+\sum_ic^L_{dis}m^L_{dis}\Big)\Big].\end{aligned} \tag{7}$$
#
# Every task is done once, and needs the vessel. Sharing that vessel is what makes the schedule
# *opportunistic*:
#
# $$\begin{aligned}&\sum_tm_{ti}+\sum_dm^L_{dis}=1,\\
# &\sum_tm_{ti}\le v,\qquad m^L_{dis}\le v^L_{ds}.\end{aligned} \tag{8}$$
#
# Crews and their hours are limited today, in each hour $h$ and in total,
#
# $$\begin{aligned}&\sum_i\sum_{t\le h<e_{tis}}m_{ti}\le B+x^a_s,\\
# &\sum_{t,i}n_{tis}m_{ti}\le BW+q_s+q^a_s,\end{aligned} \tag{9}$$
#
# and on each later day, the first of which inherits the backlog:
#
# $$\sum_iA^L_{dis}m^L_{dis}+[d=1]\sum_{t,i}b_{tis}m_{ti}\le BW+q^L_{ds}. \tag{10}$$
#
# We add one rule: a start must finish the repair, or do four hours of it, both in the forecast
# and in half of the scenarios. Here is the model in Pyomo, for a small day with one healthy, one
# failed and one interrupted task. `choice_costs` works out (5) and (6).


# %% tags=["paper"]
def daily_model(day):
    farm, costs, later_h = day.farm, maintenance.choice_costs(day), day.later_mission_h
    (days, count, draws), first = later_h.shape, farm.first_light_h
    m = pyo.ConcreteModel()
    m.T, m.I = pyo.Set(initialize=farm.start_hours.tolist()), pyo.RangeSet(0, count - 1)
    m.D, m.S = pyo.RangeSet(0, days - 1), pyo.RangeSet(0, draws - 1)
    hours = {"domain": pyo.Integers, "bounds": (0, farm.overtime_cap_h)}
    m.start = pyo.Var(m.T, m.I, domain=pyo.Binary)
    m.later = pyo.Var(m.D, m.I, m.S, domain=pyo.Binary)
    m.vessel = pyo.Var(domain=pyo.Binary)
    m.later_vessel = pyo.Var(m.D, m.S, domain=pyo.Binary)
    m.overtime, m.later_overtime = pyo.Var(m.S, **hours), pyo.Var(m.D, m.S, **hours)
    m.extra = pyo.Var(["hours", "crews"], m.S, domain=pyo.NonNegativeIntegers)

    def today(values):
        return sum(values[t - first, i].item() * m.start[t, i] for t, i in m.start)

    m.rules = pyo.ConstraintList()
    add = m.rules.add
    for s in m.S:
        for i in m.I:  # (8)
            add(sum(m.start[:, i]) + sum(m.later[:, i, s]) == 1)
            add(sum(m.start[:, i]) <= m.vessel)
            for d in m.D:
                add(m.later[d, i, s] <= m.later_vessel[d, s])
        for h in m.T:  # (9)
            out = today(costs.busy[:, :, h - first, s])
            add(out <= farm.crews + m.extra["crews", s])
        paid_h = today(costs.crew_h[..., s])
        add(paid_h <= farm.regular_h + m.overtime[s] + m.extra["hours", s])
        for d in m.D:  # (10)
            work_h = sum(later_h[d, i, s] * m.later[d, i, s] for i in m.I)
            work_h += today(costs.backlog_h[..., s]) if d == 0 else 0
            add(work_h <= farm.regular_h + m.later_overtime[d, s])

    # A forbidden choice is just very dear.
    start_usd, later_usd = costs.start_usd.clip(max=1e7), costs.later_usd.clip(max=1e7)
    second = sum(later_usd[key] * m.later[key] for key in m.later)
    second += farm.vessel_usd * sum(m.later_vessel.values())
    second += farm.overtime_usd_h * sum([*m.overtime[:], *m.later_overtime[:, :]])
    second += farm.penalty_usd * sum(m.extra.values())
    now = farm.vessel_usd * m.vessel + today(start_usd)
    m.cost = pyo.Objective(expr=now + second / draws)  # (7)
    return m


# %% tags=["paper"]
if page.data != "own":
    mixed = maintenance.make_tasks([6, 5, 3], [3, 0, 9], interrupted=[0, 0, 1])
    small_farm = maintenance.Farm(later_days=3, variant=variant)
    small = maintenance.make_day(site, small_farm, mixed, 35, scenarios=2, seed=seed)
    best = maintenance.solve_milp(small, daily_model(small), solver)
    assert np.isclose(best.cost_usd, maintenance.solve_day(small).cost_usd)
    page.say(f"The small day's least expected cost is {best.cost_usd:,.2f} USD.")

# %% [markdown] tags=["paper"]
# ## Solving it by structure
#
# With 50 scenarios a general solver must branch on thousands of binary variables. Yet once today's
# starts are fixed the scenarios no longer interact, and a later day cares only *which set* of tasks
# it is given. Let $g_{ds}(E)$ be the cost of doing the set $E$ on day $d$, with vessel and
# overtime. The least cost of doing a set $D$ from day $d$ on is
#
# $$F_{ds}(D)=\min_{E\subseteq D}\;g_{ds}(E)+F_{d+1,s}(D\setminus E). \tag{11}$$


# %% tags=["paper"]
def cost_of_waiting(day):
    farm, later_usd = day.farm, maintenance.choice_costs(day).later_usd

    def g(d, s, chosen):
        work_h = day.later_mission_h[d, chosen, s].sum()
        overtime_h = max(np.ceil(work_h - farm.regular_h - 1e-9), 0)
        if overtime_h > farm.overtime_cap_h:
            return np.inf
        shared_usd = farm.vessel_usd * bool(chosen) + farm.overtime_usd_h * overtime_h
        return shared_usd + later_usd[d, chosen, s].sum()

    @cache
    def least(d, s, left):
        if d == len(later_usd):
            return np.inf if left else 0
        sets = (part for n in range(len(left) + 1) for part in combinations(left, n))
        return min(g(d, s, [*e]) + least(d + 1, s, left - {*e}) for e in sets)

    every = frozenset(range(len(day.tasks)))
    return np.mean([least(0, s, every) for s in range(later_usd.shape[2])])


if page.data != "own":
    in_port = replace(small, may_start=np.zeros(3, bool))
    assert np.isclose(cost_of_waiting(small), maintenance.solve_day(in_port).cost_usd)

# %% [markdown]
# ## Today's schedule
#
# `solve_day` runs that recursion for all scenarios at once, and searches today's starts by branch
# and bound, which is exact. Beyond six tasks the sets are too many. It then offers a reward for
# each task and lets every day pick its own (*Lagrangian relaxation*), which gives a good plan and a
# *gap*: the most that a better one could save.
#
# An operator's forecast covers only a few days. Each scenario then goes on with a stretch of the
# site's own recent weather, so a task can wait beyond the forecast at a cost that history sets.
# The morning below is `first_day` of the record, or `today` in your own files.

# %%
farm_today = replace(farm, later_days=ahead)
draws = {"scenarios": scenarios, "seed": seed}
problem = maintenance.make_day(site, farm_today, tasks, plan_day, "STOCHOS", **draws)
plan = maintenance.solve_day(problem, time_limit_s=time_limit_s)
orders = maintenance.schedule(site, plan_day, problem, plan)

orders.insert(0, "turbine", names)
orders = orders.sort_values(["likely_date", "start_hour"], kind="stable")
page.table(
    orders,
    "schedule",
    caption="A likely date assumes that the forecasts come true. The other choice "
    "is to wait in place of starting, or the reverse; a dash if it cannot be priced.",
    columns=["turbine", "start_hour", "likely_date", "other_choice_usd", "reason"],
    core=True,  # unless the comparison below takes its place
    **style,
)
page.record_all(comparison.plan_summary(site.dates[plan_day], plan))
advice = comparison.advice(site.dates[plan_day], orders, plan)
page.say(advice)
if page.data == "own":
    page.answer(advice)

# %% [markdown]
# ## The strategies compared
#
# A plan's own expected cost proves little, since it trusts its own scenarios. So we run a *rolling
# simulation*. Each morning a strategy plans, and only today's starts are kept. They go ahead in the
# measured weather, even if it turns bad. An interrupted turbine stays down until its repair is
# finished, and one whose true life runs out fails without warning. The next morning the strategy
# plans again, until every task is closed.
#
# | Strategy | What it believes, or must do |
# |---|---|
# | PK, perfect knowledge | The measurements and the true lives. Nobody can have these. |
# | **STOCHOS** | The scenarios of (1)–(3). |
# | PF, point forecast | The forecasts and the predicted lives, as if they were certain. |
# | GP mean | One scenario: the forecast less the mean error $\mu$, and the mean life. |
# | MD, marginal densities | Weibull lives, and independent normal errors with the spread of all past ones. |
# | Besnard | Scenarios only for the later days' weather, and a constant price. |
# | Access-blind | PF, but ignoring that weather and darkness delay work. |
# | TBS, time-based | Start when the predicted life is down to a day, whatever the weather. |
# | CMS, corrective | PF, but start only after a failure. |
#
# An *experiment* gives every strategy the same tasks on the same start day. Its cost is the
# repairs, vessel days, wages, overtime and lost revenue. Each experiment draws its own scenarios of
# weather and life, and we take differences *within* it. Neighbouring experiments share their
# weather, so the intervals resample blocks of start days, three runs long.

# %%
wanted = first_day, spacing_days, experiments, full
days, shortage = comparison.choose_days(site, farm, tasks, *wanted, page.data == "own")
design = comparison.Design(site, farm, tasks, days, scenarios, seed, block_runs)
# An audit leaves these runs out, unless a claim rests on them.
skipped = page.replicating and not page.teaching and verdicts.stand_alone(page.claims)
runs = None if skipped else design.run()
compared = not skipped and (page.data != "own" or comparison.count_complete(runs) > 0)
if compared:
    results = design.compare(runs)
    found, tables = comparison.summary(runs, results), comparison.tables(runs, results)
    page.record_all(found)
    for name, table in tables.items():
        page.save(table, name)
    page.table(
        comparison.scoreboard(results),
        "scoreboard",
        caption=f"{comparison.coverage(runs)} PK knows the future, and PF trusts one "
        "forecast. GP mean, MD and Besnard use simpler scenarios than STOCHOS. TBS repairs "
        "by the calendar, and CMS after a failure.",
        intervals={"excess": ("low", "high")},
        core=page.data != "own",
        **style,
    )
elif not skipped:
    page.say(f"**The history is too short to compare the strategies.** {shortage}")
if compared and page.data != "own":
    page.record(explorer.KEY, explorer.sample_saving_usd(runs))
    tbs, pf = (found[f"{name}_excess_total_cost_usd"] for name in ("tbs", "pf"))
    page.answer(f"""
        On {len(tasks)} repairs of our choosing, STOCHOS saves {spanned(tbs, ",.0f")} USD
        against repairs by the calendar. Against the same planner on one forecast it saves
        {spanned(pf, ",.0f")} USD, so the scenarios themselves
        {leaning(pf, "pay", "do harm", "make no clear difference")}. These figures are
        from the {variant.replace("_", "-")} variant of the authors' code.
    """)

# %% [markdown] tags=["paper", "study"]
# ### Is a better boat worth more than a better plan?
#
# The slider repeats every tenth experiment. Can a vessel that takes higher waves bring the
# calendar's cost down to that of STOCHOS in the smallest boat?

# %% tags=["paper", "study"]
if page.teaching and design.exact:
    page.explore(explorer.wave_limits(design))

# %% [markdown]
# ### One experiment, day by day

# %%
if compared:
    page.figure(
        figures.timeline(courses.median_course(design, runs)),
        "schedules",
        alt="Workable hours by day, above each strategy's vessel days and repairs.",
        caption="The experiment in which STOCHOS has its median cost. A good plan "
        "puts few vessel days under tall green bars, and leaves no turbine waiting.",
    )

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# These use the standard farm and tasks, whatever the parameters above.

# %% tags=["paper", "study"]
standard = maintenance.Farm()
five = maintenance.make_tasks([11, 5, 6, 4, 4], [6, 7, 15, 12, 22], [4, 8, 12, 16, 20])


def pf_means(**changes):
    """Return the mean of each metric for PF, over 20 experiments on a changed farm."""
    changed = replace(standard, **changes)
    runs = maintenance.run_experiments(site, changed, five, range(15, 215, 10), ["PF"])
    return runs[list(maintenance.METRICS)].mean()


# %% [markdown] tags=["paper", "study"]
# ### Exercise 1: A dearer vessel
#
# Suppose that the vessel costs 25,000 USD a day, ten times the standard price. Predict how far the
# vessel days can fall, from the repair times and the crews' hours. Then compute PF's mean.

# %% tags=["exercise", "paper", "study"]
dear_vessel_days = None  # mean vessel days at 25,000 USD a day

# %% tags=["solution", "paper", "study"]
if page.teaching:
    dear_vessel_days = pf_means(vessel_usd=25_000)["vessel_days"]
    page.say(f"""
        The mean goes from {pf_means()["vessel_days"]:.2f} to {dear_vessel_days:.2f}.
        The repairs take 30 hours and a day has 24 crew hours, so one day would bring a
        penalty of 30,000 USD. The schedule was already near that floor of two days.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    dear_vessel_days,
    lambda x: abs(x - pf_means(vessel_usd=25_000)["vessel_days"]) < 0.006,
    "Change vessel_usd, and read vessel_days from pf_means.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: No planned interruptions
#
# On the morning below, under the authors' code, perfect knowledge starts a task that it cannot
# finish. Forbid every such start in `model`, and find the new optimal cost.
# `morning.mission_h[t - 5, i, 0]` is the time that task `i` takes from hour `t`.

# %% tags=["paper", "study"]
if page.teaching:
    coded = replace(standard, variant="as_coded")
    for day in range(15, 215):
        morning = maintenance.make_day(site, coded, five, day, "PK")
        if maintenance.solve_day(morning).start_hour.max() == 19:
            break
    model = daily_model(morning)

# %% tags=["exercise", "paper", "study"]
strict_cost_usd = None  # add to model.rules, then use maintenance.solve_milp

# %% tags=["solution", "paper", "study"]
if page.teaching:
    for t, i in model.start:
        if t + morning.mission_h[t - 5, i, 0] > 24:
            model.rules.add(model.start[t, i] == 0)
    strict_cost_usd = maintenance.solve_milp(morning, model, solver).cost_usd
    page.say(f"""
        The cost rises from {maintenance.solve_day(morning).cost_usd:,.0f} to
        {strict_cost_usd:,.0f} USD. Part of that saving was never real: the authors'
        plan pays no wage for the backlog. An optimiser finds such loopholes.
    """)


# %% tags=["check", "paper", "study"]
def strict_optimum():
    late = standard.start_hours[:, None, None] + morning.mission_h > 24
    barred = replace(morning, mission_h=np.where(late, 99, morning.mission_h))
    return maintenance.solve_day(barred).cost_usd


page.check(
    strict_cost_usd,
    lambda x: abs(x - strict_optimum()) < 1,
    "Hold start[t, i] at 0 wherever the start hour plus the mission time exceeds 24.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: A forecast that you could buy
#
# The model trusts a forecast 19 days ahead as much as today's. What does PF cost on average if it
# sees only four later days, and nothing beyond? Think first about what (8) then demands.

# %% tags=["exercise", "paper", "study"]
short_cost_usd = None  # mean total cost of PF with four later days

# %% tags=["solution", "paper", "study"]
if page.teaching:
    short_cost_usd = pf_means(later_days=4)["total_cost_usd"]
    page.say(f"""
        The mean goes from {pf_means()["total_cost_usd"]:,.0f} to {short_cost_usd:,.0f}
        USD. By (8) every task must fit into the horizon, so a short one cannot sit out
        a long storm. But early repair is free here, and good plans seldom wait long.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    short_cost_usd,
    lambda x: abs(x - pf_means(later_days=4)["total_cost_usd"]) < 1,
    "Change later_days, and read total_cost_usd from pf_means.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# Our tasks are invented, and their predicted lives are not far out. Design tasks for which
# hedging against an early failure should matter most, and say beforehand why. Does STOCHOS then
# beat PF, and does it still beat a PF that simply assumes shorter lives? Start from:
#
# ```sh
# offing audit stochos --choice "predicted_life_days=[12,16,20,24,28]" --out project
# ```

# %% [markdown] tags=["study"]
# ## Does it hold?

# %% [markdown] tags=["paper", "study"]
# ### Do the claims hold on the authors' own version?

# %% tags=["paper", "study"]
if page.replicating:
    contest = verdicts.contest(design.on_farm(variant=judged), judged_draws)
    page.save(contest, "judged_experiments")
if page.replicating and (count := comparison.count_complete(contest)):
    standing = design.compare(contest)
    page.record_all(claims := verdicts.claim_values(standing))
    rivals = "rules", "pf", "tuned"
    rules, pf, tuned = (claims[f"judged_{n}_excess_total_cost_usd"] for n in rivals)
    words = "beats", "loses to", "cannot be told from"
    page.record("experiments_needed", needed := verdicts.experiments_needed(pf, count))
    page.say(f"""
        **On cost, STOCHOS {leaning(rules, *words)} TBS and CMS. It
        {leaning(pf, *words)} PF, and {leaning(tuned, *words)} PF with safety margins.**
        {verdicts.power_remark(needed, count)}
    """)
if page.teaching and count:
    page.table(
        verdicts.beside(standing, results),
        "judged",
        caption=f"The variant {judged}. {comparison.coverage(contest)}",
        columns=["strategy", "total_cost_usd", "excess", "ours"],
        intervals={"excess": ("low", "high"), "ours": ("ours_low", "ours_high")},
        **style,
    )

# %% [markdown] tags=["paper", "study"]
# The lesson repairs some defects of the authors' code, but a claim about the paper must be judged
# without our repairs. One unlucky draw before a storm can move a mean by thousands of USD, so here
# each experiment averages `judged_draws` runs of STOCHOS, each with its own scenarios.
#
# We also give PF a fair chance. *Tuned PF* shortens the predicted lives by 0, 25 or 50% and lowers
# the access limits by 0 or 10%. Each quarter of the experiments gets the margins that were cheapest
# in runs that share no weather with it. If STOCHOS cannot beat that, a rule of thumb does the
# scenarios' job.
#
# ### Can we reproduce the authors' published results?

# %% tags=["paper", "study"]
if page.replicating and page.has_files("host_*", keys=host.KEYS):
    inputs = host_files.load_host_weather(), host_files.load_host_curve()
    weather, published = host.turbine_weather(*inputs, seed), host_files.load_host_results()
    page.record("host_solver_difference_usd", host.check_on_milp(weather, solver))
    ours = {name: host.case_study(weather, name) for name in host.READINGS}
    page.record_all(host.agreement(published, ours[host_reading]), data="paper")
    worst = {name: host.worst_error(published, mine) for name, mine in ours.items()}
    page.record_all({f"host_{name}_worst_error": x for name, x in worst.items()}, "paper")
    page.say(f"""
        **For HOST, our five mean costs are within {worst["fitted"]:.1%} of the published
        ones under readings fitted to them, and {worst["code"]:.1%} under the code's.**
    """)
    page.table(
        host.means({"published": published, **ours}),
        "host_means",
        caption="Means of 30 runs: published, and ours under two readings. "
        "A vessel that is booked is paid for, even if unused.",
        **style,
    )
    page.save(both := host.side_by_side(published, ours[host_reading]), "host")
    page.figure(
        figures.host_runs(both),
        "host",
        alt="Our cost and downtime in each of 150 runs, against the published ones.",
        caption="The 150 runs, which would lie on the line if they agreed exactly. "
        "BESN and PBOS are too close for us to rank.",
    )

# %% [markdown] tags=["paper", "study"]
# We have no published number for STOCHOS, but there are workbooks for HOST: ten turbines, five
# strategies and 30 start days. HOST knows the weather, and its eight-hour repairs are never
# interrupted. So its daily problem, `maintenance.host_model` in Pyomo, yields to the recursion
# (11), and we check one against the other. BESN takes every later day to be accessible, and PBOS
# also ignores the vessel's price.
#
# **Agreement here is no independent test.** The workbooks and the later code disagree, so we
# *fitted* to the workbooks the last start hour, how soon a failure stops a turbine, and the days of
# two surprise failures. The rows marked *code* take those three from the code. Both rest on a repair
# time, a price and a rule for TBS that were inferred in the same way, and the ledger's criteria were
# set afterwards. The noise on each turbine's wind has the code's seed, which we did not choose. And
# HOST has no scenarios, so this says nothing of STOCHOS's.
#
# ### What does each of our corrections do?

# %% tags=["paper", "study"]
sample = design if full else design.thinned(3)
if page.teaching and design.exact:
    ranks = verdicts.corrections(sample)
    movers = listed(f"*{name}*" for name in verdicts.reordering(ranks)) or "none"
    page.say(f"**Corrections that reorder STOCHOS, PF and MD by themselves: {movers}.**")
    page.table(
        ranks,
        "corrections",
        caption=f"Each correction alone, in {len(sample.days)} experiments. Where an "
        "interval holds zero, that rival's place in the ranking may be chance.",
        intervals={f"{n}_usd": (f"{n}_low_usd", f"{n}_high_usd") for n in ("pf", "md")},
        **style,
    )

# %% [markdown] tags=["paper", "study"]
# We read `STOCHOS.py` at commit `13012ad`. It calls itself work in progress, and may not be the code
# behind the paper. `corrected` makes all these changes, and `as_coded` none.
#
# | Correction | As coded | Ours |
# |---|---|---|
# | prices | Later day $d$ takes today's price at hour $d-1$. | It takes the daily scenarios. |
# | access | In (4), $\sqrt2G$ has the coefficient +0.769 at any wave limit, so high waves seem to help. | It is −0.769. Other limits rescale the nearest of their three regressions. |
# | interrupted | Such a task cannot be put off to a day before its predicted failure. | It may wait. |
# | one_hour | A one-hour repair takes longer than an hour. | It takes one. |
# | noise | MD adds its errors of waves and price once for each turbine. | It adds them once. |
# | wages | The plan pays no wage for the backlog in (5). | It pays. |
# | progress | Any start is allowed, even at dusk or in a storm. | It must be useful. |

# %% tags=["paper", "study"]
if page.replicating:
    refitted = robustness.refitted_wave_coefficient(site)
    page.record("refitted_wave_coefficient", refitted, data="measured")
    page.say(f"Refitted here, the coefficient of waves is {signed(refitted, '.3f')}.")

# %% [markdown] tags=["paper", "study"]
# ### Where does the stochastic plan pay?

# %% tags=["paper", "study"]
if page.teaching and design.exact:
    savings = robustness.sensitivity(sample, full)
    page.save(savings, "sensitivity")
    clear = (savings["low_usd"] > 0).sum()
    page.say(f"**Its saving on PF is clear in {clear} of {len(savings)} settings.**")
    page.figure(
        figures.sensitivity(savings),
        "sensitivity",
        alt="The saving of STOCHOS over PF, with its interval, in several settings.",
        caption=f"From {len(sample.days)} experiments. The settings share their weather, "
        "and the intervals are not adjusted for being many, so read the pattern.",
    )

# %% [markdown] tags=["paper", "study"]
# What STOCHOS saves on PF is the value of the scenarios alone. We vary one thing at a time in the
# lesson's variant. MD's scenarios widen with the forecast errors, and those of (1) cannot. For the
# lives, each experiment draws its predictions as the true life times $e^{\sigma z}$, with $z$
# standard normal. This study and its two neighbours take every third experiment, so they can show
# only a large effect; `full` takes them all.
#
# ### Is a five-day forecast enough?

# %% tags=["paper", "study"]
if page.teaching and design.exact and len(short := robustness.short_forecast(sample)):
    extra = Estimate(*short.loc[robustness.MAY_WAIT, ["excess", "low", "high"]])
    page.record("short_forecast_excess_usd", extra)
    page.say(f"**It costs {spanned(extra, ',.0f')} USD more than the long one.**")
    page.table(
        short,
        "short_forecast",
        caption="STOCHOS with today and four more days of forecast. A task may wait "
        "beyond them at a cost from history, or must fit into them, as the authors have it.",
        intervals={"excess": ("low", "high")},
        **style,
    )

# %% [markdown] tags=["study"]
# ### Where does the money go?

# %% tags=["study"]
if studies and compared:
    kind, more_usd = comparison.largest_excess(tables["strategies"], "TBS")
    page.say(f"**TBS's largest excess over STOCHOS is {more_usd:,.0f} USD, in {kind}.**")
    page.figure(
        figures.components(tables["strategies"]),
        "cost_components",
        alt="Stacked bars of each strategy's mean cost, by kind.",
        caption="A rule that waits pays for failures, and for the revenue lost after "
        "them. PK sees later days only as daily means, so it is no strict lower bound.",
    )

# %% [markdown] tags=["paper", "study"]
# ### Are the scenarios calibrated?

# %% tags=["paper", "study"]
if page.teaching:
    mornings = range(15, site.measured_days - later_days, 1 if full else 2)
    quality = maintenance.calibration(site, mornings, later_days, max(scenarios, 19), seed)
    inside = quality["inside_80"]
    page.record_all({"{}_{}_inside_80".format(*key): x for key, x in inside.items()})
    page.save(quality, "calibration")
    page.say(f"""
        **Their central 80% bands hold from {inside.min():.0%} to {inside.max():.0%} of
        the measurements.** With a prior variance of 1 in (1), the errors of the price
        cannot spread by more than 1 USD/MWh.
    """)
    page.table(
        quality[["spread", "error", "forecast_error", "inside_80"]].rename(robustness.SERIES),
        "spreads",
        caption="The scenarios' spread should be close to the error of their mean.",
        formats=".2f",
        labels=comparison.LABELS,
    )

# %% [markdown] tags=["paper", "study"]
# ### Is our model the authors'?

# %% tags=["paper", "study"]
if page.teaching:
    routes = comparison.three_routes(small, solver)  # raises unless they agree
    page.say("**On the small day, both forms and the recursion reach one optimum.**")
    page.table(routes, "routes", formats=",.0f", labels=comparison.LABELS)

# %% [markdown] tags=["paper", "study"]
# The compact form (7)–(10) is ours. Their *full* form maximises profit, and tracks every turbine in
# every hour and scenario. With no negative price, its profit is the full revenue less our cost.

# %% [markdown] tags=["paper", "study"]
# ### Where we depart from the paper
#
# Besides the corrections, these are ours: the tasks, the Weibull shape, the number of scenarios, the
# start days and the definitions of the metrics. The code has the switches between strategies, but
# we do not know which the paper reports. We seed every draw, pick $\ell$ from a grid, give all
# turbines the same wind, apply the mean error in GP mean, floor prices at zero, and solve each day
# exactly, where the code stops at a small gap in profit.
#
# Both variants keep two features that flatter the planners. **Early repair is free**: the life
# that it throws away has no value, and repaired turbines never fail again. And **forecasts do not
# decay**: the last day's is as good as today's.

# %% [markdown] tags=["paper", "study"]
# ### Do our choices matter?

# %% tags=["paper", "study"]
page.show_audit()

# %% [markdown] tags=["paper"]
# ### The ledger
#
# If you have the paper, put its numbers under `published` in `data/claims/stochos.csv`. A key such
# as `tbs_total_cost_usd` names each mean of the lesson in `summary.json`. A verdict is fair only
# once the tasks and the number of scenarios are the paper's too.

# %% tags=["paper"]
page.show_ledger()

# %% [markdown]
# ## Run it yourself
#
# Keep the code's apparent defects, rerun one experiment, or plan your own farm's day:
#
# ```sh
# offing run stochos -p variant as_coded --out results
# offing run stochos -p first_day 35 -p experiments 1 --out results
# offing run stochos -p weather_file weather.csv -p price_file prices.csv -p tasks_file tasks.csv --out results
# papermill notebooks/stochos.ipynb out.ipynb -p wave_limit_m 1.8
# ```
#
# ## References
#
# - Papadopoulos, Coit and Ezzat. STOCHOS: Stochastic Opportunistic Maintenance Scheduling For
#   Offshore Wind Farms. [arXiv:2207.02274](https://arxiv.org/abs/2207.02274).
# - The authors' code and data: [petros-pap/STOCHOS](https://github.com/petros-pap/STOCHOS).
# - Their later code, [petros-pap/POSYDON](https://github.com/petros-pap/POSYDON), from which come
#   the roles of the columns, the join by row and the incentive.
# - Papadopoulos, Coit and Ezzat (2022). Seizing Opportunity. *IEEE Transactions on Sustainable
#   Energy* 13(1). [arXiv:2012.00213](https://arxiv.org/abs/2012.00213). We read only its code and
#   workbooks: [petros-pap/HOST](https://github.com/petros-pap/HOST).

# %% tags=["hide-input"]
page.close()
