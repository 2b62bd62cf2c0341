# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How many spare bearings?
#
# A generator bearing takes ten weeks to arrive, and a turbine that waits for one earns nothing.
# Every turbine already reports its temperatures every ten minutes. Can those records tell a wind
# farm how many bearings to keep on the shelf?
#
# A replication of Tracht, Goch, Schuh, Sorg and Westerkamp (2013), [Failure probability prediction
# based on condition monitoring data of wind energy systems for spare parts
# supply](https://doi.org/10.1016/j.cirp.2013.03.130).
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Simulate ten times as many farms, which takes longer
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
lead_weeks: int = 10  # Time from ordering a spare to receiving it, weeks [1, 52]
service_level: float = 0.95  # Chance that the stock lasts through a lead time [0.5, 0.9999]
forecast: str = "paper"  # Model behind the stock to hold {landmark, frozen, paper, age}
centred: bool = False  # Measure the paper's factor from the mean count, and not from zero
temperature_threshold_c: float = 100.0  # A reading above this is an exceedance, °C [0, 250]
power_threshold_kw: float = 1800.0  # The same for power, kW [0, 50000]
wind_threshold_m_s: float = 12.0  # The same for wind speed, m/s [0, 60]
min_coverage: float = 0.5  # A week with less than this share of its readings is a gap (0, 1]
standstills: bool = True  # Date a failure from the standstill that led up to it
exceedances: float = 80.0  # Condition in the paper's worked example, exceedances a week [0, 1008]
hot_bearings: int = 19  # Bearings in that condition when a simulated farm sizes its stock [0, 19]
count_spread: float = 1.0  # Factor on the counts of the many simulated farms [0.1, 3]
mean_failures: float = 12.0  # Mean number of failures on a simulated farm in six years [6, 100]
farms: int = 200  # Simulated farms for each size of effect [50, 1000]
stator_threshold_c: float = 100.0  # The threshold for EDP's stator windings, °C [40, 140]
disk_counters: Optional[list[str]] = None  # Back-test on only these {smart_5, smart_187, smart_197}
back_test_shift_weeks: int = 0  # Move the back-test's dates this much earlier, weeks [0, 9]
scada_file: Optional[str] = None  # Your own readings: turbine, time and temperature_c
events_file: Optional[str] = None  # Your own maintenance log: turbine, time and event
component: Optional[str] = None  # The component to stock, if your log names several

# How to read your own files
date_order: str = "auto"  # Order of day and month in dates like 01/02/2024 {auto, dmy, mdy}
decimal_mark: str = "auto"  # Decimal mark in numbers {auto, point, comma}
time_zone: Optional[str] = None  # Zone of the clock in your files, such as Europe/Madrid
duplicates: str = "refuse"  # What to do with rows that conflict {refuse, first, last, mean}
missing_values: Optional[list[str]] = None  # Codes for a missing value, such as -999; or none
encoding: Optional[str] = None  # Text encoding, such as cp1251, if it is not detected
sheet: Optional[str] = None  # Sheet of a workbook that has several

# %% tags=["hide-input"]
from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize, stats

from offing import spares
from offing.datasets import bearing_files
from offing.intervals import Estimate
from offing.page import counted, open_page, plain, spanned
from offing.studies.bearings import advice, disks, figures, paper, small_farms, symptoms, tables
from offing.studies.bearings.farm import simulate_farm

page = open_page("bearing_demand", globals())
page.opening(
    {
        "public": "The paper's farm is private, so ours is simulated. The studies add one real "
        "bearing failure, and a real fleet of disk drives.",
        "bundled": "The paper's farm is private, so ours is simulated. So is the fleet in the "
        "back-test, until you run `offing fetch bearing_demand`.",
    }
)
table = partial(page.table, labels=tables.LABELS, formats=tables.FORMATS)
evidence = "own" if page.data == "own" else "simulated"

# %% [markdown] tags=["paper"]
# ## What the paper claims
#
# You will turn sensor records into survival data, fit a proportional hazards model and convert it
# into a stock level. You need the binomial distribution, maximum likelihood and a little pandas,
# but no survival analysis.
#
# The authors had six years of SCADA (supervisory control and data acquisition) records from 19
# onshore turbines, and twelve generator bearings that had needed replacing. Each week they counted
# how often the generator ran above 100 °C, and let that count scale the bearing's failure rate.
# Temperature had a coefficient of 0.023 and a p-value of 0.058; power and wind added nothing. Over
# a lead time of ten weeks, age alone forecast **seven** demands and the full model **ten**. So
# ignoring condition, they conclude, would leave the farm short.
#
# We simulate a farm of the same size, commissioned in 2001 and recorded from 2006 to 2011. Wind,
# power and the way a bearing warms under load follow fits to four turbines of the utility EDP. The
# brief temperature peaks, the drift in each turbine's cooling and the recorder's outages are our
# own. Bearings fail by the paper's model, with its shape and coefficient. Its scale has no stated
# unit, so we choose one that gives twelve failures on average, and follow the first of fifty
# maintenance logs that comes nearest to twelve.

