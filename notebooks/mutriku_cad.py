# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Is it the turbine, or the sea?
#
# An air turbine in a wave power plant idles in a calm and races in a storm, so almost any reading is
# normal at some time. Its operators have no library of past failures to learn from. Does an alarm that
# knows the state of the sea find more faults, and cry wolf less often, than one that does not?
#
# This chapter is a replication of J. I. Aizpurua, M. Penalba, N. Kirillova, J. Lekube and D. Marina,
# "Context-informed conditional anomaly detection approach for wave power plants: the case of air
# turbines".
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Run three times the trials, and search all 14 models for them
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
train_days: Optional[float] = None  # Days to train on, if not the first third (0, 3650]
edges_kw_m: list[float] = [5.0, 15.0, 25.0, 40.0]  # Edges of the sea states, kW/m (0, 10000]
thresholds: list[float] = [-12.5, -25.0, -50.0]  # Scores (a), (b) and (c), nats [-10000, 100]
false_alarms_per_week: float = 2.0  # Budget of episodes that sets the alarms' threshold [0, 200]
alarm_score: Optional[float] = None  # A fixed threshold instead, nats [-1000000, 100]
alarm_on: str = "either"  # Which detector raises the ranked alarms {either, states, pooled}
max_components: int = 9  # Most components in a mixture [1, 20]
min_state_points: int = 200  # A state with fewer training points uses the pooled model [10, 100000]
bin_rpm: float = 5.0  # Width of the speed bins, or zero for none, rpm [0, 200]
bin_kw: float = 0.02  # Width of the power bins, or zero for none, kW [0, 10]
min_coverage: float = 0.0  # Leave out intervals with a smaller share of their readings [0, 1]
lag_hours: float = 0.0  # Time the waves take to reach the plant, h [-24, 24]
trials: int = 10  # Simulated autumns in which faults are planted [3, 200]
scatter: float = 0.13  # Spread of ln chamber pressure given the waves, in the simulator [0, 0.6]
compare_per_week: str = "1"  # False alarms at which simulated detectors are compared {1, 2, 5, 10}
counted_faults: str = "all"  # Simulated faults that count, by the power curve {all, off, along}
opera_seconds: int = 300  # Averaging period for the runs of 2018, s [10, 600]
opera_law: str = "all"  # Control law of the runs of 2018 {all, 1, 2, 5}
opera_components: int = 4  # Most components in a mixture of the runs of 2018 [1, 9]
opera_min_runs: int = 5  # A state with fewer of those runs uses the pooled model [2, 98]
opera_alarm_pct: float = 10.0  # Share of those runs on which each detector alarms, % [1, 50]
turbine_file: Optional[str] = None  # Your own readings: time, speed_rpm, power_kw and any mode
sea_state_file: Optional[str] = None  # Your own waves: time, hs_m and tp_s
production_mode: str = "production"  # What the mode column calls power production
max_speed_rpm: float = 5000.0  # A faster reading is invalid, rpm (0, 1000000]
max_power_kw: float = 30.0  # A larger reading, of either sign, is invalid, kW (0, 1000000]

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
from scipy.stats import multivariate_normal

from offing import anomaly
from offing.datasets import mutriku, opera
from offing.page import counted, open_page, signed, spanned
from offing.studies.mutriku import (
    figures,
    lesson,
    pipeline,
    plant_2015,
    plant_2018,
    planted,
    published,
    sensor,
    simulated,
)

page = open_page("mutriku_cad", globals())
prepare, recipe = pipeline.settings(page.values)
own = page.data == "own"
evidence = None if own else "simulated"
style = {"labels": pipeline.LABELS, "formats": pipeline.FORMATS}
page.opening(
    {
        "public": "The paper's 2019 records are private, so the lesson runs on a simulated turbine "
        "in measured waves. The studies use the plant's own records too.",
        "bundled": "The paper's 2019 records are private, so the turbine and the sea are simulated. "
        "`offing fetch mutriku_cad` adds measured waves and the plant's own records.",
    }
)

