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
thermal_units: int = 14  # Number of thermal units [1, 40]
ramp_mw: Optional[float] = None  # Size of a unit, if not 2000 or sized to your file, MW (0, 1e6]
thermal_usd_mwh: float = 50.0  # Cost of thermal energy, USD/MWh (0, 100000]
unserved_usd_mwh: float = 1000.0  # Cost of unserved demand, USD/MWh (0, 1000000]
quantile_levels: list[float] = [0.25, 0.5, 0.75]  # Levels that divide the states [0.01, 0.99]
harmonics: int = 2  # Harmonics of the year, and of the day, in each quantile curve [1, 4]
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
from offing.page import number, open_page, spanned
from offing.solvers import solve
from offing.studies.wind import figures, held_out, investment, plans, series

page = open_page("quantile_mdp_wind", globals())
if len(quantile_levels) > 7:
    raise InputError(f"quantile_levels has {len(quantile_levels)} levels. Give at most seven.")
if page.data == "own" and (wind_capacity_mw, shear_exponent) != (21687, 0.11):
    raise InputError(
        "net_demand_file is already net of wind, so leave out wind_capacity_mw and shear_exponent."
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
    measured = page.data == "public"
    demand = new_england.load_demand() if measured else new_england.simulate_demand(seed)
    turbine = new_england.turbine_output_mw(new_england.load_wind(), 100, shear_exponent)
    turbines = round(wind_capacity_mw / 15)
    net_demand = demand - turbines * turbine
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
fits = {f"r = {r}": periodic.fit_curves(record, two_cycles(r), quantile_levels) for r in (1, 2)}
page.figure(
    figures.quantiles_by_day(series.folded_quantiles(record, fits)),
    "quantiles_by_day",
    alt="Quantile curves of net demand through the day in January and July, with one "
    "harmonic and with two, over dots that mark the quantiles of the data.",
    caption="After the paper's figure 5: each month folded on to one day.",
)

# %% [markdown]
# The dots are plain quantiles of the data at each hour, which assume no shape at all. One harmonic
# allows only one peak a day and one a year, so it cannot follow them. But a richer curve can also
# chase noise, and only years that it has not seen can settle the matter.
#
# ## From hour to hour
#
# The bands between the curves are the states, numbered from the lowest net demand. The probability that
# state $i$ leads to $j$ is a sinusoid over the year, fitted by maximum likelihood as for the reservoir:
#
# $$ p_{ij}(t) = \gamma_{ij0} + \gamma_{ij1}\cos\frac{2\pi t}{8760} + \gamma_{ij2}\sin\frac{2\pi t}{8760}. \tag{3} $$
#
# One thing must change. For the reservoir, the paper places a value within an outer state by
# dividing it by the curve. Net demand and its curves can be zero or negative, where a ratio means
# nothing. So we use the *offset* from the curve, in MW. Curves that cross are sorted, and if many
# hours have the very same value, they are shared among the states at random.

# %%
process = periodic.fit_process(record, two_cycles(harmonics), quantile_levels, ratios=False)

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
fleet = periodic.ThermalFleet(thermal_units, ramp_mw, thermal_usd_mwh, unserved_usd_mwh)
one_day = periodic.fourier_basis(np.arange(24), periods=24, harmonics=harmonics)
daily = periodic.fit_process(record, one_day, quantile_levels, ratios=False)

unserved_mw = periodic.expected_excess(daily, fleet.output_mw)  # by hour, state, level
cost = thermal_usd_mwh * fleet.output_mw + unserved_usd_mwh * unserved_mw  # equation 4

value = np.zeros_like(cost[0])
for _ in range(1000):
    tomorrow = value
    for hour in reversed(range(24)):
        ahead = daily.transitions[hour] @ value
        best = minimum_filter1d(ahead, size=3, mode="nearest")  # down, hold or up
        value = cost[hour] + best  # equation 5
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
page.say("\n".join(f"- {name}: {usd:,.0f} USD a day" for name, usd in routes.items()))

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
# Starting a unit is free, so the rule comes down to a target for each hour and state. The targets
# lie well above the net demand that is usual in their states. The operator knows only the state and
# can ramp only slowly, and an unserved MWh costs far more than one of fuel.
#
# The plan is saved as `tables/ramping_policy.csv`, with the boundaries of its states in
# `tables/net_demand_states.csv`. The all-year plan is saved beside it.

# %%
output_mw = periodic.mean_output_mw(seasonal, fleet)
january_mw, july_mw = plans.afternoon_mw(output_mw)

actions, boundaries = plans.plan_tables(process, seasonal, fleet)
page.save(actions, "ramping_policy")
page.save(boundaries, "net_demand_states")
actions, boundaries = plans.plan_tables(daily, all_year, fleet)
page.save(actions, "all_year_policy")
page.save(boundaries, "all_year_states")

page.record("expected_cost_musd", seasonal.cost / 1e6)
page.record("all_year_expected_cost_musd", 365 * all_year.cost / 1e6)
page.record_all({"states": seasonal.policy[0].size, "ramp_mw": fleet.ramp_mw})
for key in ("gap", "primal_residual", "dual_residual"):
    page.record(f"certificate_{key}", getattr(proof, key))
page.record("plan_difference_share", plans.difference_share(seasonal.policy, all_year.policy))
page.answer(f"""
    The best plan for {fleet.units} × {number(fleet.ramp_mw)} MW of plant has an expected
    cost of {number(seasonal.cost / 1e6)} million USD a year. On average it runs
    {number(january_mw)} MW of thermal power on the afternoon of 1 January, and
    {number(july_mw)} MW on that of 1 July. {plans.check_sizes(net_demand, fleet)}
""")

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# These use the all-year model, which solves in an instant, with the paper's fleet.

# %% tags=["paper", "study"]
if page.teaching:
    paper_fleet = periodic.ThermalFleet()
    paper_mdp = periodic.backup_mdp(daily, paper_fleet)
    baseline = periodic.solve_mdp(paper_mdp)
    early, late = record.take(record.year <= 2015), record.take(record.year > 2015)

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
# ### Exercise 3: Are four states enough?
#
# The operator sees only which band net demand is in, and the bands are wide. Use `plans.plan_backup`
# to fit an all-year plan with ten equally likely states to the `early` years. Replay it on the `late`
# ones with `plans.replay_plan`, beside a plan with four states.

# %% tags=["exercise", "paper", "study"]
finer = None  # the pair that plans.plan_backup returns

# %% tags=["solution", "paper", "study"]
if page.teaching:
    coarse = plans.plan_backup(early, one_day, [0.25, 0.5, 0.75], paper_fleet)
    finer = plans.plan_backup(early, one_day, np.arange(1, 10) / 10, paper_fleet)

    four, ten = (
        plans.replay_plan(late, model.curves, plan.policy, paper_fleet)["cost_usd"].sum()
        for model, plan in (coarse, finer)
    )
    page.say(f"Ten states save {1 - ten / four:.1%} of the cost with four.")

# %% tags=["check", "paper", "study"]
page.check(
    finer,
    lambda pair: (
        pair[0].curves.count_transitions(early).sum(axis=(0, 2)).std() < 20
        and pair[1].policy.shape == (24, 10, 15)
    ),
    "Ten states need nine levels, from 0.1 to 0.9. Fit to the early years, on one_day.",
)

# %% [markdown]
# ## Does it hold?

# %% [markdown] tags=["study"]
# We deal the years into five groups, or *folds*. For each fold we refit the models and solve the
# MDPs on the other years, and then score the years that were left out. Brackets hold a 95% interval
# that treats years as independent.

# %% tags=["study"]
held = None
if studies:
    folds = periodic.year_folds(record, period=8760, folds=1000 if full else 5)
    try:
        if len(folds) < 2:
            raise InputError("It takes two calendar years, each four fifths complete.")
        held = held_out.study_backup(record, harmonics, quantile_levels, fleet, folds)
    except OffingError as error:
        page.say(f"**The model cannot be tested on held-out years.** {error}")

# %% [markdown] tags=["paper", "study"]
# ### Do demand and wind have the paper's shapes?

# %% tags=["paper", "study"]
if page.replicating:
    fitted = series.quartiles(demand, [8760, 24]), series.quartiles(turbine, [8760])
    peaks, ratio = series.daily_peaks(fitted[0][:, 1]), series.summer_winter_ratio(turbine)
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
# reconstruction, at a point 63 km away. A smoother series is easier to back up. The buoy measures at
# 5 m, so its figures lean heavily on the shear exponent.

# %% tags=["paper", "study"]
if page.replicating and page.has_files("ndbc_*"):
    buoy = new_england.turbine_output_mw(new_england.load_buoy(), 5, shear_exponent)
    both = pd.concat({"buoy": buoy, "era5": turbine}, axis=1).loc["2016"].dropna() / 15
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
        formats={"tau": ".0%", "share_below": ".1%"},
        labels=figures.LABELS,
    )