# %% [markdown]
# ## The data
#
# We need two tables: readings of each turbine, and a log of its bearings.

# %%
if page.data == "own":
    farm = bearing_files.read_farm(scada_file, events_file, page.reading, component)
    page.say(farm.report)
else:
    farm = simulate_farm(seed, mean_failures)
scada, events = farm.scada, farm.events

# %% [markdown]
# ### From readings to weekly counts
#
# An *exceedance* is a ten-minute reading above a threshold. Counting them keeps the peaks that a
# weekly mean would smooth away. The trap is missing data: a silent recorder reports no exceedances,
# yet the bearing may have been hot. So we scale each week's count to a full 1,008 readings, and
# mark a week with too few readings as unknown.

# %%
thresholds = {
    "temperature_c": temperature_threshold_c,
    "power_kw": power_threshold_kw,
    "wind_m_s": wind_threshold_m_s,
}
thresholds = {name: level for name, level in thresholds.items() if name in scada}
weekly = spares.weekly_exceedances(scada, thresholds, min_coverage)

page.save(weekly, "weekly_exceedances")
page.figure(
    figures.weekly_counts(weekly, events),
    "weekly_counts",
    alt="A heat map of each turbine's weekly exceedances, with failures as crosses.",
    caption="A dark column is weather that all the turbines shared. Everything that "
    "we learn about failure must come from the crosses.",
)
if not weekly["temperature_c"].any():
    page.say(
        "**No week has an exceedance to count.** Lower `temperature_threshold_c` or "
        "`min_coverage`: one reading in fifty is above "
        f"{scada['temperature_c'].quantile(0.98):.0f} °C."
    )

# %% [markdown]
# ### From counts to intervals
#
# A survival model follows bearings, not turbines, and its clock is each bearing's age. We cut every
# life into weekly intervals. A row says that the bearing was at risk from age `start` to age `stop`,
# in a known condition, and `event` says whether it then failed. This one layout handles three things.
#
# - **Replacement.** A new bearing is a new unit, whose age starts again at zero.
# - **Censoring.** A bearing that still works at the end, or was changed as a precaution, has no event.
#   It still tells us that a bearing can last that long.
# - **Delayed entry.** A bearing fitted before the records began enters at the age it had reached.
#   Counting its unrecorded years would flatter it, since those that failed early never enter at all.
#
# Each row carries the counts of the *previous* week. The current week's count is not known until
# that week is over, and a failure would cut it short. For the same reason the date of a failure
# matters. A broken turbine may stand cold for days before the log has it, and a model that believed the
# log would learn that *cool* bearings fail. So we date such a failure from when the turbine stopped.

# %%
stills = spares.find_standstills(scada, events)
fleet = spares.build_fleet(weekly, events, stills if standstills else None)
complete = fleet.intervals.dropna()
failures = int(fleet.intervals["event"].sum())

page.save(fleet.intervals, "intervals")
page.record("failures", failures, data=evidence)
table(
    tables.at_a_failure(fleet),
    "intervals_at_a_failure",
    caption=f"Around one failure. Of {len(fleet.intervals):,} intervals and {failures} "
    f"failures, {len(complete):,} and {complete['event'].sum()} have all their counts. "
    "The rest serve only the model of age alone.",
)
page.save(stills, "standstills")
if len(stills):
    taken = "We allow for" if standstills else "**As you asked, we ignore**"
    caption = f"{taken} {counted(len(stills), 'standstill')}."
    table(stills, "standstills", rows=10, caption=caption)