# %% [markdown] tags=["paper"]
# ## What the paper claims
#
# You will learn to fit a Gaussian mixture by EM, choose its form by BIC, turn a density into an alarm,
# and compare two alarms fairly. You need the multivariate normal distribution, maximum likelihood and
# eigenvectors, and nothing about waves.
#
# The Mutriku plant is built into a breakwater on the Basque coast. Waves raise and lower the water in
# 16 chambers, and the air above it rushes through Wells turbines, which turn the same way whichever
# way the air flows. The authors took three months of speed and power from one turbine. They learned its
# normal behaviour from the first month, once for each of five sea states and once for all of them
# together, and watched the other two months for unlikely readings.
#
# They found four unlikely events, of which one was a true anomaly. At their lowest threshold the detector
# with sea states gets all four right, and the one without gets two. They conclude that sea states reduce
# false alarms and help to tell faults apart, that fewer states would miss anomalies, and that more would
# raise false alarms.

# %% [markdown]
# ## The data
#
# The paper removes readings that are invalid or were taken outside power production. It averages the rest
# over five minutes, so that one large wave cannot raise an alarm, and bins the means. We call the share of
# an interval's readings that are present its *coverage*. A mean of five seconds wanders far more than a
# mean of five minutes, so coverage is the first thing to check when an alarm sounds.

# %% [markdown] tags=["paper"]
# We simulate one turbine from 10 September to 10 December, the paper's season. The waves set the strength
# of a randomly oscillating chamber pressure. That drives a rotor with inertia, which the generator brakes
# with a torque proportional to the square of its speed. Measured waves are those of the Bilbao-Vizcaya buoy
# in 2015 (Puertos del Estado), whose mean period we multiply by 1.52 to estimate the peak period.
#
# Reported waves never fix the pressure exactly. We call the standard deviation of ln pressure, given the
# waves, the *scatter*. It measures 0.13 with a sensor near the plant, and 0.41 with that buoy, 66 km away.
# The paper's waves were modelled just off the plant, so we simulate 0.13.
#
# | Part of the simulator | Source |
# |---|---|
# | Limit of 22.5 kW, motoring at 500 rpm | The paper |
# | The rotor's diameter, inertia and efficiency | F.-X. Faÿ's model code for the OPERA project |
# | Pressure, losses, throttling, simulated waves | Our fits to the plant's records of 2015 |
# | Scatter | Our fit to the OPERA runs of 2018 |
# | Speed limit, drag, sensor noise, lost readings, other modes | Our own choices |

# %%
if own:
    waves = mutriku.read_sea(sea_state_file, page.reading)
    turbine = mutriku.read_turbine(turbine_file, page.reading, prepare.usable)
    warning = pipeline.check_turbine(turbine, prepare)
    page.say(f"{turbine.report.markdown()}\n\n{waves.report.markdown()}")
    sea, record = waves.frame, turbine.frame
else:
    rng = np.random.default_rng(seed)
    buoy = mutriku.load_buoy() if page.data == "public" else None
    sea, plant = simulated.autumn(buoy, scatter, rng)
    record = plant[prepare.usable(plant)].copy()

# %% [markdown]
# ## The sea as context
#
# One number sums up the sea: the power $F$ that crosses each metre of wave crest, in kW/m. From the
# significant wave height $H_s$ (m) and the peak period $T_p$ (s), it is
#
# $$
# F = 0.49\, H_s^2 \times 0.9\, T_p. \tag{1}
# $$
#
# The paper cuts this wave energy flux at 5, 15, 25 and 40 kW/m into five sea states, WEF 1 to WEF 5.
# Waves are reported hourly, so we interpolate the flux to each interval, across gaps of up to six hours.
# The start of the record is for training, and is taken to be healthy.

# %%
flux = 0.49 * sea["hs_m"] ** 2 * 0.9 * sea["tp_s"]
flux.index = sea["time"] + pd.Timedelta(hours=lag_hours)

record["flux_kw_m"] = anomaly.interpolate_flux(flux, record["time"])
states = anomaly.sea_state(record["flux_kw_m"], edges_kw_m)
record["sea_state"] = pipeline.state_names(states)

train, test = prepare.split(record)
pipeline.check_split(train, test, sea, prepare, own)
page.say(f"We train on {len(train):,} intervals, and test on {len(test):,}.")

