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
full: bool = False  # Run the market on all 29 days, with 13 further policies
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
solver: str = "highs"  # Solver of the Pyomo models {highs, glpk}
offshore_mw: float = 4316.0  # Nameplate capacity of the wind farms, MW (0, 20000]
days: list[int] = [1, 11, 21]  # Days of February 2020 on which to run the market, unless full is set [1, 29]
policies: list[str] = ["none", "extent 0.3", "probability 0.8", "risk 0.02", "risk 0.02 ignorant", "risk 0"]  # Each a rule and its level, then any of ignorant, zonal and corrected or perfect
risk_limit: float = 0.02  # Level of the risk rule that the others are compared with, per unit of capacity [0, 1]
scenarios: int = 1000  # Scenarios for each hour [10, 5000]
fleet: str = "clustered"  # Whether like units are merged; single units take many times longer {clustered, units}
gap: float = 0.001  # Relative gap to which each commitment is solved [0.0001, 0.1]
reserve_price_share: float = 0.1  # Price of a MW of reserve for an hour, as a share of the unit's energy cost [0.001, 2]
premium_usd_mwh: float = 200.0  # Premium on real-time output beyond a unit's award, USD/MWh [0, 5000]
other_premiums_usd_mwh: list[float] = [0.0, 25.0, 50.0, 100.0, 400.0]  # Further premiums to try, USD/MWh [0, 5000]
shedding_usd_mwh: float = 10000.0  # Cost of load that is not served, USD/MWh [1000, 100000]
short_up_usd_mwh: float = 500.0  # Day-ahead penalty on upward reserve that is not held, USD/MWh [0, 10000]
short_down_usd_mwh: float = 20.0  # Day-ahead penalty on downward reserve that is not held, USD/MWh [0, 10000]
wind_file: Optional[str] = None  # Your own wind at 100 m, with columns time, forecast_m_s and measured_m_s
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
from offing.datasets import new_york
from offing.datasets.bundled import load_power_curve
from offing.datasets.wind_history import read_wind_history
from offing.page import open_page, spanned
from offing.reserves import Policy
from offing.studies.reserves import figures, split, weather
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
# The method needs pairs of forecast and measured wind. New York's are speeds at 100 m, from
# Rutgers' RU-WRF weather model and the lidar on buoy E05. Earlier hours train the method and later
# hours test it.

# %%
if page.data == "own":
    record = read_wind_history(wind_file, page.reading)
    page.say(record.account)
elif page.data == "public":
    record = new_york.load_new_york()
else:
    record = new_york.simulate_new_york(seed)
train, test, curve = record.train, record.test, load_power_curve("nrel_10mw")
page.record_all({"training_hours": len(train), "test_hours": len(test)})
page.say(f"We train on {len(train):,} hours, and test on the next {len(test):,}.")

# %% [markdown]
# ## From weather to scenarios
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
# training errors $\delta$ (measured less forecast speed) of each bin and region; a bin with fewer
# than 20 hours borrows from its neighbours.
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
speed_m_s = np.array([11.0])  # One hour's forecast. Try 6, 17 and 22.
model = reserves.fit_errors(train.forecast_m_s, train.measured_m_s)
errors = reserves.draw_errors(model, speed_m_s, scenarios, np.random.default_rng(seed))
state = reserves.weather_state(speed_m_s)
hour_pu = reserves.farm_power(state, curve)
drawn_pu = reserves.farm_power(reserves.perturb(state, errors), curve)
caption = "Where the measured speed (m/s) ended, for each bin of the forecast."
page.table(weather.transitions(train), "transition", caption=caption, **LOOK)

# %% [markdown]
# An *outlook* does this for every hour. It also holds *weather-ignorant* scenarios, which add the
# pooled errors of all training hours to the forecast output.