# %% [markdown]
# ## Does condition matter?
#
# The *hazard* $h_i(t)$ is the weekly failure rate of bearing $i$, given that it has survived to age
# $t$. Cox's proportional hazards model splits it into a baseline $h_0$, which depends on age, and a
# factor that depends on the latest counts $x_i$, the *covariates*:
#
# $$h_i(t) = h_0(t)\, e^{\beta^\top x_i(t)}. \tag{1}$$
#
# Equations 1 to 5 keep the paper's numbers; the rest are steps that it leaves to the reader.
#
# We can estimate $\beta$ without knowing $h_0$. At the age $t_i$ of each failure, take the *risk set*
# $R_i$ of bearings that were under observation at that age, and ask how likely it was that this one
# would be the one to fail. The baseline is common to all of them and cancels, which leaves the
# *partial likelihood*
#
# $$\mathcal{L}(\beta) = \prod_{\text{failures } i}
#   \frac{e^{\beta^\top x_i(t_i)}}{\sum_{j \in R_i} e^{\beta^\top x_j(t_i)}}. \tag{2}$$
#
# If the covariates had no effect, the likelihood-ratio statistic
#
# $$G = 2\left[\log \mathcal{L}(\hat\beta) - \log \mathcal{L}(0)\right] \tag{3}$$
#
# would be roughly $\chi^2$, with a degree of freedom for each covariate. For temperature alone, both
# equations fit in a few lines.

# %%
start, stop, event, x = complete[["start", "stop", "event", "temperature_c"]].values.T
risk_sets = [x[(start < age) & (age <= stop)] for age in stop[event == 1]]


def log_likelihood(beta):
    rivals = sum(np.logaddexp.reduce(beta * counts) for counts in risk_sets)
    return beta * x[event == 1].sum() - rivals


beta = optimize.minimize_scalar(lambda b: -log_likelihood(b), bounds=(-1, 1)).x
g = 2 * (log_likelihood(beta) - log_likelihood(0))
page.say(f"The best β is {beta:.4f}, with G = {g:.2f} and p = {stats.chi2.sf(g, df=1):.2g}.")

# %% [markdown]
# `spares.fit_cox` does the same for several covariates, by Newton's method. Where failures tie it
# uses Efron's rule, which removes the tied bearings from the denominator in equal shares; without
# ties, the first row below repeats our $G$. Like the paper's table 3, we try temperature alone and
# with each other signal, and keep the set with the smallest p-value. Choosing the best of several
# makes that p-value look a little better than it is.

# %%
sets = [["temperature_c"]] + [["temperature_c", name] for name in list(thresholds)[1:]]
tests = spares.compare_covariates(complete, sets)
usable = tests.dropna().sort_values("p_value")
covariates = usable["covariates"].iloc[0] if len(usable) else ("temperature_c",)

table(tables.tests(tests, page.data != "own"), "likelihood_ratio_tests")
for problem in tests.loc[tests["problem"] != "", "problem"].unique():
    page.say(f"**No estimate.** {plain(problem)}")
if len(usable):
    cox = spares.fit_cox(complete, covariates)
    effect = Estimate(*cox.coef[0] + np.array([0, -1.96, 1.96]) * cox.se[0])
    page.save(tables.coefficients(cox), "cox_fit")
    page.record("temperature_coefficient", effect, data=evidence)
    page.record("smallest_p_value", cox.p_value, data=evidence)
    page.say(
        f"The coefficient of temperature is {spanned(effect)}, so ten more exceedances "
        f"multiply the hazard by {np.exp(10 * effect.value):.2f}. A 95% interval that "
        "includes zero would leave the effect in doubt."
    )

# %% [markdown]
# ## Each bearing's risk
#
# A forecast needs the baseline that equation 2 cancelled. For wear, the paper takes a Weibull
# lifetime with shape $\alpha$ and scale $T$, whose density and hazard are
#
# $$\begin{aligned} f(t) &= h_0(t)\, e^{-(t/T)^\alpha}, \\
#   h_0(t) &= \frac{\alpha}{T}\left(\frac{t}{T}\right)^{\alpha - 1}. \end{aligned} \tag{4}$$
#
# A shape above 1 means that old bearings fail more often than new ones. For a bearing that works
# today, only the hazard between its age $a_i$ and one lead time $L$ later matters. If its covariates
# stay as they are, its chance of failing is
#
# $$\begin{aligned} p_i &= 1 - \exp\left(-e^{\beta^\top x_i} H_i\right), \\
#   H_i &= \frac{(a_i + L)^\alpha - a_i^\alpha}{T^\alpha}. \end{aligned} \tag{4a}$$
#
# We fit this formula in four ways, each by maximum likelihood. A bearing with no count for last week
# is judged on age alone. The paper's model gives the answer by default, because it ran out of stock
# least often, if only just, in our back-test on a real fleet of disk drives.
#
# | Model | How it is fitted | What to watch |
# |---|---|---|
# | Age only | $\alpha$ and $T$ from the lifetimes, with $\beta = 0$ | It cannot tell a hot bearing from a cool one. |
# | Paper | That baseline, times the factor from the Cox fit | The lifetimes already reflect ordinary heat, so the factor counts it twice. |
# | Frozen | $\alpha$, $T$ and $\beta$ jointly, so that $h_0$ really is the hazard at $x = 0$ | Like the paper's, it assumes that this week's count lasts all through the lead time. |
# | Landmark | Jointly, on past snapshots, each followed for one lead time | Its $\beta$ suits that lead time only, and is nearer zero if hot spells pass. |