# %% [markdown]
# The thing to be modelled is the power curve: power against speed. Where the sea states occupy different
# stretches of it, a reading can be ordinary for the turbine and yet strange for the day.
#
# That helps only if the two records keep the same time, so we also correlate hourly power with the flux of
# some hours before. A peak away from zero suggests different clocks or a distant buoy, and `lag_hours`
# allows for it.

# %%
power = pd.concat([train, test]).set_index("time")["power_kw"]
lags = anomaly.cross_correlation(flux, power, seed=seed)
page.save(lags, "lags")
if lags["correlation"].notna().any():
    page.record("lag_h", lags["correlation"].idxmax(), data=evidence)
page.figure(
    figures.power_curve(train, lags),
    "power_curve",
    alt="Power against speed by sea state, and the correlation with the flux by lag.",
    caption="After the paper's figures 13 and 12. Each dot is a five-minute mean.",
)

# %% [markdown]
# ## A model of normal behaviour
#
# A single Gaussian is an ellipse, and cannot bend. A sum of $K$ of them, with weights $\alpha_k$, means
# $\mu_k$ and covariances $\Sigma_k$, can be laid along the curve like the links of a chain. Its density at
# a point $x$ of speed and power is
#
# $$
# f(x) = \sum_{k=1}^{K} \alpha_k\, \mathcal N(x \mid \mu_k, \Sigma_k). \tag{2}
# $$

# %% [markdown] tags=["paper"]
# ### Fitting by EM
#
# The likelihood has many local peaks and no closed form. It would be easy to maximise if we knew which
# component had produced each of the $n$ points. Expectation–maximisation (EM) alternates two steps, neither
# of which can lower it. The E-step shares each point among the components:
#
# $$
# r_{ik} = \alpha_k\, \mathcal N(x_i \mid \mu_k, \Sigma_k) \,/\, f(x_i). \tag{3}
# $$
#
# The M-step refits each component to its share. With $n_k = \sum_i r_{ik}$,
#
# $$
# \alpha_k = \frac{n_k}{n}, \qquad \mu_k = \frac{1}{n_k}\sum_i r_{ik}\, x_i, \tag{4}
# $$
#
# $$
# \Sigma_k = \frac{1}{n_k}\sum_i r_{ik} (x_i-\mu_k)(x_i-\mu_k)^\top. \tag{5}
# $$
#
# Here is the whole algorithm, on every tenth training point. It starts by cutting the curve into stretches.


# %% tags=["paper"]
def plain_em(x, size, steps=60):
    """Return the log-likelihood after each step."""
    stretch = pd.cut(x[:, 0], size, labels=False)
    shares, path = np.eye(size)[stretch].T, []
    for _ in range(steps):
        joint = []
        for r in shares:  # equations 4 and 5
            mean = np.average(x, axis=0, weights=r)
            covariance = np.cov(x.T, aweights=r, bias=True)
            joint.append(r.mean() * multivariate_normal.pdf(x, mean, covariance))
        density = np.sum(joint, axis=0)  # equation 2
        shares = joint / density  # equation 3
        path.append(np.log(density).sum())
    return path


if not own:
    few = train[anomaly.SIGNALS].to_numpy()[::10]
    path = plain_em(few, size=2)
    fast = anomaly.select_mixture(few, 2, seed, models=["VVV"], min_components=2)
    page.say(
        f"The log-likelihood climbs from {signed(path[0])} to {signed(path[-1])}. "
        f"The package reaches {signed(fast.log_likelihood)}."
    )

# %% [markdown]
# ### Choosing the form
#
# Each covariance splits into a volume $\lambda_k$, a diagonal shape $A_k$ with determinant one, and an
# orthogonal matrix $D_k$ that gives its orientation:
#
# $$
# \Sigma_k = \lambda_k D_k A_k D_k^\top. \tag{6}
# $$
#
# Each of the three may be **E**qual across the components or **V**ariable, and the last two may be the
# **I**dentity. That gives 14 models, from EII (equal spheres) to VVV (free ellipses). More freedom always
# fits the training points better. The Bayesian information criterion charges for the $m$ free parameters,
# and we keep the model and size with the largest
#
# $$
# \mathrm{BIC} = 2 \sum_{i=1}^{n} \ln f(x_i) - m \ln n. \tag{7}
# $$
#
# EM climbs only to the nearest peak, so the package races several starts for every model and size, and then
# splits and merges the winner's components. The highest peak is worthless: a component that closes on a few
# identical points has unbounded likelihood. So any fit with a component narrower than the rounding of the
# data is discarded. We search once in each sea state, and once with the states *pooled*. A state with too few points falls back to the pooled mixture.

