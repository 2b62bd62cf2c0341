# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Reserves for New York's offshore wind
#
# A grid operator commits power stations a day ahead, on a wind forecast that will be wrong. How
# much spare capacity should it hold in each hour? Does it help to look at the weather, and to weigh
# how bad a shortfall could be as well as how likely?
#
# A replication of Liang, Mieth, Dvorkin and Ortega-Vazquez, *Weather-Driven Flexibility Reserve
# Procurement* ([arXiv 2209.00707](https://arxiv.org/abs/2209.00707)), from its abstract and its code.
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

# fmt: off
data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Run the market on every day, with further policies
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
solver: str = "highs"  # Solver of the Pyomo models {highs, glpk}
offshore_mw: float = 4316.0  # Nameplate capacity of the wind farms, MW (0, 20000]
days: list[int] = [1, 11, 21]  # Days of February 2020 on which to cost the listed policies, unless full is set [1, 29]
policies: list[str] = ["none", "extent 0.3", "probability 0.8", "risk 0.02", "risk 0.02 ignorant", "risk 0"]  # Each a rule and its level, then any of ignorant or binned, zonal and corrected or perfect
risk_limit: float = 0.02  # Level of the risk rule that the others are compared with, per unit of capacity [0, 1]
rule: str = "auto"  # Rule of the hourly requirements; auto is risk for speeds and quantile for power {auto, risk, authors, quantile}
coverage: float = 0.9  # Share of hours that the quantile rule is asked to cover, each way [0.5, 1]
judged_rule: str = "authors"  # Whose risk rule the claims are judged on: the authors' or ours {authors, risk}
training: str = "others"  # Which months train the scenarios of a held-out month {others, past}
power_bins: int = 10  # Bins of forecast output, for scenarios that know no wind speed [2, 100]
block_days: int = 7  # Days that the intervals resample together [1, 60]
scenarios: int = 1000  # Scenarios for each hour [10, 5000]
fleet: str = "clustered"  # Whether like units are merged; single units take many times longer {clustered, units}
gap: float = 0.001  # Relative gap to which commitments of whole units are solved [0.0001, 0.1]
cost_days: int = 26  # Days, spread over the record, on which the rules' costs are compared, unless full is set [10, 366]
cost_commitment: str = "relaxed"  # Whether those days may commit part of a unit, which is far quicker {relaxed, whole}
downward: str = "shared"  # Whether on those days all rules hold the risk rule's downward reserve, or each its own {shared, own}
reserve_price_share: float = 0.1  # Price of a MW of reserve for an hour, as a share of the unit's energy cost [0.001, 2]
premium_usd_mwh: float = 200.0  # Premium on real-time output beyond a unit's award, USD/MWh [0, 5000]
other_premiums_usd_mwh: list[float] = [0.0, 25.0, 50.0, 100.0, 400.0]  # Further premiums to try on the days of February, USD/MWh [0, 5000]
shedding_usd_mwh: float = 10000.0  # Cost of load that is not served, USD/MWh [1000, 100000]
short_up_usd_mwh: float = 500.0  # Day-ahead penalty on upward reserve that is not held, USD/MWh [0, 10000]
short_down_usd_mwh: float = 20.0  # Day-ahead penalty on downward reserve that is not held, USD/MWh [0, 10000]
wind_file: Optional[str] = None  # Your own wind, with columns time, forecast_mw and measured_mw, or time, forecast_m_s and measured_m_s
# fmt: on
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

import numpy as np
import pandas as pd

from offing import reserves
from offing.datasets import new_york, wind_sites
from offing.datasets.bundled import load_power_curve
from offing.datasets.wind_history import read_wind_history
from offing.page import open_page, spanned
from offing.reserves import Policy
from offing.studies.reserves import figures, held_out, records, sites, split, weather
from offing.studies.reserves.explorer import explorer
from offing.studies.reserves.figures import LOOK

page = open_page("nyiso_reserves", globals())
page.opening(
    {
        "public": "The wind, its forecast, the load and the fleet are real, but they are not the "
        "paper's. The market and its prices are our own.",
        "bundled": "The wind is ERA5 reanalysis. Its forecast, the load and the grid are "
        "simulated, so nothing here is evidence about the paper.",
    }
)

# %% [markdown] tags=["paper"]
# ## What the paper claims
#
# You will learn how to turn a forecast into scenarios of wind power, how to size reserves from
# them, and why rules must be compared at equal reserve. You need quantiles and confidence
# intervals, and for the market some linear programming.
#
# *Flexibility reserve* is capacity that is held back a day ahead, to be raised if the wind falls
# short or lowered if it exceeds the forecast. New York's offshore farms had no record of production
# from which to size it, so the paper starts from public weather data. It reports that weather
# information improves the reserves, and that sizing by risk is more efficient than industry
# practice and than other rules.
#
# **We have the abstract and the authors' code for scenarios and sizing, but not the paper's text,
# its numbers or its 1819-bus model.** So we test the direction of each claim. More reserve always
# buys more security, and we read "more efficient" as *better for the same amount of reserve*.