# %%
history, now = fleet.intervals, fleet.now_week
fitted = spares.fit_forecasters(history, covariates, now, lead_weeks, centred=centred)
risks = spares.unit_risks(fitted, fleet.in_service, lead_weeks)
used = forecast if forecast in risks else "age"
units = tables.unit_risk(fleet, risks, covariates, used)

table(tables.models(fitted), "models", caption="The fitted parameters of equation 4a.")
for name, problem in fitted.problems.items():
    page.say(f"**{tables.MODELS[name]}: no estimate.** {plain(problem)}")
over = tables.overstatement(fitted, complete)
if "paper" in risks:
    page.say(
        f"Over the recorded weeks, the paper's model expects **{over:,.1f} times** "
        "as many failures as age alone. The parameter `centred` measures $x$ from "
        "its mean, which brings that nearer to 1."
    )
page.save(units, "unit_risk")
shown = ["turbine", "age_weeks", "temperature_exceedances", "failure_probability"]
table(units[shown][:5], "riskiest_units", caption="The bearings most at risk.")

# %% [markdown]
# ## From risks to stock
#
# If all $n$ bearings had the same risk $p$ and failed independently, the demand $D$ would be
# binomial, as in the paper:
#
# $$P(D = k) = \binom{n}{k} p^k (1 - p)^{n - k}. \tag{5}$$
#
# But the point of condition data is that the risks differ. The exact distribution is then the
# *Poisson-binomial*, in which $P(D = k)$ is the coefficient of $z^k$ in
#
# $$\prod_{i=1}^{n} (1 - p_i + p_i z). \tag{6}$$
#
# A binomial with the mean risk has the same mean and at least as much variance. From either, we hold
# the least stock that lasts through a lead time with probability $q$, the *service level*:
#
# $$S = \min\{s : P(D \le s) \ge q\}. \tag{7}$$
#
# Multiplying polynomials is a convolution, so equation 6 is a loop that adds one bearing at a time.

# %%
demand = np.ones(1)
for p in risks[used]:
    demand = np.convolve(demand, [1 - p, p])
stock = int(np.argmax(demand.cumsum() >= service_level))

assert np.allclose(demand, spares.exact_demand(risks[used]))
page.say(f"The chance of no demand is {demand[0]:.1%}, and equation 7 gives S = {stock}.")

# %% [markdown]
# Spares already on order count towards $S$ if they will arrive in time. Like the paper, we count at
# most one failure for each turbine, which understates demand if the lead time is long beside a
# bearing's life. And equation 6 treats the fitted rate as exact, though $d$ failures fix it only to
# about one part in $\sqrt d$. The table's last column lets all the hazards share an error of that size.

# %%
stocks = tables.stocks(risks, used, service_level, failures)
chosen, curves = stocks.loc[used], tables.service_curves(risks, service_level)
page.record("stock_units", chosen["stock"], data=evidence)
page.record("expected_demand_units", chosen["expected_demand"], data=evidence)
page.record("stock_uncertain_rate_units", chosen["stock_uncertain_rate"], data=evidence)
page.record("forecast_model", used, data=evidence)

table(stocks, "stock", caption="Demand and stock in bearings, by each model.")
page.figure(
    figures.risk_and_stock(units, curves, service_level),
    "risk_and_stock",
    alt="Each bearing's risk against its age, and the chance that a stock is enough.",
    caption="Four models' forecasts. A bearing's latest count moves it off the curve "
    "of age alone. The stock to hold is the first marker at or above the dotted line.",
    core=True,
)
order = advice.order(chosen, weekly, lead_weeks, service_level)
if page.data == "own":
    caveat = advice.caveat(units, failures, fitted, forecast, over)
    page.answer(f"{order} {caveat}{advice.still_standing(stills)}")
else:
    page.answer(
        f"On our simulated farm, the method learns from just {failures} failures. "
        f"{order} The paper's own seven and ten demands can follow from its "
        "parameters, but it says too little about its fleet for a check."
    )

# %% [markdown] tags=["paper", "study"]
# ### How long a wait can one spare cover?
#
# Shorten the lead time until one spare is enough. Then lengthen it: does the stock keep pace?

# %% tags=["paper", "study"]
if page.teaching:
    settings = forecast, lead_weeks, service_level, centred
    page.explore(advice.explorer(fleet, covariates, *settings))

