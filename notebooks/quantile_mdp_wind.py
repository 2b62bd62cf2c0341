# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Backing up offshore wind
#
# A large offshore wind fleet can meet all of a region's demand in one hour and little of it a few
# hours later, while the gas plants behind it take time to ramp. When should they ramp up, and when
# down? And how much does it matter that the answer changes with the season?
#
# A replication of section 6 of Arash Khojaste, Geoffrey Pritchard and Golbon Zakeri, *Quantile
# Fourier regressions for decision making under uncertainty*.
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Hold out one year at a time, and try more sizes of wind fleet
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
solver: str = "highs"  # Solver of the Pyomo models {highs, glpk}
wind_capacity_mw: float = 21687.0  # Installed offshore wind, MW [0, 100000]
shear_exponent: float = 0.11  # Exponent of the power law for wind speed with height [0, 0.5]
wind_losses: float = 0.0  # Share of the wind's output lost to wakes and outages [0, 1)
thermal_units: int = 14  # Number of thermal units [1, 40]
ramp_mw: Optional[float] = None  # Size of a unit, if not 2000 or sized to your file, MW (0, 1e6]
ramp_delay_h: int = 1  # Hours before a ramp takes effect [0, 1]
thermal_usd_mwh: float = 50.0  # Cost of thermal energy, USD/MWh (0, 100000]
unserved_usd_mwh: float = 1000.0  # Cost of unserved demand, USD/MWh (0, 1000000]
states: Optional[int] = None  # Equally likely states, in place of quantile_levels [2, 16]
quantile_levels: list[float] = [0.25, 0.5, 0.75]  # Levels that divide the states [0.01, 0.99]
harmonics: int = 2  # Harmonics of the year, and of the day, in each quantile curve [1, 4]
same_rule: str = "model"  # Where the rule of figure 8 is tuned {model, record, refitted}
fold_order: str = "dealt"  # How the years are split into folds {dealt, blocks}
investment_states: int = 8  # States of the model that values more wind [2, 24]
net_demand_file: Optional[str] = None  # Your own hourly net demand: time and net_demand_mw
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
from scipy.ndimage import minimum_filter1d

from offing import periodic
from offing.datasets import new_england
from offing.errors import InputError, OffingError
from offing.intervals import Estimate, estimate_of, jackknife_interval
from offing.page import number, open_page, spanned
from offing.solvers import solve
from offing.studies.wind import figures, held_out, investment, plans, rivals, series

page = open_page("quantile_mdp_wind", globals())
if states and quantile_levels != [0.25, 0.5, 0.75]:
    raise InputError("Give states or quantile_levels, but not both.")
if len(quantile_levels) > 15:
    raise InputError(f"quantile_levels has {len(quantile_levels)} levels. Give at most 15.")
if page.data == "own" and (wind_capacity_mw, shear_exponent, wind_losses) != (21687, 0.11, 0):
    raise InputError(
        "net_demand_file is already net of wind, so leave out wind_capacity_mw, shear_exponent "
        "and wind_losses."
    )
page.opening(
    {
        "public": "Demand is measured. The wind is ERA5 reanalysis, in place of the paper's buoy.",
        "bundled": "The wind is real (ERA5 reanalysis), but demand is simulated, with noise that "
        "is independent of the wind. Run `offing fetch quantile_mdp_wind` to use measured demand.",
    }
)

# %% [markdown]
# ## Before you start
#
# You will learn to model two cycles at once, to solve a Markov decision process (MDP) over every
# hour of a year, and to put a price on a modelling choice. You need the chapter *A reservoir through
# the seasons*, which explains quantile regression, the periodic chain and relative value iteration.

# %% [markdown] tags=["paper"]
# ## What the paper claims
#
# The paper adds 21,687 MW of offshore wind to New England, and backs it with fourteen gas units.
#
# - **Figure 3.** Winter demand has two daily peaks, unlike summer demand, and there is markedly less
#   wind in summer.
# - **Figures 4 and 5.** Two harmonics describe net demand better than one.
# - **Figure 6.** The chain's transition probabilities can vary through the year.
# - **Figures 7 and 8.** More thermal power runs on July afternoons than in January, and the plans
#   for both seasons differ from a plan that must be the same all year.