# %% [markdown]
# ## The data
#
# The method needs pairs of forecast and measured wind. New York's are speeds at 100 m from August
# 2019 to April 2020: Rutgers' RU-WRF weather model, and the lidar on buoy E05. We first follow one
# stretch of *test* hours, sized from the *training* hours before it. For New York that is February,
# the authors' month. Then we test every month in turn.

# %%
if page.data == "own":
    record = read_wind_history(wind_file, page.reading)
    parts = record.train, record.test, record.ahead
    train, test, ahead = (records.per_unit(part, offshore_mw) for part in parts)
    wind = pd.concat([train, test])
    page.say(f"{record.account} {records.capacity_note(wind, offshore_mw)}")
else:
    public = page.data == "public"
    record = new_york.load_new_york() if public else new_york.simulate_new_york(seed)
    train, test, wind = record.train, record.test, record.wind
speeds, curve = "measured_m_s" in wind, load_power_curve("nrel_10mw")
page.record_all({"training_hours": len(train), "test_hours": len(test)})

# %% [markdown]
# ## From weather to scenarios
#
# This section turns speeds into power, so a record in MW needs only its last paragraph.
#
# A rotor 205 m across does not feel one wind. The authors average the cube of the speed over
# nine heights, each weighted by its share $a_h$ of the disc and counting only the part that
# faces the turbine. With $[y]_+=\max(y,0)$,
#
# $$V=\Big(\sum_h a_h\,\big[V_h\cos(D_h-D_{100})\big]_+^3\Big)^{1/3}. \tag{1}$$
#
# Between 4 and 25 m/s a farm then gives
#
# $$g(x)=0.85\,\min\Big\{1,\ \frac{\rho\,A\,C_p(V)\,V^3}{2\times10\ \text{MW}}\Big\}, \tag{2}$$
#
# and outside that range nothing. Here $\rho$ is the density of the moist air, $A$ the rotor's
# area and $C_p$ the power coefficient of NREL's 10 MW reference turbine; 0.85 allows for the
# farm's losses. We have a speed at one height only, so we complete the state ourselves, with
# $V_h=V_{100}(h/100)^{0.1}$, one direction at all heights and 75% humidity.
#
# The authors sort forecasts into eight bins of speed, and outcomes into four regions of the power
# curve. Each region gets its share of an hour's $N$ scenarios, rounded down. We resample the
# training errors $\delta$ (measured less forecast speed) of each bin and region. A bin with fewer
# than 20 hours borrows from its neighbours, so scenarios above 25 m/s deserve little trust.
#
# More wind at one height and the same wind at the next is not weather, so the other twenty features
# $x_m$ of the state move with the speed. The authors find how far from the principal components
# $(\lambda_k,q_k)$ of a day's standardised states, where $\sigma_m$ is a standard deviation:
#
# $$b=\sum_{k=1}^{3}\lambda_k q_k,\qquad \kappa_m=\frac{\sigma_m b_m}{\sigma_\text{key}\,b_\text{key}}. \tag{3}$$
#
# Their code then uses one fixed $\kappa$ for every farm and day, and so do we. With hats for
# forecasts and $\varepsilon=\delta/\kappa_{V_{100}}$, the output in scenario $s$ is
#
# $$w^s=g(x^s),\qquad x_m^s=\hat x_m+\kappa_m\varepsilon^s,\qquad D_h^s=\hat D_h+\arcsin(\kappa_{D_h}\varepsilon^s). \tag{4}$$

# %%
if speeds:
    speed_m_s = np.array([11.0])  # One hour's forecast. Try 6, 17 and 22.
    model = reserves.fit_errors(train.forecast_m_s, train.measured_m_s)
    rng = np.random.default_rng(seed)
    errors_m_s = reserves.draw_errors(model, speed_m_s, scenarios, rng)
    states = reserves.perturb(reserves.weather_state(speed_m_s), errors_m_s)
    low, high = np.quantile(reserves.farm_power(states, curve), [0.1, 0.9])
    page.say(
        f"At a forecast of {speed_m_s[0]:g} m/s, eight scenarios in ten give "
        f"{offshore_mw * low:,.0f} to {offshore_mw * high:,.0f} MW."
    )
    caption = "Where the scenarios' speeds (m/s) land, for each bin of the forecast."
    shown = ["forecast_m_s", *weather.REGIONS, "hours"]
    landing = weather.transitions(train)
    page.table(landing, "transition", caption=caption, columns=shown, **LOOK)

# %% [markdown]
# An *outlook* does this for every hour. It also holds two benchmarks, which add past errors of
# output to the forecast output. The *weather-ignorant* one pools all the errors. The *binned* one
# takes those of hours with a similar forecast output, and so knows the shape of the power curve
# but no weather. For a record in MW, with no speeds, the binned scenarios are the ones we use.

# %%
reference = Policy("risk", risk_limit)
chosen = list(dict.fromkeys([*map(reserves.parse_policy, policies), reference]))
corrected = studies or any(policy.forecast == "corrected" for policy in chosen)
recipe = records.Recipe(curve, scenarios, seed, power_bins, training == "past")
outlooks, actual_pu = recipe.outlooks(train, test, corrected), recipe.actual_pu(test)
raw, trial = outlooks["raw"], split.Trial(test, outlooks, actual_pu, offshore_mw)
page.figure(
    figures.scenario_fans(split.fans(trial)),
    "scenario_fans",
    alt="Two fans of scenarios around one forecast. Only the first changes its width.",
    caption="The central 50%, 80% and 98% of the scenarios. The second fan has one "
    "shape in every hour, until it meets zero or full output.",
)