# %% [markdown] tags=["paper"]
# ## Seven against ten
#
# Table 3 of the paper gives $\alpha = 1.339$, $T = 43.156$ and $\beta = 0.023$, so its example ought to
# be arithmetic. But it does not state the unit of $T$, the bearings' ages, or how many of them had its
# 80 exceedances. Those multiply a hazard by 6.3, so a fleet that is hot throughout overshoots ten by far.
# Here is equation 4a for one that is not.

# %% tags=["paper"]
if page.data != "own":
    age, counts = 130, np.repeat([80, 0], [5, 14])  # five hot bearings of nineteen
    ahead = ((age + 10) / 43.156) ** 1.339 - (age / 43.156) ** 1.339
    without = 19 * (1 - np.exp(-ahead))
    with_condition = np.sum(1 - np.exp(-np.exp(0.023 * counts) * ahead))

    multiple = 7 / (10 * paper.DEMANDS_A_WEEK)
    page.record("example_baseline_units", without, data="paper")
    page.record("example_with_condition_units", with_condition, data="paper")
    page.record("seven_over_observed_rate", multiple, data="paper")
    page.say(
        f"The mean demands are **{without:.2f} and {with_condition:.2f}**. But we "
        "chose this fleet to fit, so it shows only that seven and ten are possible. "
        f"They are also far from its own record: seven in ten weeks is {multiple:.0f} "
        "times the rate of twelve in six years."
    )
    page.figure(
        figures.published_example(paper.demand_by_age(80, 10), age),
        "published_example",
        alt="Mean demand against age, with none, five or all of 19 bearings hot.",
        caption="Demand in ten weeks from the published parameters, with T in weeks.",
    )

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# ### Exercise 1: A slower supplier
#
# Sixty bearings are each 200 weeks old, with a Weibull lifetime of shape 1.339 and scale 400 weeks. The
# lead time doubles from 10 weeks to 20. Predict whether the stock for a 95% service level doubles too,
# then find the new stock.

# %% tags=["paper", "study", "exercise"]
wear = spares.Weibull(shape=1.339, scale=400.0)
sixty = pd.DataFrame({"age": np.full(60, 200.0)})
slow_stock = None  # bearings to hold for a lead time of 20 weeks

# %% tags=["paper", "study", "solution"]
if page.teaching:
    quick, slow = (spares.failure_probability(wear, sixty, weeks) for weeks in (10, 20))
    quick_stock = spares.stock_level(spares.exact_demand(quick), 0.95)
    slow_stock = spares.stock_level(spares.exact_demand(slow), 0.95)
    page.say(
        f"Mean demand goes from {quick.sum():.1f} to {slow.sum():.1f}, but the stock "
        f"only from {quick_stock} to {slow_stock}. Stock is the mean plus a margin, "
        "which grows roughly as the square root of the mean."
    )