# %% [markdown]
# ## Net demand
#
# The thermal plants must supply whatever demand the wind does not. That is the *net demand*, and it
# is the only series that the model needs.

# %% [markdown] tags=["paper"]
# A power law raises the wind speed to the 150 m hub of the IEA 15 MW reference turbine, whose power
# curve turns it into output. We take that from demand:
#
# $$ v_{150} = v_z \left(\frac{150}{z}\right)^{\alpha}, \qquad X = D - N\, f(v_{150}). \tag{1} $$
#
# Here $v_z$ is the speed at height $z$, $\alpha$ the shear exponent, $D$ demand, $N$ the number of
# turbines and $f$ the power curve. The wind is ERA5 reanalysis (Copernicus Climate Change Service)
# at 40.0° N, 72.5° W. Measured demand is from ISO New England to 2019, and for 2020 from the US
# Energy Information Administration, as cleaned by Ruggles, Farnham and Wongel (CC-BY-4.0). All hours
# are on Eastern Standard Time, with no daylight saving.

# %%
if page.data == "own":
    own = new_england.read_net_demand(net_demand_file, page.reading)
    net_demand = own.series
    page.say(own.account)
else:
    real = page.data == "public"
    demand = new_england.load_demand() if real else new_england.simulate_demand(seed)
    speed = new_england.load_wind()
    turbine = new_england.turbine_output_mw(speed, height_m=100, shear=shear_exponent)
    delivered = turbine * (1 - wind_losses)
    turbines = round(wind_capacity_mw / 15)
    net_demand = demand - turbines * delivered
    page.record("turbines", turbines, data="paper")

page.record_all({"hours": len(net_demand), "mean_net_demand_mw": net_demand.mean()})
page.say(f"""
    There are {len(net_demand):,} hours, from {net_demand.index[0].year} to
    {net_demand.index[-1].year}. Net demand averages {number(net_demand.mean())} MW,
    peaks at {number(net_demand.max())} MW, and is negative in
    {(net_demand < 0).mean():.0%} of hours.
""")

# %% [markdown]
# ## Two cycles at once
#
# Adding an annual wave to a daily wave would give every day the same shape. But a winter day and a
# summer day differ in shape, so we *multiply* each annual function by each daily one:
#
# $$ q_\tau(t) = \sum_{\ell=0}^{2r} \sum_{m=0}^{2r} \beta_{\ell m}\, a_\ell(t)\, d_m(t). \tag{2} $$
#
# Here $q_\tau$ is the quantile at level $\tau$, $t$ the hour of the year, and $a_\ell$ and $d_m$ the
# Fourier bases of the year and of the day, each with $r$ harmonics.
# That is 9 coefficients for $r = 1$ and 25 for $r = 2$. The fit is again a linear programme, solved
# exactly on every hour. Counting hours in cycles of 8,760 would slip a day in each leap year, so we
# take $t$ from the date, and let 29 February share the hours of 28 February.


# %%
def two_cycles(r):
    year = periodic.fourier_basis(np.arange(8760), periods=8760, harmonics=r)
    day = periodic.fourier_basis(np.arange(8760), periods=24, harmonics=r)
    return (year[:, :, None] * day[:, None, :]).reshape(8760, -1)


record = periodic.hourly_record(net_demand)
levels = plans.equal_levels(states) if states else quantile_levels
fits = {f"r = {r}": periodic.fit_curves(record, two_cycles(r), levels) for r in (1, 2)}
page.figure(
    figures.quantiles_by_day(series.folded_quantiles(record, fits)),
    "quantiles_by_day",
    alt="Quantile curves of net demand through the day in January and July, with one "
    "harmonic and with two, over dots that mark the quantiles of the data.",
    caption="After the paper's figure 5: each month folded on to one day.",
)