# %% [markdown]
# ## Four ways to size a reserve
#
# Upward reserve $R^+$ covers a deficit of wind, and downward reserve $R^-$ a surplus.
#
# **By extent.** Hold a share $\beta$ of the forecast. This needs no scenarios, and stands for
# industry practice. The formula is ours, and for a record in MW the ceiling is 1 and not 0.85:
#
# $$R^+=\beta\hat w,\qquad R^-=\min(\beta\hat w,\ 0.85-\hat w). \tag{5}$$
#
# **By probability.** Cover the set $S_\alpha$ of the $\alpha N$ scenarios nearest the forecast.
# This is not a central interval: if the near scenarios all lie on one side, so does the reserve.
#
# $$R^+=\Big[\max_{s\in S_\alpha}(\hat w-w^s)\Big]_+,\qquad R^-=\Big[\max_{s\in S_\alpha}(w^s-\hat w)\Big]_+. \tag{6}$$
#
# **By risk.** Rule (6) is blind to how bad the uncovered scenarios are. The authors define the
# risk left by a reserve $r$ as the chance of exceeding it times its distance from the worst
# scenario. With $e^s=\hat w-w^s$ for upward reserve, and the opposite for downward,
#
# $$\mathcal R(r)=\Big[\max_s e^s-r\Big]_+\times\frac{\#\{s:e^s>r\}}{N}. \tag{7}$$
#
# A *lower* limit $\bar\rho$ on the risk buys more reserve. Raise $r$ from one scenario to the next:
# the natural stop, which we call ours, is the least $r$ within the limit.
# **The authors' code stops one scenario earlier**, at the greatest
# $r$ whose risk is still above the limit (and at most 0.5). We judge the paper on their stop.
#
# **By quantile.** Our own addition is the plainest rule: hold what is enough in a share $q$ of the
# scenarios, looking at one side at a time.
#
# $$R^+=\min\big\{r\ge0:\ \#\{s:e^s\le r\}\ge qN\big\}. \tag{8}$$
#
# Try them by hand on ten deficits, in hundredths of capacity: −25, −15, 0, 0, 5, 10, 12, 20, 30
# and 60. The eight nearest zero run from −25 to 20, so at $\alpha=0.8$ the probability rule holds
# 20 upward. So does the quantile at $q=0.8$. A reserve of 20 is exceeded in two scenarios and lies
# 40 from the worst, so its risk is $40\times0.2=8$. That of 30 is $30\times0.1=3$. With a limit of
# 5 we stop at 30, and the authors at 20.
#
# Now make the worst deficit 35. The probability and quantile rules do not notice, but the two stops
# fall to 20 and 12. That is the risk rule's appeal and its weakness: it responds to how bad things
# could get, and it learns that from a single scenario. Here are the same steps on one test hour.

# %%
hour = abs(raw.forecast_pu - 0.6).argmin()  # An hour on the slope. Try others.
deficits = raw.forecast_pu[hour] - raw.weather_pu[hour]


def risk(reserve):
    return max(deficits.max() - reserve, 0) * (deficits > reserve).mean()


risks = {r: risk(r) for r in np.unique([0, *deficits[deficits > 0]])}
ours = min(r for r in risks if risks[r] <= risk_limit)
theirs = max((r for r in risks if risk_limit < risks[r] <= 0.5), default=0)
quantile = max(np.quantile(deficits, coverage, method="inverted_cdf"), 0)

rules = [reference, Policy("authors", risk_limit), Policy("quantile", coverage)]
fast = [reserves.size_reserve(p, raw.during([hour])).up_pu[0] for p in rules]
plain = offshore_mw * np.array([ours, theirs, quantile])
page.say(
    "In that hour our stop holds {:,.0f} MW, the authors' {:,.0f} MW and the "
    "quantile {:,.0f} MW. ".format(*plain)
    + f"The package differs by {abs(plain - offshore_mw * np.array(fast)).max():.1f} MW."
)

# %% [markdown]
# ## Security for the reserve bought
#
# A *policy* is a rule with its level, such as `risk 0.02`. We score it by the deficit that it
# leaves uncovered, on average over $T$ held-out hours:
#
# $$U=\frac1T\sum_t\big[\hat w_t-w_t-R^+_t\big]_+. \tag{9}$$
#
# Each month is held out in turn and sized from the others, or with `training` set to `past` from
# the earlier ones alone. Levels of different rules have nothing in common. But sweeping a level
# traces a curve of $U$ against the reserve bought, and the lower curve belongs to the more
# efficient rule. We read each rival off its curve at the risk rule's mean reserve.
#
# Errors persist, so the 95% intervals resample whole weeks. Every hour has its own draws, so they
# cover the chance in the scenarios as well as in the wind.

# %%
judged = Policy(judged_rule, risk_limit)
folds = recipe.folds(wind)
if page.replicating:
    folds = list(folds)  # The studies use the same scenarios again.