# %% tags=["paper", "study", "check"]
page.check(
    slow_stock,
    lambda s: s == stats.binom.ppf(0.95, 60, 1 - np.exp(0.5**1.339 - 0.55**1.339)),
    "Use failure_probability, then exact_demand, then stock_level.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: A stricter promise
#
# Monitoring has found four bearings with a 90% chance of failing, and fifteen with a 1% chance. The
# owner raises the service level to 99%. How many spares does the paper's binomial, with the mean risk,
# hold beyond what is needed?

# %% tags=["paper", "study", "exercise"]
unequal = np.repeat([0.9, 0.01], [4, 15])
surplus = None  # the binomial stock less the exact stock

# %% tags=["paper", "study", "solution"]
if page.teaching:
    by_binomial = spares.stock_level(spares.binomial_demand(unequal), 0.99)
    by_exact = spares.stock_level(spares.exact_demand(unequal), 0.99)
    surplus = by_binomial - by_exact
    page.say(
        f"The binomial holds {by_binomial} and the exact distribution {by_exact}. "
        "Knowing which bearings are sick removes most of the doubt, and averaging "
        "the risks throws that away."
    )

# %% tags=["paper", "study", "check"]
sick, well = stats.binom.pmf(range(5), 4, 0.9), stats.binom.pmf(range(16), 15, 0.01)
needed = np.sum(np.convolve(sick, well).cumsum() < 0.99)
page.check(
    surplus,
    lambda s: s == stats.binom.ppf(0.99, 19, 3.75 / 19) - needed,
    "Compare binomial_demand with exact_demand at a service level of 0.99.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: Shared weather
#
# Equations 5 and 6 assume that bearings fail independently, yet they share their weather. Take 100
# bearings, each with a 5% risk, and hold the stock for 95% service. Now suppose that one lead time in
# five is hot, with a risk of 17% for every bearing, and that otherwise the risk is 2%. The mean risk
# is unchanged. What service level does that stock really give?

# %% tags=["paper", "study", "exercise"]
real_service = None  # a probability

# %% tags=["paper", "study", "solution"]
if page.teaching:
    held = spares.stock_level(spares.exact_demand(np.full(100, 0.05)), 0.95)
    hot, cool = (spares.exact_demand(np.full(100, risk)) for risk in (0.17, 0.02))
    shared = 0.2 * hot + 0.8 * cool
    real_service = shared[: held + 1].sum()
    page.say(
        f"A stock of {held} gives {real_service:.1%}, because it runs out in nearly "
        f"every hot spell. The promise takes {spares.stock_level(shared, 0.95)}. "
        "A shared cause thickens the tail, and stock is set by the tail."
    )

# %% tags=["paper", "study", "check"]
by_weather = stats.binom.cdf(stats.binom.ppf(0.95, 100, 0.05), 100, [0.17, 0.02])
page.check(
    real_service,
    lambda q: abs(q - by_weather @ [0.2, 0.8]) < 0.001,
    "Mix the two distributions of demand, not the two risks.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# Twelve failures are too few for the paper's test on our farms, but we invented how widely their counts
# vary. How many failures does a farm need, and how does that change with the spread? Map the region in
# which `test_power` passes 80%, explain its shape from the standard error of $\beta$, and decide whether
# our verdict survives for a spread that you can defend from real turbines.
#
# ```sh
# offing sweep bearing_demand --grid mean_failures=12,24,48 \
#     --grid count_spread=0.5,1,2 --out farms
# ```

# %% [markdown] tags=["study"]
# ## Does it hold?

# %% [markdown] tags=["study"]
# ### Does the effect change with age?

# %% tags=["study"]
if studies:
    try:
        trend = spares.schoenfeld(complete, spares.fit_cox(complete, covariates))
    except spares.NoEstimate:
        page.untested("schoenfeld_p_value", "These failures do not allow the test.")
        page.say("These failures do not allow the test.")
    else:
        page.record("schoenfeld_p_value", trend.global_p_value, data=evidence)
        page.say(f"**The test of a trend gives p = {trend.global_p_value:.2f}.**")
        page.figure(
            figures.residuals(trend.residuals["temperature_c"]),
            "schoenfeld_residuals",
            alt="Schoenfeld residuals against age at failure, with a straight line.",
            caption="A slope would say that heat matters more at some ages.",
        )

# %% [markdown] tags=["study"]
# Each point is a *Schoenfeld residual*: a failed bearing's count, less the risk-weighted mean among
# its rivals. Equation 1 implies no trend with age. The paper judges this by eye, and we add a score
# test. With few failures, either outcome is weak evidence.

# %% [markdown] tags=["paper", "study"]
# ### Which fleets give seven and ten?

# %% tags=["paper", "study"]
if page.replicating:
    kinds, matches = paper.seven_and_ten(exceedances, lead_weeks)
    page.record_all(matches, data="paper")
    page.say(
        f"**{matches['conditional_readings_giving_7_and_10']:,} of our fleets give "
        "both, and allow for survival.** We cannot tell if the authors meant one."
    )
    shown = ["probability", "rule", "units", "time_unit", "condition"]
    shown += ["youngest_weeks", "oldest_weeks"]
    table(kinds, "readings_giving_7_and_10", columns=shown)

# %% [markdown] tags=["paper", "study"]
# We tried $T$ in days, weeks, months and years, and 11 or 19 bearings of any one age up to twelve years.
# The *conditional* probability is equation 4a. It works if only some bearings are hot, or if the count is
# *centred*, that is, measured from a mean. For a fleet that is hot throughout we also tried nine ways to
# report one number, the hazard times the lead time, the *cumulative* chance of failing by age $a + L$,
# and the *window* from $a$ to $a + L$ as seen from new. The last two forget that the bearing has survived.
#
# ### Can the published p-values all be right?

# %% tags=["paper", "study"]
if page.replicating:
    implied = paper.implied(exceedances)
    page.record_all(implied, data="paper")
    cap, error, ratio, power = implied.values()
    page.say(
        "**Not as described.** With a second covariate the p-value is at most "
        f"{cap:.3f}, yet table 3 has 0.251 and 0.419. Its 0.058 implies a standard "
        f"error of {error:.3f}. So {exceedances:g} exceedances multiply the hazard by "
        f"{spanned(ratio, '.1f')}, and if its coefficient is right, a like sample "
        f"would detect it {power:.0%} of the time."
    )

# %% [markdown] tags=["paper", "study"]
# Adding a covariate cannot lower a maximised likelihood, so the larger models have at least the $G$
# of temperature alone. They may have had more terms than the table lists, or other rows, or another
# test. The standard error is a rough one, from $G \approx (\hat\beta / \text{s.e.})^2$.
#
# ### Does a large sample recover the truth?

# %% tags=["paper", "study"]
if page.replicating:
    estimates, ratios = small_farms.recovery(farm, centred)
    page.record_all(ratios, data="simulated")
    page.say(
        f"**The joint fit forecasts {ratios['joint_demand_ratio']:.2f} times the true "
        f"demand; the paper's separate fits, {ratios['separate_demand_ratio']:.2f}.**"
    )
    table(estimates, "recovery", caption="From all fifty logs, pooled, with no gaps.")

# %% [markdown] tags=["paper", "study"]
# The separate baseline describes a bearing that meets ordinary heat, not one that meets none. So it
# overstates demand by about the mean of the factor $e^{\beta x}$, however large the sample. That mean
# rests on our invented counts, as the next table shows. If the authors centred their counts, which they
# do not say, most of it goes.
#
# ### What can twelve failures tell?

# %% tags=["paper", "study"]
if page.replicating:
    many = small_farms.small_farms(
        small_farms.histories(seed, thresholds),
        farms * (10 if full else 1),
        mean_failures,
        seed,
        count_spread,
        exceedances=exceedances,
        lead_weeks=lead_weeks,
        service_level=service_level,
        hot_bearings=hot_bearings,
        centred=centred,
    )
    shares = small_farms.farm_shares(many)
    usual = small_farms.with_published_effect(many)
    page.record_all(shares, data="simulated")
    page.save(usual, "simulated_farms")
    said = {key: spanned(share, ".0%") for key, share in shares.items()}
    page.say(
        f"**The test finds the effect on {said['test_power']} of farms.** The stock is "
        f"within one spare of the right one on {said['joint_stock_within_one_share']} "
        f"with the joint fit, and on {said['stock_within_one_share']} with the paper's."
    )
    page.figure(
        figures.twelve_failures(usual, farm.truth.coef[0]),
        "twelve_failures",
        alt="Histograms of the estimated coefficient, and of the error in the stock.",
        caption="Farms that differ only by chance. On the left, the end bars also "
        "hold any estimates beyond them.",
    )
    table(small_farms.power_table(many), "power")

# %% [markdown] tags=["paper", "study"]
# Each farm is analysed alone, and sizes its stock for a lead time of sustained heat. They share five
# histories of weather, which the intervals allow for. A joint fit that overstates $\beta$ lowers its
# baseline to match the failures seen. Separate fits have no such brake, so much of their error is the
# estimator's, not the sample's.
#
# These shares describe our simulator more than the paper's farm. Doubling $\beta$ in the table is the
# same as doubling every count, whose spread the paper does not report. In the audit, counts a quarter
# larger give about the paper's standard error, and twelve failures then do size the stock by the joint fit.
#
# ### Does a failing bearing run hot?

# %% tags=["paper", "study"]
if page.replicating:
    keys = ["excess_exceedances_per_week", "least_temperature_correlation"]
    if page.has_files("edp_*", keys=keys):
        case = symptoms.edp_case(stator_threshold_c)
        page.record_all(case.findings)
        excess, correlation = case.findings.values()
        page.say(
            f"**Before the failure, the stator had {spanned(excess, '.0f')} extra "
            "exceedances a week**, against its neighbours and its own later record. "
            f"Its correlation with each bearing sensor is at least {correlation:.2f}."
        )
    else:
        case = symptoms.simulated_case(weekly, events)
        page.say("Here instead is our simulated farm, where heat is never a symptom.")
    page.save(case.weekly, "counts_around_a_failure")
    page.figure(
        figures.around_a_failure(case.panels, case.turbine),
        "around_a_failure",
        alt="Weekly counts of four turbines in the months around one's failure.",
        caption="A symptom would lift the red line before the failure, and not after.",
    )

# %% [markdown] tags=["paper", "study"]
# Heat can be a *stress* that wears a sound bearing, as in our simulator, or a *symptom* of one that
# is failing, as the paper's technicians report. Four of EDP's 2 MW turbines had one generator bearing
# failure from June to December 2017 (EDP Open Data, less readings that fill a gap or sit at the
# sensor's ceiling). One is enough to look at, but not to fit, and the interval treats weeks as
# independent. The bearing's own sensors never passed the paper's 100 °C before it failed. We chose the
# second of them, and 80 °C, with hindsight, and the later months were cooler, so that panel is a lead and
# not a test.
#
# ### Does the forecast come true on a large fleet?

# %% tags=["paper", "study"]
if page.replicating:
    drives, counters = disks.fleet(page.data, seed, disk_counters)
    settings = lead_weeks, service_level, back_test_shift_weeks, centred
    windows = disks.replay(drives, counters, *settings)
    found = disks.findings(windows)
    page.record_all(found)
    page.save(windows, "back_test_windows")
    if page.data == "public":
        disk_cox = spares.fit_cox(drives.dropna(), counters)
        page.record("disk_log_likelihood", disk_cox.loglik)
        gain = spanned(found["paper_error_reduction_units"], ".1f")
        page.say(
            f"**The {found['fewest_stockouts_model']} model runs out least often.** "
            f"The paper's method gains {gain} drives of accuracy over age alone. It "
            f"runs out in {found['paper_stockouts']} of {found['back_test_windows']} "
            "windows, and age alone, given as much stock in all, in "
            f"{found['matched_age_stockouts']}."
        )
    else:
        page.say(
            "**These drives are simulated, and far harder on the paper's method than "
            "the real ones.** For those, see the recorded ledger below."
        )
    table(disks.scores(windows), "back_test_scores", caption="Errors are in drives.")
    page.figure(
        figures.back_test(windows),
        "back_test",
        alt="Each model's forecast against the failures, and its stock left over.",
        caption="Demand rises as the fleet grows. A point below zero is a stock-out.",
    )

# %% [markdown] tags=["paper", "study"]
# The paper never compares a forecast with what happened next. We have no large fleet of bearings, so
# we use **disk drives**, which also age, report warnings, fail and are replaced from stock. At each date
# we cut off the history, refit, and count the failures that follow among the drives then in service.
# The real fleet is Backblaze's, from 2013 to 2016 (Drive Stats, through the R package dynamichazard),
# with log(1 + count) of three SMART counters as covariates. Dates come from power-on time, so a drive
# that was switched off is placed too early.
#
# A counter often rises only days before a failure, so freezing it forecasts too few. The paper's method
# freezes it too, but counts its effect twice, and the mistakes pull in opposite directions. Condition
# says much about *which* drives will fail, and little about *how many*. The table's last
# column is the share of failures among the drives ranked riskiest. No model allows for error in its fit or
# for a rate that drifts, and on the real fleet none keeps a promise of 95%. So few windows are weak grounds
# for our default: in the audit, moving their dates ends its lead over age alone.
#
# ### Where we depart from the paper
#
# | The paper | This chapter | Why |
# |---|---|---|
# | A private farm | A simulated one, in which the model is true | It can test the method, but it is no evidence about real bearings. |
# | Weekly counts; gaps and timing not described | Last week's count, scaled for missing readings | A forecast may use only what is already known. |
# | Dating of failures not described | Dated from any standstill that led up to them | A standing turbine is cold. |
# | Thresholds for power and wind not given | Our own, set in the parameters | Neither signal acts in the simulator. |
# | Weibull parameters by the standard DIN EN 61649 | Maximum likelihood, with censoring and delayed entry | We have not read the standard, which the paper cites without naming a method. |
# | One probability for all bearings | Equations 4a and 6 as well | Bearings differ in age and condition. |
#
# ### Do our choices matter?

# %% tags=["paper", "study"]
page.show_audit()

# %% [markdown] tags=["paper"]
# ### The ledger

# %% tags=["paper"]
page.show_ledger()

# %% [markdown] tags=["paper"]
# ## Run it yourself
#
# Try a longer lead time, or give the chapter your own farm. The book's page on your own data describes
# the two files.
#
# ```sh
# offing run bearing_demand -p lead_weeks 20 -p service_level 0.99 --out results
# offing run bearing_demand -p scada_file scada.csv -p events_file events.csv --out results
# papermill notebooks/bearing_demand.ipynb out.ipynb -p mean_failures 50
# ```

# %% [markdown]
# ## References
#
# - Tracht, K., Goch, G., Schuh, P., Sorg, M. and Westerkamp, J. F. (2013). Failure probability
#   prediction based on condition monitoring data of wind energy systems for spare parts supply.
#   *CIRP Annals* 62(1), 127–130. We read the accepted version,
#   [doi:10.26092/elib/3196](https://doi.org/10.26092/elib/3196), as text without its figures.
# - Cox, D. R. (1972). Regression models and life-tables. *Journal of the Royal Statistical Society,
#   Series B* 34(2), 187–220. As cited in the paper.
# - Schoenfeld, D. (1982). Partial residuals for the proportional hazards regression model.
#   *Biometrika* 69(1), 239–241. As cited in the paper.

# %% tags=["hide-input"]
page.close()