# %% [markdown]
# The dots are plain quantiles of the data at each hour, which assume no shape at all. One harmonic
# allows only one peak a day and one a year, so it cannot follow a day with two. But a richer curve can also
# chase noise, and only years that it has not seen can settle the matter.
#
# ## From hour to hour
#
# The bands between the curves are the states, numbered from the lowest net demand. The paper has four,
# and the parameter `states` gives any other number. The probability that state
# $i$ leads to $j$ is a sinusoid over the year, fitted by maximum likelihood as for the reservoir:
#
# $$ p_{ij}(t) = \gamma_{ij0} + \gamma_{ij1}\cos\frac{2\pi t}{8760} + \gamma_{ij2}\sin\frac{2\pi t}{8760}. \tag{3} $$
#
# One thing must change. For the reservoir, the paper places a value within an outer state by
# dividing it by the curve. Net demand and its curves can be zero or negative, where a ratio means
# nothing. So we use the *offset* from the curve, in MW. Curves that cross are sorted, and if many
# hours have the very same value, they are shared among the states at random.

# %%
basis = two_cycles(harmonics)
process = periodic.fit_process(record, basis, levels, ratios=False)

spell_h = 1 / (1 - process.transitions[:, -1, -1])
page.record("quantile_crossings", process.curves.crossings)
page.say(f"""
    A spell in the highest state lasts {spell_h.min():.1f} to {spell_h.max():.1f} hours
    on average, depending on the season. The curves cross in
    {process.curves.crossings:,} hours of the year.
""")
if studies:
    page.figure(
        figures.transitions(process.transitions),
        "transitions",
        alt="Through the year, the probability of staying in each net-demand state, "
        "and of moving from the lowest state to each of the others.",
        caption="The chain, after the paper's figure 6. The panels' scales differ.",
    )

# %% [markdown]
# ## When to ramp
#
# Each hour the operator sees the thermal output $G$ and the net-demand state $i$, and ramps up by one
# unit $\Delta$, holds, or ramps down by one. The ramp takes effect in the next hour. An hour costs the fuel
# burnt, needed or not, at a price $c$, plus the demand that it leaves unserved, at a price $u$:
#
# $$ C_t(G, i) = c\, G + u\, \mathrm{E}\big[\max(X_t - G,\ 0) \mid i\big]. \tag{4} $$
#
# With $h_t$ for the relative value of a state and $g_t$ for the hour's common cost, the best rule
# satisfies
#
# $$ g_t + h_t(G, i) = C_t(G, i) + \min_{G' \in \{G - \Delta,\ G,\ G + \Delta\}} \sum_j p_{ij}(t)\, h_{t+1}(G', j). \tag{5} $$
#
# We start small, with an *all-year* model. It is fitted with a cycle of 24 hours, so its curves, its
# states and its rule are the same on every day. We apply equation 5 backwards, day after day, until
# one more day adds the same cost to every state. That is the least cost of a day.

# %%
if ramp_mw is None:
    ramp_mw = 2000.0
    if page.data == "own":
        ramp_mw = periodic.choose_ramp(net_demand.max(), thermal_units)
fleet = periodic.ThermalFleet(
    thermal_units, ramp_mw, thermal_usd_mwh, unserved_usd_mwh, delay_h=ramp_delay_h
)
one_day = periodic.fourier_basis(np.arange(24), periods=24, harmonics=harmonics)
daily = periodic.fit_process(record, one_day, levels, ratios=False)

unserved_mw = periodic.expected_excess(daily, fleet.output_mw)  # by hour, state, level
cost = thermal_usd_mwh * fleet.output_mw + unserved_usd_mwh * unserved_mw  # equation 4


def best_ramp(by_level):
    return minimum_filter1d(by_level, size=3, mode="nearest")  # down, hold or up


value = np.zeros_like(cost[0])
for _ in range(1000):
    tomorrow = value
    for hour in reversed(range(24)):
        ahead = daily.transitions[hour] @ value
        value = cost[hour] + best_ramp(ahead)  # equation 5
        if ramp_delay_h == 0:  # another reading: the ramp serves this very hour
            value = best_ramp(cost[hour] + ahead)
    added = value - tomorrow
    if np.ptp(added) <= 1e-9 * added.max():
        break

# %% [markdown]
# The package's `solve_mdp` does the same, and keeps the rule. Equation 5 is the dual of the paper's
# linear programme, which at this size is within a solver's reach. So there are other routes to
# the same cost.