swept = held_out.with_benchmarks(judged, speeds) if studies else held_out.RULES
daily = held_out.sweep(folds, swept, risk_limit, coverage)
curves = held_out.curves(daily, held_out.RULES, offshore_mw)
compared = held_out.compare(daily, judged, offshore_mw, block_days, seed)
extra = held_out.extras(compared, "held_out_extra_{}_mw")
page.record_all(extra)
page.save(curves, "uncovered_deficit")

# %%
held_mw, left_mw = curves.loc[judged.name, ["up_mw", "uncovered_mw"]]
page.record_all({"held_out_up_mw": held_mw, "held_out_uncovered_mw": left_mw})
page.figure(
    figures.uncovered_deficit(held_out.margins(curves, judged), held_mw),
    "uncovered_deficit",
    alt="Left: falling curves of uncovered deficit against reserve, one for each rule. "
    "Right: the height of each above the risk rule's.",
    caption="The shortfall of wind that reserve fails to cover, over all held-out "
    "months. Lower is better, and the rules are compared along the grey line.",
    core=True,
)
outcome = (
    f"Sized by risk, as the paper proposes, {held_mw:,.0f} MW of reserve leaves "
    f"{left_mw:,.1f} MW of the wind's shortfall uncovered, on average over the "
    "held-out months. With the same reserve, a fixed share of the forecast leaves "
    f"{figures.more_or_less(extra['held_out_extra_extent_mw'])}. A plain quantile of "
    f"the shortfall leaves {figures.more_or_less(extra['held_out_extra_quantile_mw'])}."
)
page.say(outcome)
page.answer(outcome)

# %% [markdown] tags=["paper", "study"]
# ### At which limits does the risk rule beat the extent rule?
#
# Move the limit, and watch the extent rule's dot: above zero, the risk rule is ahead.

# %% tags=["paper", "study"]
if page.teaching:
    page.explore(explorer(curves, judged))

# %% [markdown]
# ## A step past the paper: equal risk at the margin
#
# Why should a quantile do well? Ask for the best way to share a mean reserve $\bar R$ between $T$
# hours:
#
# $$\min_{R_t\ge0}\ \sum_t\frac1N\sum_s\big[e^s_t-R_t\big]_+\quad\text{subject to}\quad\sum_tR_t\le T\bar R. \tag{10}$$
#
# One more MW in hour $t$ is used only if the deficit exceeds $R_t$, so it is worth the chance of
# that. If the chance is higher in one hour than in another, moving reserve there helps. At the
# optimum it is the same in every hour that holds any, and that is rule (8). The risk rule (7)
# multiplies the chance by the distance to the worst case, so it overspends where the worst case is
# remote. This proves the quantile best *on the scenarios*, and for the mean deficit; the held-out
# months test it on the wind. With a short training record or few scenarios, its lead can vanish.
# An operator who fears one large shortfall more than many small ones
# should weigh them differently.