# %%
reference = Policy("risk", risk_limit)
chosen = list(dict.fromkeys([*map(reserves.parse_policy, policies), reference]))
outlooks = reserves.make_outlooks(train, test, curve, scenarios, seed)
actual_pu = reserves.power_of(test, "measured_m_s", curve)
trial = split.Trial(test, outlooks, actual_pu, offshore_mw)
page.figure(
    figures.scenario_fans(split.fans(trial)),
    "scenario_fans",
    alt="Two fans of scenarios around one forecast. Only the first changes its width.",
    caption="The central 50%, 80% and 98% of the scenarios. On the plateau of the "
    "power curve, only the first fan knows how far the wind is from the edge.",
)

# %% [markdown]
# ## Three ways to size a reserve
#
# Upward reserve $R^+$ covers a deficit of wind, and downward reserve $R^-$ a surplus.
#
# **By extent.** Hold a share $\beta$ of the forecast. This needs no scenarios. The formula is ours:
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
# We take the smallest $r$, among zero and the positive $e^s$, with $\mathcal R(r)\le\bar\rho$. A
# *lower* limit buys more reserve, and $\bar\rho=0$ covers every scenario. Note that (7) is not an
# expected shortfall: it charges every exceedance as if it were the worst.


# %%
def risk(reserve, deficits):
    return (deficits.max() - reserve) * (deficits > reserve).mean()


deficits = (hour_pu - drawn_pu)[0]
candidates = np.unique([0, *deficits[deficits > 0]])
least = min(r for r in candidates if risk(r, deficits) <= risk_limit)
assert np.isclose(least, reserves.risk_rule(hour_pu, drawn_pu, risk_limit).up_pu[0])
page.say(f"For that hour the risk rule holds {offshore_mw * least:,.0f} MW upward.")

# %% [markdown]
# ## Security for the reserve bought
#
# A *policy* is a rule with its level, such as `risk 0.02`. We score it by the deficit that it
# leaves uncovered:
#
# $$U=\text{mean over the test hours of }\big[\hat w-w-R^+\big]_+. \tag{8}$$
#
# Levels of different rules have nothing in common. But sweeping a level traces a curve of $U$
# against the reserve bought, and the lower curve belongs to the more efficient rule.

# %%
security, curves = trial.score(chosen), split.curves(trial)
held = security.loc[reference.name]
page.record_all(split.keyed(security[split.MEANS]))
page.save(curves, "uncovered_deficit")
page.figure(
    figures.uncovered_deficit(curves, held.up_mw),
    "uncovered_deficit",
    alt="Falling curves of uncovered deficit against reserve, one for each rule.",
    caption="Lower is better. The rules are compared along the grey line.",
    core=True,
)
page.table(security, "security", caption="The chosen policies in the test.", **LOOK)
page.answer(
    f"In the test `{reference.name}` holds {held.up_mw:,.0f} MW of upward reserve on "
    f"average. That is enough in {held.covered_up:.0%} of hours, and leaves "
    f"{held.uncovered_mw:,.1f} MW uncovered."
)

# %% [markdown]
# ## The hourly requirements
#
# `tables/reserve_requirements.csv` has every hour and policy. Test hours are sized from the
# training hours alone, and a reader's hours ahead from all the measured hours.

# %%
listed = [reference, *chosen]
hourly = reserves.requirement_table(test, outlooks, listed, offshore_mw)
if page.data == "own":
    hourly.insert(0, "period", "back-test")
    day_ahead = hourly.iloc[-24:]
    if len(record.ahead):
        past = pd.concat([train, test])
        coming = reserves.make_outlooks(past, record.ahead, curve, scenarios, seed)
        day_ahead = reserves.requirement_table(record.ahead, coming, listed, offshore_mw)
        hourly = pd.concat([hourly, day_ahead.assign(period="ahead")])
    shown = ["forecast_m_s", "forecast_mw", "reserve_up_mw", "reserve_down_mw"]
    page.table(day_ahead[shown].iloc[:24].round(3), "next_day", **LOOK)
    page.record("hours_ahead", len(record.ahead))