# %%
daily_mdp = periodic.backup_mdp(daily, fleet)
all_year = periodic.solve_mdp(daily_mdp)

routes = {"Our loop": added.mean(), "`solve_mdp`": all_year.cost}
if studies:
    programme = periodic.linear_programme(daily_mdp)
    routes["The programme in Pyomo"] = solve(programme, solver).require("The programme")
page.say(f"""
    With {thermal_units} units of {ramp_mw:,g} MW, and with $c$ = {thermal_usd_mwh:,g}
    and $u$ = {unserved_usd_mwh:,g} USD/MWh, a day costs:
""")
page.say("\n".join(f"- {name}: {usd:,.0f} USD" for name, usd in routes.items()))

# %% [markdown]
# ## A plan for every hour of the year
#
# The paper's *seasonal* model has a cycle of 8,760 hours. A general solver would face them all at
# once, while the recursion takes them one at a time. To be sure of its answer, we put it into the
# linear programme and the dual: with no gap between them, no rule can do better in this model.

# %%
mdp = periodic.backup_mdp(process, fleet)
seasonal = periodic.solve_mdp(mdp)
proof = periodic.certify(mdp, seasonal)

page.say(f"""
    The programme has {np.isfinite(mdp.cost).sum():,} variables. Its relative gap is
    {proof.gap:.0e}, and its largest residual
    {max(proof.primal_residual, proof.dual_residual):.0e}.
""")
page.figure(
    figures.plans(plans.holding_bands(plans.named_days(seasonal.policy), fleet)),
    "seasonal_plan",
    alt="The thermal output to aim for in each net-demand state, through the day, on "
    "1 January and on 1 July.",
    caption="The seasonal plan, after the paper's figure 7. Find the line of the "
    "present state: ramp up below it, hold on it, and ramp down above it.",
    core=True,
)

# %% [markdown]
# Starting a unit is free, so the rule comes down to a target for each hour and state. When an unserved
# MWh costs far more than one of fuel, the targets lie above the net demand that is usual in their
# states, for the operator knows only the state and can ramp only slowly.

# %% [markdown] tags=["paper", "study"]
# ### Does more wind let the gas plants stand down?
#
# Move the slider, and compare the highest state, when the wind is least, with the lowest.

# %% tags=["paper", "study"]
if page.teaching:
    parts = periodic.hourly_record(demand), delivered
    settings_mw = np.union1d(np.arange(0, 42_001, 6000), wind_capacity_mw)
    sizes = investment.plan_sizes(*parts, settings_mw, basis, levels, fleet)
    page.explore(investment.explorer(sizes, wind_capacity_mw))

# %% [markdown]
# ## From the model to the record
#
# The plan is optimal in the model. To see what it would really have cost, we *replay* it: each hour
# we read the state from the actual net demand, and do as the plan says. The two costs need not
# agree. The model lets net demand land anywhere in the next state's band, whereas a real series
# tends to creep across the boundary.

# %%
rules = seasonal.policy[record.step, process.curves.states(record)]
replay = periodic.replay_backup(fleet, rules, record.value)
record_musd = replay["cost_usd"].mean() * 8760 / 1e6

page.say(f"""
    The model expects {number(seasonal.cost / 1e6)} million USD a year, and the replay
    costs {number(record_musd)} million, on the years to which the plan was fitted.
""")

# %% [markdown]
# We save the plan as `tables/ramping_policy.csv`, with the boundaries of its states in
# `tables/net_demand_states.csv`, and the all-year plan beside it.

# %%
actions, boundaries = plans.plan_tables(process, seasonal, fleet)
page.save(actions, "ramping_policy")
page.save(boundaries, "net_demand_states")
actions, boundaries = plans.plan_tables(daily, all_year, fleet)
page.save(actions, "all_year_policy")
page.save(boundaries, "all_year_states")

page.record("expected_cost_musd", seasonal.cost / 1e6)
page.record("record_cost_musd", record_musd)
page.record("all_year_expected_cost_musd", 365 * all_year.cost / 1e6)
page.record_all({"states": seasonal.policy[0].size, "ramp_mw": fleet.ramp_mw})
for key in ("gap", "primal_residual", "dual_residual"):
    page.record(f"certificate_{key}", getattr(proof, key))