# %% [markdown] tags=["study"]
# A good quantile curve has the right share of new data below it, which is its *coverage*. But even a
# flat line can manage that, so the pinball loss is the sharper test. Coverage varies from year to
# year, since a periodic model allows for neither a trend nor an unusual year.
#
# ### What are the seasons worth?

# %% tags=["study"]
if held:
    means = held.years.groupby("plan").mean()
    saved = {
        key: held_out.savings(held.years, "All-year", key) for key in ("cost_musd", "unserved_gwh")
    }
    page.record_all({f"seasonal_saving_{key}": each for key, each in saved.items()})
    page.record("replayed_cost_musd", means.loc["Seasonal", "cost_musd"])
    page.say(f"The seasonal plan saves {spanned(saved['cost_musd'])} million USD a year.")
    page.table(means, "replay", caption="Means a held-out year.", labels=figures.LABELS)
    page.save(held.years, "replay_by_year")
    if page.replicating:
        gap = held_out.afternoon_gap_mw(output_mw, held.output_mw)
        page.record("july_less_january_thermal_mw", gap)

# %% [markdown] tags=["study"]
# That two plans differ does not show that the difference matters, so we run both through each
# held-out year on the actual net demand. The all-year plan is less blind than it seems: in a season
# of high net demand it finds itself in a high state more often, and acts accordingly. The replay
# need not cost what the model expects. The model lets net demand land anywhere in the next state's
# band, whereas a real series tends to creep across the boundary.