else:
    hourly = split.zonal_requirements(hourly, new_york.offshore_by_zone(offshore_mw))
page.save(hourly.round(3), "reserve_requirements")

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# ### Exercise 1: Halve the risk
#
# The limit $\bar\rho$ falls from 0.02 to 0.01. Will the mean upward reserve double, or rise by
# less, or by more? Predict it from (7), then compute the new mean in MW with `reserves.risk_rule`
# and the weather-driven scenarios in `outlooks["raw"]`.

# %% tags=["paper", "study", "exercise"]
halved_mw = None  # Mean upward reserve at a risk limit of 0.01, MW

# %% tags=["paper", "study", "solution"]
if page.teaching:
    scenario_set = outlooks["raw"].forecast_pu, outlooks["raw"].weather_pu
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
    rng, raw = np.random.default_rng(seed), outlooks["raw"]
    farms_mw = new_york.FARMS.capacity_mw.to_numpy()
    farms_pu = np.array([rng.permuted(raw.weather_pu, axis=1) for _ in farms_mw])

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

# %% [markdown] tags=["study"]
# ## Does it hold?
#
# Errors persist for hours, so each 95% interval treats a day as one observation.
#
# ### Does the weather give better scenarios?

# %% tags=["study"]
if studies:
    uncoupled = reserves.make_outlook(train, test, curve, scenarios, seed, coupled=False)
    calibration, scores = split.scenario_scores(trial, uncoupled.weather_pu)
    page.record_all(scores)
    page.save(calibration, "calibration")
    page.say(
        f"The weather lowers the CRPS by {spanned(scores['crps_gain'], '.4f')}, to "
        f"{scores['crps_weather']:.4f}. Without the coupling (4) it is "
        f"{scores['crps_uncoupled']:.4f}."
    )
    spread = weather.error_spread(train, curve, offshore_mw)
    page.figure(
        figures.power_and_errors(weather.power_curve(curve, offshore_mw), spread),
        "power_and_errors",
        alt="The power curve, and the range of output errors in each bin of speed.",
        caption="An error in speed matters on the slope, and hardly on the plateau.",
    )

# %% [markdown] tags=["study"]
# The *continuous ranked probability score* rewards scenarios for being near the outcome, and gives
# credit for an honest spread. Lower is better, and for one scenario it is the absolute error:
#
# $$\text{CRPS}=\frac1N\sum_s|w^s-w|-\frac1{2N^2}\sum_{s,s'}|w^s-w^{s'}|. \tag{9}$$
#
# ### Which rule is best at equal reserve?

# %% tags=["study"]
if studies:
    equal, gains = split.equal_reserve(trial, reference)
    page.record_all(gains)
    caption = "Each rival buys the reference's reserve. A positive extra favours risk."
    ends = {"gain_mw": ("low", "high")}
    page.table(equal, "equal_reserve", caption=caption, intervals=ends, **LOOK)

# %% [markdown] tags=["study"]
# ### What would a better forecast be worth?
#
# The *corrected* forecast is a regression on the raw speed, its mean over five hours and the time
# of day. Removing a bias mostly moves reserve from one side to the other, since the scenarios had
# already learned it. The *perfect* forecast bounds what any forecaster could offer.

# %% tags=["study"]
if studies:
    worth = split.better_forecasts(trial, reference)
    page.record_all(worth.loc["corrected"].add_prefix("corrected_forecast_"))
    page.table(worth, "forecast_reserves", caption="On the test hours.", **LOOK)

# %% [markdown] tags=["paper", "study"]
# ### How much does a fixed coupling hide?
#
# We apply (3) to each day of a year of weather, turning each eigenvector to load positively on the
# key. A day on which a feature is constant gives no estimate.

# %% tags=["paper", "study"]
if page.replicating:
    caption = "Change in each feature for 1 m/s more at 140 m."
    page.table(weather.coupling(record.toolkit), "coupling", caption=caption, **LOOK)