share = plans.difference_share(seasonal.policy, all_year.policy)
page.record("plan_difference_share", share)

output_mw = periodic.mean_output_mw(seasonal, fleet)
january_mw, july_mw = plans.afternoon_mw(output_mw)
warning = plans.check_sizes(net_demand, fleet)
summary = (
    f"With {len(levels) + 1} states of net demand, the best plan runs "
    f"{number(january_mw)} MW of thermal power on the afternoon of 1 January, on "
    f"average, and {number(july_mw)} MW on that of 1 July."
)
page.answer(f"{summary} It costs {number(record_musd)} million USD a year. {warning}")

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# These use the all-year model, which solves in an instant, with the paper's fleet.

# %% tags=["paper", "study"]
if page.teaching:
    paper_fleet = periodic.ThermalFleet()
    paper_mdp = periodic.backup_mdp(daily, paper_fleet)
    baseline = periodic.solve_mdp(paper_mdp)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 1: Dearer blackouts
#
# Raise the cost of unserved energy tenfold, to 10,000 USD/MWh. Will mean thermal output rise by
# nearer a half or tenfold? Guess, and then compute it with `periodic.mean_output_mw`.

# %% tags=["exercise", "paper", "study"]
cautious_mw = None  # mean thermal output over the day, MW

# %% tags=["solution", "paper", "study"]
if page.teaching:
    cautious_fleet = replace(paper_fleet, unserved_usd_mwh=10_000)
    cautious = periodic.solve_mdp(periodic.backup_mdp(daily, cautious_fleet))
    cautious_mw = periodic.mean_output_mw(cautious, cautious_fleet).mean()

    usual_mw = periodic.mean_output_mw(baseline, paper_fleet).mean()
    page.say(f"""
        It goes from {usual_mw:,.0f} to {cautious_mw:,.0f} MW. Ramping aside, one more
        MW is worth running while the chance of needing it exceeds $c/u$. That falls
        from 5% to 0.5%, which is only a little further into the tail of net demand.
    """)


# %% tags=["check", "paper", "study"]
def burnt_mw():
    """The slope of the least cost with the price of fuel is the energy burnt."""
    fleets = [periodic.ThermalFleet(14, 2000, usd, 10_000) for usd in (49.999, 50.001)]
    low, high = (periodic.solve_mdp(periodic.backup_mdp(daily, f)).cost for f in fleets)
    return (high - low) / 0.002 / 24