# %% [markdown] tags=["paper", "study"]
# ### How much wind is worth building?

# %% tags=["paper", "study"]
if page.replicating:
    sizes_mw = np.arange(0, 42_001, 3000 if full else 6000)
    costs = investment.cost_against_wind(
        periodic.hourly_record(demand),
        turbine.to_numpy(),
        (sizes_mw // 15).tolist(),
        two_cycles(harmonics),
        quantile_levels,
        fleet,
    )
    costs.insert(0, "wind_gw", sizes_mw / 1000)
    worth = investment.wind_value(costs)
    first, last = worth["replayed"].iloc[[0, -1]]
    page.record("first_wind_value_usd_kw_year", first)
    page.record("last_wind_value_usd_kw_year", last)
    page.save(costs, "cost_against_wind")
    page.say(f"The first kW saves {first:.0f} USD a year, and the last {last:.0f}.")
    page.figure(
        figures.cost_against_wind(costs, worth),
        "cost_against_wind",
        alt="Operating cost against installed wind, and the saving from each further kW.",
        caption="Each point is a fresh fit and plan, replayed on the years it was fitted to.",
    )

# %% [markdown] tags=["paper", "study"]
# The paper's motive is to put such a model inside an investment decision, and it leaves that step
# open. An investor would build until the right-hand curve falls to the yearly cost of a kW. Two
# things eat into the value: wind that exceeds demand, and larger swings for the same slow plant to
# cover. Take the method from this, and not the figure: the system has one wind site, no forecast,
# no storage and no trade.

# %% [markdown] tags=["paper"]
# ### Where we depart from the paper
#
# - **The costs are our choice.** The paper gives none for this example, so our defaults are those of
#   its reservoir: 50 USD/MWh for fuel and 1,000 USD/MWh for unserved energy.
# - **The wind is reanalysis**, at one point. A real fleet would be spread out, and would lose some
#   output to wakes and outages. The shear exponent is our choice too.
# - **Demand is not from the paper's source**, which is the Federal Energy Regulatory Commission.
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
# offing run quantile_mdp_wind -p wind_capacity_mw 10000 --out results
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