# %% [markdown] tags=["paper", "study"]
# ### What does each policy cost?
#
# Our own market (the API page on reserves has its equations) commits New York's thermal units a day ahead, and then
# dispatches them against the wind that came. Output beyond a unit's reserve earns a premium. Three
# days show how it works, but cannot rank the policies; `full` runs the month.

# %% tags=["paper", "study"]
if page.replicating:
    from offing.studies.reserves import february

    penalties = shedding_usd_mwh, short_up_usd_mwh, short_down_usd_mwh
    prices = reserves.Prices(reserve_price_share, premium_usd_mwh, *penalties)
    tables, summary = february.accounts(
        february.make_grid(record, offshore_mw, fleet),
        prices,
        reserves.Month(record.load_mw, record.fixed_mw, actual_pu, outlooks),
        range(1, 30) if full else days,
        reference,
        chosen + february.FURTHER * full,
        other_premiums_usd_mwh,
        solver,
        gap,
    )
    page.record_all(summary)
    for name, table in tables.items():
        page.save(table, name)
    if len(set(days)) < february.LEAST_DAYS and not full:
        count = len(set(days))
        note = f"This run has {count} day{'s' * (count > 1)} of the market, too few to "
        note += "rank policies; a full run tests it."
        for rival in split.RIVALS:
            key = f"saving_{rival}_kusd_per_day"
            page.record(key, summary[key], note=note)
    caption = "Reserve required, and costs over those days in million USD."
    page.table(tables["policy_costs"], "policy_costs", caption=caption, **LOOK)

# %% [markdown] tags=["paper"]
# ### Where we depart from the paper
#
# | | The authors | This chapter | Why it matters |
# |---|---|---|---|
# | Farms | 38, of which 5 are offshore, each with its own errors | 5 offshore, all on one wind | Errors do not cancel between farms (Exercise 3) |
# | Forecast | WIND Toolkit weather for 2013, with 21 features | One speed at 100 m, for 2019–20 | We can test against outcomes, but cannot check the coupling |
# | Errors | Fitted distributions and some constants; 100 scenarios | Resampled training errors; 1,000 scenarios | With 100, rounding removes every transition rarer than 1% |
# | Risk rule | Stops one scenario earlier; limits of 0.4, 0.3, 0.2, 0.1 and 0 | The least reserve within the limit, and limits between 0.1 and 0 too | Most of the useful range lies between their last two levels |
# | Benchmarks | Not available to us | Pooled errors, and equation (5) | A different benchmark could be easier or harder to beat |
# | Network | 1819 buses | 11 zones, with no outages or contingency reserve | We miss congestion inside a zone |
# | Market and prices | Not available to us | Our own | The ranking by cost depends on them |
#
# Three more things flatter every policy alike. The public forecast seems to be stitched from
# daily runs, 1 to 24 hours ahead, which is less notice than a day-ahead market needs. Load and
# onshore wind have no error. And the real-time dispatch sees the whole day's wind at once. The
# test is also one winter month at one buoy: a verdict here is about our replication, and cannot
# overturn the paper's.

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
# The whole month on measured data; a larger build-out with zonal reserves; and your own wind:
#
# ```sh
# offing fetch nyiso_reserves
# offing run nyiso_reserves -p data public -p full true --out month
# offing run nyiso_reserves -p offshore_mw 9000 -p policies "risk 0.02,risk 0.02 zonal" --out larger
# offing run nyiso_reserves -p wind_file my_wind.csv -p offshore_mw 800 --out mine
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
# - The grid and its load: [NYgrid-python](https://github.com/boyuan276/NYgrid-python).
# - The buoy and its forecast: the [STOCHOS repository](https://github.com/petros-pap/STOCHOS).
# - The turbine: NREL's 10 MW reference design, from the `turbine-models` package (BSD-3-Clause).

# %% tags=["hide-input"]
page.close()