# %%
x = prepare.points(train)
detector = anomaly.fit_detector(
    x,
    train["flux_kw_m"],
    edges_kw_m,
    max_components=max_components,
    min_points=min_state_points,
    seed=seed,
)
page.record("pooled_bic", detector.pooled.bic, data=evidence)
page.save(lesson.bic_tables(detector), "bic")
page.table(lesson.mixtures(detector, beside_paper=not own), "mixtures", **style)
if studies:
    page.figure(
        figures.mixtures(lesson.fitted(detector), train, thresholds[0]),
        "mixtures",
        alt="How far each model trails in BIC, and the region that each mixture accepts.",
        caption="The three best models, with the other eleven in grey, and where each "
        "chosen mixture raises no alarm. Compare the paper's figures 14 to 19.",
    )

# %% [markdown]
# ## Scores and alarms
#
# A point's *score* is its log-likelihood, in *nats*, under the mixture $f_s$ of its own sea state. It raises
# an alarm when that falls below a threshold $\tau$:
#
# $$
# \ln f_s(x) < \tau. \tag{8}
# $$
#
# The pooled detector uses the one mixture in every sea. The paper tries three thresholds: (a) −12.5,
# (b) −25 and (c) −50.

# %% [markdown] tags=["paper"]
# We plant the paper's four events in the test months, each in its published sea state, with readings
# simulated at 10 Hz and shifted to its published means.

# %%
healthy = test
if not own:
    test = lesson.plant_events(healthy, plant, rng)
x_test = prepare.points(test)
test = test.assign(
    score=detector.score(x_test, test["flux_kw_m"]),
    pooled_score=detector.pooled.score_samples(x_test),
)

# %% [markdown]
# ### A threshold from a budget
#
# An operator cannot say what a score of −25 is worth, but can say how many false alarms a week are bearable.
# Alarms come in bursts, so we count those no more than half an hour apart as one *episode*, and take the
# highest threshold that keeps healthy scores within the budget. That needs no faults, and holds in any units.
#
# The scores must be *held out*, because a mixture flatters the points it was fitted to. We deal the training
# days into four sets, and score each by mixtures refitted to the other three. A threshold that suits a calm
# month overspends in a stormy one, so we set it again each day, from the scores and the spending so far. It
# never falls below the lowest score of training.
#
# Only the detector with sea states can notice an ordinary reading in the wrong sea, while the pooled one has
# learned the curve from far more points. By default each gets half of the budget.

# %%
held_out = anomaly.held_out_scores(
    detector, x, train["flux_kw_m"], min_points=min_state_points, seed=seed
)
scores = lesson.all_scores(train, held_out, test)
columns = {"states": "score", "pooled": "pooled_score"}
watching = list(columns) if alarm_on == "either" else [alarm_on]


def limits_for(budget):
    """Return each detector's threshold at each interval of the test."""
    if alarm_score is not None:
        return dict.fromkeys(watching, np.full(len(test), alarm_score))
    return {
        name: anomaly.tracking_thresholds(
            scores[columns[name]], scores["time"], len(train), budget / len(watching)
        )
        for name in watching
    }


limits = limits_for(false_alarms_per_week)
page.figure(
    figures.scores(test, thresholds, limits),
    "scores",
    alt="Scores over the test period with and without sea states, and thresholds.",
    caption="Every score of the test period, as in the paper's figure 20. Lower is "
    "stranger." + ("" if own else " The four planted events are ringed."),
    core=True,
)

# %% [markdown] tags=["paper", "study"]
# ### What does a larger budget buy?
#
# Four of these episodes are the planted events. Raise the budget: where do the new ones fall, and how far
# does the threshold move? An episode above the line was raised by the pooled detector.