# %% tags=["paper", "study"]
if page.teaching:
    import pyomo.environ as pyo

    from offing.solvers import solve

    few = raw.forecast_pu[::29], raw.weather_pu[::29, :: max(scenarios // 50, 1)]
    e_mw = offshore_mw * (few[0][:, None] - few[1])
    quantile_mw = offshore_mw * reserves.quantile_rule(*few, coverage).up_pu

    m = pyo.ConcreteModel()
    m.HOURS, m.SCENARIOS = (pyo.RangeSet(0, size - 1) for size in e_mw.shape)
    m.reserve = pyo.Var(m.HOURS, within=pyo.NonNegativeReals)
    m.uncovered = pyo.Var(m.HOURS, m.SCENARIOS, within=pyo.NonNegativeReals)
    m.budget = pyo.Constraint(expr=sum(m.reserve.values()) <= quantile_mw.sum())
    m.mean = pyo.Objective(expr=sum(m.uncovered.values()) / e_mw.size)

    @m.Constraint(m.HOURS, m.SCENARIOS)
    def beyond_reserve(m, t, s):
        return m.uncovered[t, s] >= e_mw[t, s] - m.reserve[t]

    page.say(
        f"On a small case the optimum of (10) leaves {solve(m, solver).require():.3f} MW "
        "uncovered, and the quantile rule "
        f"{np.maximum(e_mw - quantile_mw[:, None], 0).mean():.3f} MW."
    )

# %% [markdown]
# ## The hourly requirements
#
# The quantile has a second virtue: its level is a promise that can be checked. Its coverage may
# exceed what was asked where many hours need no reserve at all, as on the plateau.

# %%
by_rule = {policy.rule: policy for policy in rules}
sizing = by_rule.get(rule, reference if speeds else by_rule["quantile"])
checked = dict.fromkeys([sizing, by_rule["quantile"], Policy("quantile", 0.99), *rules])
covered = held_out.coverage(daily, list(checked), offshore_mw, block_days, seed)
page.record_all(covered.iloc[0][["covered_up", "covered_down"]].add_prefix("held_out_"))
page.table(
    covered,
    "coverage",
    caption="Coverage asked for, and obtained on the held-out months.",
    intervals={f"covered_{x}": (f"{x}_low", f"{x}_high") for x in ("up", "down")},
    columns=["policy", "asked", "covered_up", "covered_down", "worst_month_up", "up_mw"],
    core=page.data == "own",
    **LOOK,
)

# %% [markdown]
# `tables/reserve_requirements.csv` has each hour's reserve under the table's first policy, which
# `rule` chooses, and under each of `policies`. Test hours are sized from the training hours alone,
# and `tables/security.csv` scores them. A reader's hours ahead are sized from all measured hours.

# %%
security = trial.score(chosen)
page.record_all(split.keyed(security[split.MEANS]))
page.save(security, "security")
listed = [sizing, reference, *chosen] + [by_rule["quantile"]] * (page.data == "own")
hourly = reserves.requirement_table(test, outlooks, listed, offshore_mw)
if page.data != "own":
    hourly = split.zonal_requirements(hourly, new_york.offshore_by_zone(offshore_mw))
    page.save(hourly.round(3), "reserve_requirements")

# %% tags=["own"]
if page.data == "own":
    hourly.insert(0, "period", "back-test")
    coming, when = hourly.iloc[-24:], "the last hours of the back-test"
    if len(ahead):
        next_outlooks = recipe.outlooks(wind, ahead, corrected)
        coming = reserves.requirement_table(ahead, next_outlooks, listed, offshore_mw)
        hourly, when = pd.concat([hourly, coming.assign(period="ahead")]), "the hours ahead"
    page.save(hourly.round(3), "reserve_requirements")
    page.record("hours_ahead", len(ahead))
    shown = ["forecast_m_s", "forecast_mw", "reserve_up_mw", "reserve_down_mw"]
    first = coming.filter(shown).iloc[:24].round(3)
    page.table(first, "next_day", caption=f"Requirements for {when}.", **LOOK)
    got, asked = covered.iloc[0], f", where {coverage:.1%} was asked for"
    page.answer(
        f"For {when}, `{sizing.name}` holds {coming.reserve_up_mw.mean():,.0f} MW upward "
        f"and {coming.reserve_down_mw.mean():,.0f} MW downward on average. On held-out "
        f"months its upward reserve was enough in {got.covered_up:.1%} of hours"
        f"{asked * (sizing.rule == 'quantile')}. Every hour is in "
        "`tables/reserve_requirements.csv`."
    )

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# ### Exercise 1: Halve the risk
#
# The limit $\bar\rho$ falls from 0.02 to 0.01. Will the mean upward reserve double, or rise by
# less, or by more? Predict it from (7), then compute the new mean in MW with `reserves.risk_rule`
# and the weather-driven scenarios in `raw`.

# %% tags=["paper", "study", "exercise"]
halved_mw = None  # Mean upward reserve at a risk limit of 0.01, MW

# %% tags=["paper", "study", "solution"]
if page.teaching:
    scenario_set = raw.forecast_pu, raw.weather_pu
    before_mw, halved_mw = (
        offshore_mw * reserves.risk_rule(*scenario_set, limit).up_pu.mean()
        for limit in (0.02, 0.01)
    )
    page.say(
        f"It goes from {before_mw:,.0f} to {halved_mw:,.0f} MW. More reserve cuts both "
        "factors of (7), so the risk falls faster than either does."
    )

# %% tags=["paper", "study", "check"]
page.check(
    halved_mw,
    lambda mw: np.isclose(mw, trial.score([Policy("risk", 0.01)]).up_mw, rtol=0.005),
    "Take the mean of up_pu, and multiply it by offshore_mw.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: Lose half a corridor
#
# Reserve is bought in a day-ahead unit commitment over New York's 11
# zones. Power from zones A to G can reach the city only through the interface from G to H. Cap it
# at half the largest flow in `schedule`, and commit `day` again. What does that cost, and who makes
# up the difference? `replace(network, interfaces=...)` makes an altered grid.

# %% tags=["paper", "study"]
if page.teaching:
    from offing.studies.reserves.february import make_grid

    network, tariff = make_grid(record, offshore_mw), reserves.Prices()
    test_month = reserves.Month(record.load_mw, record.fixed_mw, actual_pu, outlooks)
    day = test_month.day(11, reference)
    schedule = reserves.Market(network, tariff, solver).commit(day)
    corridor = network.interfaces.source.tolist().index("G")
    cap_mw = max(schedule.flow_mw[:, corridor].max(), 0) / 2

# %% tags=["paper", "study", "exercise"]
capped = None  # The Schedule for day, with the flow from G to H at most cap_mw

# %% tags=["paper", "study", "solution"]
if page.teaching:
    interfaces = network.interfaces.copy()
    interfaces.loc[corridor, "max_mw"] = cap_mw
    weaker = replace(network, interfaces=interfaces)
    capped = reserves.Market(weaker, tariff, solver).commit(day)
    coastal = network.units.zone.isin(["J", "K"])
    extra_mwh = (capped.power_mw - schedule.power_mw)[:, coastal].sum()
    page.say(
        f"The cost changes by {capped.objective_usd / schedule.objective_usd - 1:+.2%}, "
        f"and output in J and K by {extra_mwh:+,.0f} MWh. A tighter limit costs little "
        "as long as efficient units stand idle on the far side of it."
    )

# %% tags=["paper", "study", "check"]
page.check(
    capped,
    lambda new: (
        new.flow_mw[:, corridor].max() <= cap_mw + 0.5
        and np.allclose(
            np.c_[new.power_mw, new.import_mw, new.shed_mw, -new.spill_mw].sum(1),
            (day.load_mw - day.fixed_mw).sum(1) - offshore_mw * day.forecast_pu,
            atol=0.5,
        )
    ),
    "Set max_mw of that one interface to cap_mw, and commit the same day.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: Do the farms err together?
#
# We gave all five farms one wind, and the authors add up requirements farm by farm, which also
# allows for no cancelling. Suppose instead that the errors were independent: below, each farm gets
# the same scenarios in its own order. Size the upward reserve for their *sum*, at a limit of 0.02.
# Would you trust the saving?

# %% tags=["paper", "study"]
if page.teaching:
    shuffler = np.random.default_rng(seed)
    farms_mw = new_york.FARMS.capacity_mw.to_numpy()
    farms_pu = np.array([shuffler.permuted(raw.weather_pu, axis=1) for _ in farms_mw])

# %% tags=["paper", "study", "exercise"]
pooled_mw = None  # Mean upward reserve for the five farms together, MW

# %% tags=["paper", "study", "solution"]
if page.teaching:
    together_pu = np.tensordot(farms_mw / farms_mw.sum(), farms_pu, axes=1)
    pooled = reserves.risk_rule(raw.forecast_pu, together_pu, 0.02)
    pooled_mw = offshore_mw * pooled.up_pu.mean()
    page.say(
        f"The mean falls to {pooled_mw:,.0f} MW, because independent farms rarely fail "
        "at once. But a front that comes late comes late to them all. Only "
        "measurements at several sites can say where the truth lies."
    )


# %% tags=["paper", "study", "check"]
def summed_mw():
    summed = replace(raw, weather_pu=np.average(farms_pu, 0, farms_mw))
    return offshore_mw * reserves.size_reserve(Policy("risk", 0.02), summed).up_pu.mean()


page.check(
    pooled_mw,
    lambda mw: np.isclose(mw, summed_mw(), rtol=0.005),
    "Weight the farms' scenarios by farms_mw, and add them before applying the rule.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# We compared the rules at one limit and one price. Suppose that a system holds far more reserve or
# far less, or that emergency energy is cheap. Predict which verdicts survive, run the audit below,
# and explain each change from the right-hand panel of the core figure. Which rule would you defend
# before a regulator, and on what evidence?
#
# ```sh
# offing audit nyiso_reserves --choice risk_limit=0.002,0.05 --choice premium_usd_mwh=25 --out project
# ```

# %% [markdown] tags=["study"]
# ## Does it hold?
#
# ### Which rule wins at each site?

# %% tags=["study"]
if studies:
    home = "your site" if page.data == "own" else "New York"
    by_site, keys = {home: daily}, list(sites.ELSEWHERE.values())
    if page.replicating and page.has_files("elia_*", "hornsrev_*", keys=keys):
        by_site["Elia"] = sites.sweep_site(wind_sites.load_elia(), recipe, judged)
        by_site["Horns Rev"] = sites.sweep_site(wind_sites.load_horns_rev(), recipe, judged)
    everywhere = sites.compare_sites(by_site, judged, block_days, seed)
    if len(by_site) > 1:
        page.record_all(sites.weakest(everywhere, home))
    page.save(everywhere, "sites")
    page.say(figures.standings(everywhere))
    page.figure(
        figures.sites(everywhere),
        "sites",
        alt="For each rival and site, the extra uncovered deficit with its interval.",
        caption="At equal reserve. Right of zero, the rival leaves more than the risk rule.",
    )

# %% [markdown] tags=["paper", "study"]
# Elia's record is a year of Belgian wind power and its day-ahead forecast. Horns Rev's is three
# years of one farm's output, with forecast speeds to which we fit a curve on the training months.
# Neither has a measured speed, so there the rules use the binned scenarios: these sites test the
# rules, and not the paper's model of the weather. Without their files, New York is shown alone.

# %% [markdown] tags=["study"]
# ### Is it the weather that helps, or the power curve?

# %% tags=["study"]
if studies and speeds:
    again = folds if page.replicating else recipe.folds(wind)
    gains = weather.crps_gains(again, block_days, seed)
    page.record_all(gains)
    binned, pooled_errors = (spanned(gain, ".4f") for gain in gains.values())
    page.say(
        f"The weather lowers the CRPS of pooled errors by {pooled_errors}, and that of "
        f"binned errors by {binned}. Only the second gain needs the weather."
    )
    spread = weather.error_spread(wind, curve, offshore_mw)
    page.figure(
        figures.power_and_errors(weather.power_curve(curve, offshore_mw), spread),
        "power_and_errors",
        alt="The power curve, and the range of output errors in each bin of speed.",
        caption="Forecast output tells the slope from the plateau. Only the speed tells "
        "the middle of the plateau from its edges.",
    )
elif studies:
    page.say("A record in MW has no speeds, and cannot say.")

# %% [markdown] tags=["study"]
# The *continuous ranked probability score* rewards scenarios for being near the outcome, and gives
# credit for an honest spread. Lower is better, and for one scenario it is the absolute error:
#
# $$\text{CRPS}=\frac1N\sum_s|w^s-w|-\frac1{2N^2}\sum_{s,s'}|w^s-w^{s'}|. \tag{11}$$

# %% [markdown] tags=["paper", "study"]
# ### How steady are the rules near cut-out?

# %% tags=["paper", "study"]
if page.teaching:
    three = {held_out.name_of(policy): policy for policy in rules}
    stormy = weather.near_cut_out(train, curve, three, offshore_mw, seed)
    page.save(stormy, "cut_out")
    held, swing = (weather.steadiness(stormy)[name] for name in ("mean_mw", "swing_mw"))
    page.say(
        f"At forecasts of 21 to 23 m/s our stop holds {held['our risk']:,.0f} MW on "
        f"average, and the authors' {held['authors risk']:,.0f} MW. With 1,000 scenarios, "
        f"the draw alone moves ours by up to {swing['our risk']:,.0f} MW near cut-out, "
        f"and theirs by up to {swing['authors risk']:,.0f} MW."
    )
    page.figure(
        figures.cut_out(stormy),
        "cut_out",
        alt="Each rule's upward reserve against forecast speed, at three counts of scenarios.",
        caption="The median and the whole range of 20 independent draws of the scenarios.",
    )

# %% [markdown] tags=["paper", "study"]
# Scenarios past cut-out all lose the whole output, so they tie. Once they are too many to ignore,
# our stop and the quantile jump to cover them, and the draw decides where. The authors' stop, one
# distinct scenario earlier, steps over them all: it never covers a shutdown.

# %% [markdown] tags=["study"]
# ### Would one month have been enough?

# %% tags=["study"]
if studies:
    equal, monthly = split.equal_reserve(trial, reference)
    uncoupled_pu = None
    if speeds:
        draws = train, test, curve, scenarios, seed
        uncoupled_pu = reserves.make_outlook(*draws, coupled=False).weather_pu
    calibration, scores = split.scenario_scores(trial, uncoupled_pu)
    page.record_all(monthly | scores)
    page.save(calibration, "calibration")
    page.say(f"On the test hours alone, {figures.separated(equal, split.RIVALS)}.")
    page.table(
        equal,
        "equal_reserve",
        caption="Each rival at the mean reserve of our stop, with intervals by days.",
        intervals={"gain_mw": ("low", "high")},
        **LOOK,
    )

# %% [markdown] tags=["study"]
# ### What would a better forecast be worth?

# %% tags=["study"]
if studies:
    worth = split.better_forecasts(trial, reference)
    if speeds:
        better = worth.loc["corrected"]
        page.record_all(better.add_prefix("corrected_forecast_"))
        page.say(
            "Correcting the forecast takes its mean absolute error from "
            f"{worth.error_mw['raw']:,.0f} to {better.error_mw:,.0f} MW."
        )
    page.table(worth, "forecast_reserves", caption="On the test hours.", **LOOK)

# %% [markdown] tags=["study"]
# The *corrected* forecast, which needs speeds, is a regression on the raw speed, its mean over five
# hours and the time of day. The scenarios have already learned any bias, so removing it tends to
# move reserve from one side to the other. The *perfect* forecast bounds what any could offer.

# %% [markdown] tags=["paper", "study"]
# ### How much does a fixed coupling hide?

# %% tags=["paper", "study"]
if page.teaching:
    page.say(
        f"On the test hours the CRPS is {scores['crps_weather']:.4f} with the coupling, "
        f"and {scores['crps_uncoupled']:.4f} if we merely rescale the speeds."
    )
    caption = "Change in each feature for 1 m/s more at 140 m, over the days."
    page.table(weather.coupling(record.toolkit), "coupling", caption=caption, **LOOK)

# %% [markdown] tags=["paper", "study"]
# We apply (3) to each day of a year of weather, turning each eigenvector to load positively on the
# key. A day on which a feature is constant gives no estimate.

# %% [markdown] tags=["paper", "study"]
# ### Does the risk rule cost less in a market?

# %% tags=["paper", "study"]
if page.replicating:
    from offing.studies.reserves import costs, february

    grid = february.make_grid(record, offshore_mw, fleet)
    penalties = shedding_usd_mwh, short_up_usd_mwh, short_down_usd_mwh
    prices = reserves.Prices(reserve_price_share, premium_usd_mwh, *penalties)
    rivals = ["binned", "extent", "probability"] + ["quantile"] * page.teaching
    entrants = held_out.matched(compared, judged, rivals)
    needs = costs.requirements(folds, entrants, downward == "shared")
    solving = {"solver": solver, "gap": gap, "relaxed": cost_commitment == "relaxed"}
    count = None if full else cost_days
    bills = costs.solve_sample(needs, record, grid, prices, count, seed, **solving)
    dearer = costs.extra_costs(bills, held_out.name_of(judged), block_days).reindex(rivals)
    page.record_all(held_out.extras(dearer, "extra_cost_{}_kusd_per_day", "extra_kusd"))
    page.save(bills, "cost_days")
    page.say(f"On cost, {figures.separated(dearer, rivals)}.")
    page.table(
        dearer,
        "extra_costs",
        caption="Realised cost above the risk rule's at equal reserve, thousand USD a day.",
        intervals={"extra_kusd": ("low", "high"), "plain_kusd": ("plain_low", "plain_high")},
        **LOOK,
    )

# %% [markdown] tags=["paper", "study"]
# Our own market commits New York's thermal units a day ahead, and then dispatches them against the
# wind that came. Output beyond a unit's reserve earns a premium, and a surplus beyond it is spilled.
# The book's API page on reserves has the equations. By default, part of a unit may be committed,
# and every rival holds the risk rule's downward reserve.
#
# We solve evenly spaced days, and `full` solves them all. A sample can miss the few bad days that
# matter most. So the ledger takes a rough cost for *all* days, from the deficit and surplus left
# uncovered, and corrects it by what it missed on the solved days. A rare day on which the rough cost
# is far out can still escape the interval.
#
# Last come the accounts of `policies` on `days` of February, with whole units. A few days show
# where the money goes, but rank nothing.

# %% tags=["paper", "study"]
if page.teaching:
    month = reserves.Month(record.load_mw, record.fixed_mw, actual_pu, outlooks)
    dates = range(1, 30) if full else days
    costed = reference, chosen + february.FURTHER * full, other_premiums_usd_mwh
    tables, summary = february.accounts(grid, prices, month, dates, *costed, solver, gap)
    page.record_all(summary)
    for name, table in tables.items():
        page.save(table, name)
    page.table(tables["policy_costs"], "policy_costs", caption="Costs in million USD.", **LOOK)

# %% [markdown] tags=["paper"]
# ### Where we depart from the paper
#
# | | The authors | This chapter | Why it matters |
# |---|---|---|---|
# | Farms | 38, of which 5 are offshore, each with its own errors | 5 offshore, all on one wind | Errors do not cancel between farms |
# | Forecast | WIND Toolkit weather for 2013, with 21 features | One speed at 100 m, for 2019–20 | We can test against outcomes, but cannot check the coupling |
# | Errors | Fitted distributions, in an archive that we could not obtain, and constants; 100 scenarios | Resampled training errors; 1,000 scenarios | With 100, rounding removes every transition rarer than 1% |
# | Limits on risk | 0.4, 0.3, 0.2, 0.1 and 0 | The whole range, compared at 0.02 | Most of the useful range lies between their last two levels |
# | Benchmarks | Not available to us | Pooled and binned errors, and (5) | Theirs could be easier or harder to beat |
# | Market | 1819 buses, at prices not available to us | 11 zones, with no outages | We miss congestion inside a zone |
#
# Three things flatter every rule alike. New York's forecast seems to be 1 to 24 hours ahead, which
# is less notice than a day-ahead market needs. Load and onshore wind have no error. And the dispatch
# sees the whole day's wind at once. The record has no early summer, and its last six weeks of load
# fall in the pandemic. A verdict here is about our replication, and cannot overturn the paper's.

# %% [markdown] tags=["paper", "study"]
# ### Do our choices matter?

# %% tags=["paper", "study"]
page.show_audit()

# %% [markdown] tags=["paper"]
# ### The ledger

# %% tags=["paper"]
page.show_ledger()

# %% [markdown]
# ## Run it yourself
#
# The market on every day of the measured data; training on the past alone; and your own wind:
#
# ```sh
# offing fetch nyiso_reserves
# offing run nyiso_reserves -p data public -p full true --out every_day
# offing run nyiso_reserves -p training past --out past
# offing run nyiso_reserves -p wind_file my_wind.csv -p offshore_mw 800 -p rule quantile --out mine
# ```
#
# `offing list nyiso_reserves` gives every parameter. Plain papermill works too:
#
# ```sh
# papermill notebooks/nyiso_reserves.ipynb out.ipynb -p premium_usd_mwh 50 -p output_dir results
# ```
#
# ## References
#
# - Z. Liang, R. Mieth, Y. Dvorkin and M. A. Ortega-Vazquez, *Weather-Driven Flexibility Reserve
#   Procurement: A NYISO Offshore Wind Power Case Study*, [arXiv 2209.00707](https://arxiv.org/abs/2209.00707).
# - The authors' code: [ZhiruiLiang/WD-Wind-Reserve-](https://github.com/ZhiruiLiang/WD-Wind-Reserve-), commit 6c37d5c.
# - The grid and the New York ISO's load: [NYgrid-python](https://github.com/boyuan276/NYgrid-python) (MIT).
# - A year of weather: NREL's WIND Toolkit, through HOPP (BSD-3-Clause).
# - Belgian wind: Elia. Horns Rev: a forecasting competition of the Technical University of Denmark,
#   with ECMWF forecasts. Both are named as their hosts or columns suggest, and state no licence.
# - The buoy and its forecast: the [STOCHOS repository](https://github.com/petros-pap/STOCHOS).
# - The turbine: NREL's 10 MW reference design, from the `turbine-models` package (BSD-3-Clause).

# %% tags=["hide-input"]
page.close()