page.check(
    cautious_mw,
    lambda mw: np.isclose(mw, burnt_mw(), rtol=0.005),
    "Change unserved_usd_mwh, solve again, and average over the 24 hours.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: Two units at a time
#
# The paper remarks that several units could ramp together. Allow up to two an hour, in either
# direction. Copy `paper_mdp` with five actions: `after[level, action]` is the next level, and `cost`
# is infinite for an action that is not allowed. How much does the extra speed save?

# %% tags=["exercise", "paper", "study"]
nimble = None  # a CyclicMDP

# %% tags=["solution", "paper", "study"]
if page.teaching:
    wanted = np.arange(15)[:, None] + np.array([0, -1, 1, -2, 2])
    after = wanted.clip(0, 14)
    barred = np.where(wanted == after, 0, np.inf)
    nimble = replace(paper_mdp, after=after, cost=paper_mdp.cost[..., :1] + barred)

    page.say(f"""
        The cost falls by {1 - periodic.solve_mdp(nimble).cost / baseline.cost:.1%}. A
        plant that can climb faster need not idle so high in case the wind drops.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    nimble,
    lambda m: (
        set(m.after[7]) == {5, 6, 7, 8, 9}
        and np.isfinite(m.cost[0, 0]).sum() == 69
        and np.allclose(m.cost.min(axis=-1), paper_mdp.cost.min(axis=-1))
    ),
    "From level n, the allowed actions should reach n - 2 to n + 2, within 0 to 14.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: A slow meter
#
# Suppose that the operator learns the state an hour late. Build the `rules` that `baseline` would
# then follow through the record, as the lesson did for the seasonal plan, and replay them. What is
# a prompt meter worth?

# %% tags=["exercise", "paper", "study"]
late_rules = None  # the action for each hour of the record, at each level

# %% tags=["solution", "paper", "study"]
if page.teaching:
    seen = daily.curves.states(record)
    late_rules = baseline.policy[record.step % 24, np.roll(seen, 1)]

    prompt_usd, late_usd = (
        periodic.replay_backup(paper_fleet, each, record.value)["cost_usd"].sum()
        for each in (baseline.policy[record.step % 24, seen], late_rules)
    )
    page.say(f"""
        The delay changes the cost by {late_usd / prompt_usd - 1:+.1%}. It matters only
        when the state has just changed, but those are the hours in which the plant
        must race. A plan that was made for a slow meter would hedge against it.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    late_rules,
    lambda ours: np.array_equal(
        ours[1:], baseline.policy[record.step[1:] % 24, daily.curves.states(record)[:-1]]
    ),
    "Use this hour's row of the policy, with the state of the hour before.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# Suppose that the operator had a finer view of net demand, or that blackouts were dearer. Does a
# straight line still beat the paper's plan, and do the seasons still pay? Predict first. Then find
# the least number of states that turns a verdict, and explain why that one turns first. This
# command judges every claim under three such readings.
#
# ```sh
# offing audit quantile_mdp_wind --choice states=5,6 --choice unserved_usd_mwh=3000 --out project
# ```

# %% [markdown]
# ## Does it hold?

# %% [markdown] tags=["study"]
# We deal the years into groups, or *folds*. For each fold we refit the models and solve the
# MDPs on the other years, and then score the years that were left out. Intervals are 95% intervals
# that treat years as independent.

# %% tags=["study"]
held = None
if studies:
    try:
        folds = held_out.split_years(record, 1000 if full else 5, fold_order)
        held = held_out.study_backup(record, harmonics, levels, fleet, folds, rivals=True)
    except OffingError as error:
        page.say(f"**The model cannot be tested on held-out years.** {error}")

# %% [markdown] tags=["paper", "study"]
# ### Do demand and wind have the paper's shapes?

# %% tags=["paper", "study"]
if page.replicating:
    fitted = series.quartiles(demand, [8760, 24]), series.quartiles(turbine, [8760])
    peaks = series.daily_peaks(fitted[0][:, 1])  # of demand's median
    ratio = series.summer_winter_ratio(turbine)
    page.record_all(peaks)
    page.record("summer_winter_wind_ratio", ratio, data="measured")
    page.say(f"""
        Median demand has {peaks["winter_peaks"]} peaks on 15 January and
        {peaks["summer_peaks"]} on 15 July. A turbine's output in summer is
        {spanned(ratio)} of that in winter.
    """)
    page.figure(
        figures.demand_and_wind(demand, turbine, *fitted),
        "demand_and_wind",
        alt="Quartiles of demand through a January day, with two peaks, and of a "
        "turbine's output through the year, with a dip in summer.",
        caption="After the paper's figure 3: curves fitted to all years, over the data "
        "of 2018. A Fourier curve knows nothing of the turbine's 15 MW limit.",
    )

# %% [markdown] tags=["paper", "study"]
# ### Can reanalysis stand in for the buoy?
#
# The paper uses NOAA's buoy 44025. We have only 2016 of it, so we use ERA5, a weather model's
# reconstruction, at a point 63 km away. If that is the smoother, it is the easier to back up. The buoy
# measures at 5 m, so its figures lean heavily on the shear exponent.

# %% tags=["paper", "study"]
if page.replicating and page.has_files("ndbc_*"):
    buoy = new_england.turbine_output_mw(new_england.load_buoy(), 5, shear_exponent)
    both = pd.DataFrame({"buoy": buoy.loc["2016"]}).assign(era5=turbine) / 15
    factor, swing = both.mean(), both.asfreq("h").diff().abs().mean()
    page.record_all(factor.add_suffix("_capacity_factor"))
    page.say(f"""
        The capacity factor is {factor.buoy:.2f} on the buoy's wind and {factor.era5:.2f}
        on ERA5's, with an hourly correlation of {both.buoy.corr(both.era5):.2f}. In an
        hour, output changes by {swing.buoy:.1%} and {swing.era5:.1%} of capacity.
    """)

# %% [markdown] tags=["study"]
# ### Does the second harmonic help?

# %% tags=["study"]
if held:
    gain = held_out.harmonic_gain_pct(held.scores)
    page.record("second_harmonic_gain_pct", gain)
    page.say(f"It takes {spanned(gain, unit='%')} off the loss on held-out years.")
    page.table(
        held.scores.groupby(["harmonics", "tau"]).mean(),
        "quantile_scores",
        caption="Each curve's loss, and its coverage, on held-out years.",
        formats={"tau": ".0%", "share_below": ".1%"},
        labels=figures.LABELS,
    )

# %% [markdown] tags=["study"]
# A good quantile curve has the right share of new data below it, which is its *coverage*. But even a
# flat line can manage that, so the pinball loss is the sharper test. Coverage varies from year to
# year, since a periodic model allows for neither a trend nor an unusual year.
#
# ### How does the plan differ from one rule for all year?

# %% tags=["study"]
if held:
    one_rule = rivals.same_rules(record, process, fleet) | {"All-year": all_year.policy}
    name = held_out.SAME_RULES[same_rule]
    differ = plans.difference_share(seasonal.policy, one_rule[name])
    differ = Estimate(*np.clip(jackknife_interval(differ, held.differences[name]), 0, 1))
    july = held_out.afternoon_gap_mw(output_mw, held.output_mw)
    page.record("same_rule_difference_share", differ)
    page.record("july_less_january_thermal_mw", july)
    page.say(f"""
        In {spanned(differ, ".0%")} of its decisions, on whichever of 1 January and
        1 July is closer to that rule. The seasonal plan runs
        {spanned(july, unit=" MW")} more on the July afternoon than on the January one.
    """)
    shown = {each: one_rule[each] for each in (rivals.SAME_RULE, "All-year")}
    page.figure(
        figures.plans(plans.holding_bands(shown, fleet)),
        "all_year_plan",
        alt="Targets by hour and state, under two rules that are the same every day.",
        caption="Two readings of the paper's figure 8. Hold within a shaded band.",
    )

# %% [markdown] tags=["study"]
# The paper's figure 8 asks only that the *rule* be the same on every day. The states still follow
# the seasons, so state 4 means more megawatts in July than in January, and this *same rule* cannot
# tell which. No linear programme gives the best such rule. We solve the average day, and then change
# any decision that would lower the seasonal model's cost, until none does. Our *all-year* plan is
# less blind. Its boundaries stay put, so a season of high net demand shows as a high state.
#
# ### What is the seasonal plan worth?

# %% tags=["study"]
if held:
    found, means = held_out.findings(held, same_rule), held.years.groupby("plan").mean()
    page.record_all(found)
    page.record("replayed_cost_musd", means.loc["Seasonal", "cost_musd"])
    outcome = (
        f"On held-out years it saves {spanned(found['same_rule_saving_musd'])} million "
        "USD a year against one rule for all year, and "
        f"{spanned(found['seasonal_saving_cost_musd'])} against a model without seasons. "
        f"Twice the states would save {spanned(found['finer_seasonal_gain_musd'])} "
        "against it. A straight line, which sees net demand exactly, would save "
        f"{spanned(found['straight_line_gain_musd'])}."
    )
    page.say(outcome)
    page.answer(f"{summary} {outcome} {warning}")
    page.figure(
        figures.savings(held_out.savings(held.years)),
        "seasonal_saving",
        alt="Each rival's yearly cost less the seasonal plan's, with its interval.",
        caption="All are replayed on the same years. Left of zero, the rival "
        "is the cheaper. A rival is left out if there is too little data to fit it.",
    )
    page.save(means, "replay")
    page.save(held.years, "replay_by_year")

# %% [markdown] tags=["study"]
# Each rival is fitted or tuned on the training years alone.
#
# - **Tuned on the record** improves the same rule further, on the actual hours. The seasonal plan
#   gets no such help. With only a year or two to learn from, this rule overfits.
# - **Constant transitions** keeps the seasonal curves, but replaces equation 3 by plain counts. Its
#   distance from zero is what periodic transitions are worth.
# - **Twice the states** splits each state in two. For speed, its transitions are constant too.
# - **Straight line** has no model. It steers for a multiple of this hour's net demand plus a margin,
#   with both numbers tuned. It knows neither the hour nor the season, but it sees net demand exactly.

# %% [markdown] tags=["paper", "study"]
# ### How much wind is worth building?

# %% tags=["paper", "study"]
if page.teaching:
    steps_mw = np.arange(0, 42_001, 3000 if full else 6000)
    model = basis, plans.equal_levels(investment_states), fleet
    finer = investment.plan_sizes(*parts, steps_mw, *model, periodic=False)
    worth = investment.wind_value(finer, steps_mw)
    first, last = estimate_of(worth.iloc[0]), estimate_of(worth.iloc[-1])
    page.record("first_wind_value_usd_kw_year", first)
    page.record("last_wind_value_usd_kw_year", last)
    page.save(finer.costs, "cost_against_wind")
    page.save(worth, "wind_value")
    page.say(f"""
        With {investment_states} states, an early kW of wind saves {spanned(first)}
        USD a year. Near 40 GW, a further one saves {spanned(last)}.
    """)
    coarse = investment.wind_value(sizes, np.arange(0, 42_001, 6000))
    panels = {"The lesson's model": coarse, f"{investment_states} states": worth}
    page.figure(
        figures.wind_value(panels),
        "cost_against_wind",
        alt="The saving from a further kW of wind, which falls as more is installed.",
        caption="Each size has a fresh fit and plan, replayed on the years of its fit. "
        "The second panel's models have constant transitions.",
    )

# %% [markdown] tags=["paper", "study"]
# The paper's motive is to put such a model inside an investment decision, and it leaves that step
# open. An investor would build until the curve falls to the yearly cost of a kW. Two things really
# eat into the value: wind that exceeds demand, and larger swings for the same slow plant to cover.
# A third is an artefact. More wind widens the bands, so with few states the operator sees less and
# less. Trust a curve only where the model agrees with its replay, and where a larger
# `investment_states` does not move it. Even then, the system has one wind site, no forecast, no
# storage and no trade, and the audit below does not cover this study.

# %% [markdown] tags=["paper"]
# ### Where we depart from the paper
#
# - **The costs are our choice.** The paper gives none for this example, so our defaults are those of
#   its reservoir: 50 USD/MWh for fuel and 1,000 USD/MWh for unserved energy.
# - **The wind is reanalysis**, at one point. A real fleet would be spread out. The shear exponent is
#   our choice, and so is losing nothing to wakes and outages.
# - **Demand is not from the paper's source**, which is the Federal Energy Regulatory Commission.
# - **The levels are our choice.** The paper has four states, and shows quartiles in its figure 3.
# - **The rule of figure 8 is a local optimum.** The paper does not say how it found its own. Our
#   all-year plan, refitted without seasons, is a looser reading of that figure.
# - **The outer states use offsets**, pooled over the year, in place of ratios.
# - **The timing is our reading.** A ramp takes effect an hour after it is ordered. Surplus power is
#   thrown away at no further cost, and starting a unit is free.
# - **We read the paper without its figures.** Ours follow its captions, but draw a plan as targets,
#   where it colours each decision.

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
# Change a parameter, or bring a file of times and net demands:
#
# ```sh
# offing run quantile_mdp_wind -p wind_capacity_mw 10000 -p states 8 --out results
# offing run quantile_mdp_wind -p net_demand_file grid.csv -p ramp_mw 400 --out results
# papermill notebooks/quantile_mdp_wind.ipynb out.ipynb -p shear_exponent 0.14
# ```
#
# ## References
#
# - A. Khojaste, G. Pritchard and G. Zakeri. Quantile Fourier regressions for decision making under
#   uncertainty. The works below are as it cites them.
# - E. Gaertner and others (2020). *Definition of the IEA 15-Megawatt Offshore Reference Wind Turbine*.
#   National Renewable Energy Laboratory, NREL/TP-5000-75698.
# - R. Koenker (2005). *Quantile Regression*. Cambridge University Press.

# %% tags=["hide-input"]
page.close()