# %% tags=["paper", "study"]
if page.teaching:
    page.explore(lesson.explorer(scores, limits_for, false_alarms_per_week))

# %% [markdown]
# ### The ranked alarms
#
# An alarm marks an unlikely reading, which need not be a fault.

# %%
alarms = lesson.ranked_alarms(scores, limits)
counts = lesson.alarm_findings(alarms, limits, scores)
page.record_all(counts, data=evidence)
page.save(scores, "scores")
page.save(alarms, "alarms")
raised = f"The test has {counted(counts['episodes'], 'episode')} of alarm"
page.say(f"{raised}, or {counts['episodes_per_week']:.1f} a week.")
if len(alarms):
    caption = "The worst interval of each episode, the least likely first."
    page.table(lesson.episodes(alarms), "episodes", caption=caption, rows=6, **style)
else:
    unlikely = test.nsmallest(5, "score")[["time", *lesson.READING]]
    page.table(unlikely, "least_likely", caption="None raises an alarm.", **style)
page.say(lesson.cautions(scores, alarms, detector))

# %% [markdown] tags=["paper"]
# ### The four events
#
# The plant's operators confirmed event 3 as a sensor error. The paper counts the other three as normal, so
# each event is a true or false positive (TP, FP) or negative (TN, FN). Its table 2 sums them up by the
# accuracy and the rates of true negatives, true positives and false positives, in per cent.

# %% tags=["paper"]
if not own:
    events = lesson.events(test)
    table_2 = lesson.table_2(events, thresholds)
    page.record_all(lesson.table_2_findings(table_2), data="simulated")
    page.table(events, "events", caption="The events, as we recover them.", **style)
    page.table(table_2, "table_2", caption="Table 2 on our turbine.", **style)
    printed = published.recomputed_table_2()
    page.table(printed, "table_2_published", caption="The paper's outcomes.", **style)

# %% [markdown] tags=["paper"]
# Events 1, 2 and 4 pair a high speed with a low power. The real turbine evidently does that when healthy,
# and ours was not built to, so a mismatch says more about the simulator than about the paper.

# %% [markdown]
# ## Is the wave sensor good enough?
#
# A few events cannot rank two detectors, and neither can one threshold: any detector raises fewer false
# alarms if it is made deaf enough. The fair question is how many faults each finds *at the same number of
# false episodes*. So we plant three faults in every half-hour of the test. Two leave the power curve: power
# reads 20–50% low, or speed 5–20% high. In the third the turbine loses 40–70% of its power and slides down
# its normal curve, which only the sea can reveal. A fault is found if any of its intervals alarms.
#
# Sea states can win on the slide. They can lose off the curve if the waves predict the turbine loosely, because
# new weather keeps surprising each state, and its threshold must drop. We estimate that *scatter* from hourly
# power, which at Mutriku grows as pressure to the power 1.6. Intervals come from resampling whole days.

# %%
own_scatter = sensor.estimate_scatter(record, sea, lag_hours, seed)
trial = sensor.trial(detector, healthy, prepare, false_alarms_per_week, seed)
page.record("estimated_scatter", own_scatter, data=evidence)
page.record("sensor_detection_gain_pct", trial.gain_pct, data=evidence)
gain_ends = {"gain_pct": ("low", "high")}
caption = "Planted faults that are found, at equal false alarms."
page.table(trial.table, "sensor", caption=caption, intervals=gain_ends, **style)

verdict = sensor.verdict(own_scatter, trial.gain_pct)
page.say(verdict)
if own:
    worst = f", the worst at **{alarms['time'][0]:%Y-%m-%d %H:%M}**" if len(alarms) else ""
    page.answer(f"{raised}{worst}; see `tables/alarms.csv`. {verdict}{warning}")
else:
    page.answer(f"This is one simulated autumn. {verdict}")

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# ### Exercise 1: Change the units
#
# A new logger reports speed in radians a second, with power still in kW. Without refitting, predict the
# threshold that will raise the same alarms as −25 does now.

# %% tags=["paper", "study", "exercise"]
new_threshold = None  # nats

# %% tags=["paper", "study", "solution"]
if page.teaching:
    new_threshold = -25 + np.log(60 / (2 * np.pi))
    page.say(
        "One rad/s is 9.55 rpm, so each new unit holds that much more probability, "
        f"and the threshold rises to {signed(new_threshold, '.2f')}."
    )

# %% tags=["paper", "study", "check"]
page.check(
    new_threshold,
    lambda level: abs(np.exp(level + 25) * np.pi / 30 - 1) < 0.06,
    "A density is a probability divided by a width. Is the new unit wider or narrower?",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: Constrain the covariances
#
# Force every component to share one covariance matrix. By how much does the best BIC on the pooled points
# fall? Use `detector.pooled.bic_table`, and decide first which of the 14 models meet the constraint.

# %% tags=["paper", "study", "exercise"]
bic_lost = None  # a positive number

# %% tags=["paper", "study", "solution"]
if page.teaching:
    shared = detector.pooled.bic_table[["EII", "EEI", "EEE"]]
    bic_lost = detector.pooled.bic - shared.max(axis=None)
    page.say(
        f"The best model with no V loses {bic_lost:,.0f}. The curve is flat and tight "
        "at low speed, and steep and scattered at high speed: no one ellipse suits both."
    )

# %% tags=["paper", "study", "check"]
best_shared = detector.pooled.bic_table.filter(regex="^[EI]+$").max(axis=None)
page.check(
    bic_lost,
    lambda lost: abs(detector.pooled.bic - lost - best_shared) < 1,
    "Volume, shape and orientation must all be shared.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: Doubt the context
#
# Suppose that the wave feed freezes at 2 kW/m for the whole test period. How many intervals a week of the
# frame `healthy` then fall below threshold (b)?

# %% tags=["paper", "study", "exercise"]
frozen_alarms = None  # intervals a week

# %% tags=["paper", "study", "solution"]
if page.teaching:
    frozen = detector.score(prepare.points(healthy), np.full(len(healthy), 2.0))
    frozen_alarms = anomaly.alarms_per_week(frozen, thresholds[1])
    page.say(
        f"{frozen_alarms:,.0f} do, since every storm is judged as a calm. The detector "
        "cannot tell a failed feed from a failed turbine, but the pooled score can."
    )

# %% tags=["paper", "study", "check"]
calm = detector.states[anomaly.sea_state(2.0, edges_kw_m)]
page.check(
    frozen_alarms,
    lambda rate: np.isclose(
        rate / 2016,
        np.mean(calm.score_samples(prepare.points(healthy)) < thresholds[1]),
        rtol=0.01,
    ),
    "Score every point as if its flux were 2 kW/m. A week has 2,016 intervals.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# A plant can buy a wave sensor for its breakwater, or use a distant buoy for nothing. Find the scatter at
# which sea states stop paying. Does a longer training period move it? Then set `counted_faults`, or weight the
# columns of `tables/detection_by_trial.csv` in a way that you can defend. Does the verdict on detection survive?
#
# ```sh
# offing sweep mutriku_cad --grid scatter=0.2,0.3,0.4 --grid train_days=30,60 \
#   --plot detection_gain_pct --out sensors
# ```

# %% [markdown] tags=["paper", "study"]
# ## Does it hold?
#
# ### Do sea states help on measured speed and power?

# %% tags=["paper", "study"]
measured = ""
if page.replicating and page.has_files(*opera.FILES, keys=plant_2018.KEYS):
    small = replace(recipe, max_components=opera_components)
    runs = opera.load_runs(opera_seconds)
    runs = plant_2018.held_out(runs, small, opera_law, opera_min_runs)
    draws = plant_2018.compare(runs, opera_alarm_pct, seed)
    found = plant_2018.findings(runs, draws, seed)
    page.record_all(found)
    measured, more = plant_2018.outcome(found)
    page.say(f"{measured} {more}")
    table = planted.gains(draws)
    page.table(table, "opera_detection", intervals=gain_ends, **style)
    page.figure(
        figures.opera_runs(plant_2018.healthy(runs)),
        "opera",
        alt="Measured power against speed and against flux, coloured by sea state.",
        caption="The OPERA runs. Three control laws make the curve a cloud.",
    )

# %% [markdown] tags=["paper", "study"]
# The OPERA project ran a biradial turbine, not a Wells, in one chamber of the plant: 98 runs of ten minutes on
# 20 days of 2018. None is labelled faulty, so we plant the lesson's faults. Whole days are held out, and a run
# is one episode. Read each rate against "No fault", which is chance. So short a record allows only a lavish
# rate of false alarms, and BIC overfits a state that holds a dozen points.
#
# ### Do they describe the plant's year of 2015 better?

# %% tags=["paper", "study"]
keys = [claim.key for claim in page.claims if claim.key.startswith("measured_")]
if page.replicating and page.has_files("mutriku_*_2015.txt", keys=keys):
    real = plant_2015.held_out(mutriku.load_records(), buoy, recipe)
    found = plant_2015.findings(real, buoy, seed)
    page.record_all(found)
    page.say(
        f"Sea states change the held-out score by {spanned(found['measured_gain_nats'])} "
        "nats a record."
    )
    page.save(plant_2015.least_likely(real), "real_least_likely")
    page.table(plant_2015.by_state(real), "real_by_state", **style)
    page.figure(
        figures.real_plant(real),
        "real_plant",
        alt="Measured power against pressure, with each detector's alarms ringed.",
        caption="Mutriku in 2015, with the 1% that each detector finds least likely.",
    )

# %% [markdown] tags=["paper", "study"]
# The public records of 2015 give power and chamber pressure for 14 turbines, at most four times a day, with
# no speed and no fault labels. We train on the odd months and score the even ones, and then swap. Many
# records give power with almost no pressure and raise no alarm: an oddity that is common is learned as normal.
#
# ### Do they find more faults in simulation?

# %% tags=["paper", "study"]
if page.replicating:
    count, rate = 3 * trials if full else trials, int(compare_per_week)
    setup = simulated.Experiment(
        buoy, scatter, prepare, recipe, thresholds, rate, counted_faults, full
    )
    autumns = simulated.run_trials(setup, count)
    gains = simulated.findings(autumns)
    page.record_all(gains, data="simulated")
    page.save(autumns.detection, "detection_by_trial")
    page.save(autumns.normal, "false_alarms_by_trial")
    page.say(f"""
        At equal false alarms, sea states change the share of faults found by
        {spanned(gains["detection_gain_pct"], ".0f")} points, and by
        {spanned(gains["detection_gain_over_blend_pct"], ".0f")} against the blend.
    """)
    page.figure(
        figures.bands(simulated.curves(autumns), simulated.RATE, "False alarms a week"),
        "detection",
        alt="Detection against false alarms, with and without sea states.",
        caption=f"Planted faults that are found, in {count} simulated autumns.",
    )

# %% [markdown] tags=["paper", "study"]
# We retrain in each autumn, and rerun random half-hours with a fault. Four kinds leave the curve: power drops
# out or reads low, speed reads high, or the generator weakens. A stuck valve and fouled blades move along it.
# The *blend* has the same five mixtures but is not told the sea, so it shows what more components alone would
# do. Every detector has its sizes chosen by BIC in one further autumn, with free ellipses (VVV) unless `full` is
# set. With measured waves the autumns share one season, so the intervals leave out differences between years.
#
# ### When does conditioning pay?

# %% tags=["paper", "study"]
if page.teaching:
    sweep = simulated.sweep_scatter(setup, autumns)
    page.save(sweep, "gain_by_scatter")
    outcome = simulated.outcome(sweep, scatter)
    page.say(outcome)
    page.answer(f"{outcome} {measured}")
    page.figure(
        figures.gain_against_scatter(sweep),
        "scatter",
        alt="The gain in detection from sea states against the scatter, by fault.",
        caption="The gain from sea states. Dotted lines mark the two measured scatters.",
    )

# %% [markdown] tags=["paper", "study"]
# Where the overall gain crosses zero depends on our mix of faults: two of the six move along the curve.
#
# ### How many sea states?

# %% tags=["paper", "study"]
if page.replicating:
    lost = spanned(gains["detection_lost_with_2_states_pct"], ".0f")
    page.say(f"Against two states, ours change the share of faults found by {lost} points.")
    caption = "False episodes a week at two thresholds, and faults found at equal alarms."
    page.table(simulated.detectors(autumns), "detectors", caption=caption, **style)

# %% [markdown] tags=["paper", "study"]
# The paper leaves learning the states to future work. We put the learned edges, and the edge between two
# states, where one Gaussian for each state explains speed and power best.
#
# ### Does a budget hold?

# %% tags=["paper", "study"]
if page.replicating:
    page.say(
        f"A budget of 5 gives {spanned(gains['budget_5_states_per_week'], '.1f')} false "
        "episodes a week with sea states, and "
        f"{spanned(gains['budget_5_pooled_per_week'], '.1f')} pooled."
    )
    page.table(simulated.budgets(autumns), "budgets", **style)

# %% [markdown] tags=["paper", "study"]
# The first half of each healthy test sets the threshold, and we count episodes in the second. We added the
# daily reset after seeing the last column. Its price is that a small fault which keeps returning spends the
# budget, and so lowers the threshold.
#
# ### Do the paper's figures agree with each other?

# %% tags=["paper", "study"]
if page.replicating:
    slips = published.slips()
    page.record_all(slips, data="paper")
    in_watts = recipe.fit(x * [1, 1000], train["flux_kw_m"], like=detector)
    shifted = in_watts.score(x_test * [1, 1000], test["flux_kw_m"])
    shift = np.median(test["score"] - shifted)
    page.record("kw_to_w_shift_nats", shift, data="simulated")
    page.say(f"""
        Not quite. Table 2 divides its false positives by all four events, which
        understates their rate by up to {slips["table_2_fpr_error_pct"]:.0f} points
        and leaves the ranking alone. The five states' BICs sum to
        {-slips["published_state_bic_excess"]:,.0f} *below* the pooled one, so the fits
        may not share their rows. And on thirty days, the pooled BIC implies a mean score
        of {signed(slips["published_mean_score_nats"])}, already below threshold (a).
        More points would explain that, as would power in watts, which lowers our
        scores by {shift:.2f} nats. We follow the stated units.
    """)

# %% [markdown] tags=["paper", "study"]
# ### Where we depart from the paper
#
# - **The lesson's turbine is simulated**, with the power of 2015, so its mean speed levels off near 2,750 rpm
#   where the paper's reaches 3,200. The scatter of the paper's modelled waves is unknown.
# - **Every fault is planted**, and the kinds and sizes are ours.
# - **The bin widths and the valid ranges are ours.** The paper does not state them.
# - **The largest mixture has nine components**, as in R's mclust, and thin states fall back to the pooled one.
# - **We correct three misprints.** The first row of table 1 is EII, the constant in the paper's equation 5 is
#   $(2\pi)^d$, and $D_k$ is orthogonal, not diagonal.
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
# Try other sea states or a longer training period, or give the chapter your own turbine. The book's page on your own
# data describes the two files.
#
# ```sh
# offing run mutriku_cad -p scatter 0.41 -p edges_kw_m 10,30 --out results
# offing run mutriku_cad -p turbine_file turbine.csv -p sea_state_file waves.csv --out results
# papermill notebooks/mutriku_cad.ipynb out.ipynb -p false_alarms_per_week 5
# ```

# %% [markdown]
# ## References
#
# - Aizpurua, J. I., Penalba, M., Kirillova, N., Lekube, J. and Marina, D. Context-informed conditional anomaly
#   detection approach for wave power plants: the case of air turbines. We read the authors' manuscript, as text
#   without its figures.
# - Celeux, G. and Govaert, G. (1995). Gaussian parsimonious clustering models. *Pattern Recognition* 28, 781–793.
#   As cited in the paper.
# - OPERA H2020 project (2018). Trials of a biradial turbine at Mutriku, published by J. C. C. Henriques.
# - Scrucca, L., Fop, M., Murphy, T. B. and Raftery, A. E. (2016). mclust 5: clustering, classification and density
#   estimation using Gaussian finite mixture models. *The R Journal* 8(1), 289–317.
# - Song, X., Wu, M., Jermaine, C. and Ranka, S. (2007). Conditional anomaly detection. *IEEE Transactions on
#   Knowledge and Data Engineering* 19, 631–645. As cited in the paper.

# %% tags=["hide-input"]
page.close()
