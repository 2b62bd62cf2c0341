# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A reservoir through the seasons
#
# Water used today saves fuel today, but water kept may prevent a shortage months from now. How much
# fuel should a power system burn this week, given the season, the lake and the river?
#
# A replication of sections 2–5 of Arash Khojaste, Geoffrey Pritchard and Golbon Zakeri, *Quantile
# Fourier regressions for decision making under uncertainty*.
#
# > **To run this notebook**, install `offing`: run `pip install .` in a copy of the book's source.

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Hold out one year at a time, and refit on more halves of the record
studies: bool = True  # Run the studies and exercises, besides the lesson
output_dir: Optional[str] = None  # Folder for the result files
solver: str = "highs"  # Solver of the Pyomo models {highs, glpk}
demand_mw: float = 1400.0  # Constant demand, MW [0.001, 1000000]
reservoir_gwh: float = 840.0  # Energy that the reservoir holds, GWh [0, 10000000]
thermal_mw: float = 800.0  # Capacity of the thermal plant, MW [0, 1000000]
hydro_mw: float = 1500.0  # Capacity of the hydro stations, MW (0, 1000000]
thermal_usd_mwh: float = 50.0  # Cost of thermal energy, USD/MWh (0, 100000]
unserved_usd_mwh: float = 1000.0  # Cost of unserved demand, USD/MWh (0, 1000000]
block_mw: Optional[float] = None  # Block size, if not 100 or scaled to demand, MW (0, 1000000]
rounding: str = "auto"  # How inflows are rounded to blocks {auto, nearest, split}
quantile_levels: list[float] = [0.1, 0.5, 0.9]  # Levels that divide the states [0.01, 0.99]
harmonics: Optional[int] = None  # Harmonics, if not 2, or the best for your own river [0, 8]
known_state: str = "last_week"  # Inflow state known when deciding {last_week, this_week}
inflow_years: str = "1970-2017"  # Edition of the measured inflows {1970-2017, 1948-2022}
fold_layout: str = "dealt"  # Hold out scattered years, or neighbours {dealt, runs}
memory_weeks: int = 13  # Weeks that make a wet or dry spell [2, 104]
doubt: float = 0.001  # Probability that a scored chain gives to independent draws (0, 0.5]
resampling: str = "halves"  # Source of the intervals on the plan {halves, jackknife}
month_end_measure: str = "output"  # What the month-end claim is judged on {output, decision}
inflow_file: Optional[str] = None  # Your own daily or weekly inflows: date and inflow_mw
mw_per_unit: float = 1.0  # Power of one unit of the inflow in your file, MW (0, 1000000]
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
from scipy.optimize import minimize

from offing import periodic
from offing.datasets import waitaki
from offing.datasets.waitaki_long import load_long_waitaki
from offing.errors import InputError
from offing.intervals import mean_interval
from offing.page import leaning, number, open_page, spanned
from offing.studies.hydro import droughts, figures, halves, held_out, rivals, tables
from offing.studies.hydro.harmonics import harmonic_losses
from offing.studies.hydro.planner import Planner

page = open_page("quantile_mdp_hydro", globals())
if not 1 <= len(quantile_levels) <= 7:
    raise InputError(f"quantile_levels has {len(quantile_levels)} levels. Give one to seven.")
if mw_per_unit != 1 and page.data != "own":
    raise InputError("mw_per_unit converts your own inflows, so it needs inflow_file too.")
if inflow_years != "1970-2017" and page.data != "public":
    raise InputError("inflow_years chooses among measured inflows, so it needs data public.")
page.opening(
    {
        "public": "The inflows are the Waitaki's, but not the paper's own series of them.",
        "bundled": "The inflows are simulated from this chapter's model, so they can illustrate "
        "it but not test it. `offing fetch quantile_mdp_hydro` gets the measurements.",
    }
)

# %% [markdown]
# ## What the paper claims
#
# You will learn to describe a seasonal quantity by quantile curves, to give it memory with a Markov
# chain, to solve a cyclic Markov decision process (MDP), and to prove the answer optimal. You need
# linear programming with its duality, and the idea of a Markov chain.
#
# Planners often describe a river month by month, with twelve unrelated distributions. The paper
# warns that these may distort decisions at the ends of months. It uses smooth curves instead, and
# lets the river's persistence vary smoothly too. For New Zealand's Waitaki River it builds an MDP of
# 204 states, 9 actions and 52 weeks. In the solution, storage is widely spread in January and fairly
# full by May, ready for the dry southern winter.
#
# ## The inflows
#
# A whole river system is treated as one reservoir. Its inflow is stated in MW: the power that the
# water would make on its way through every station downstream.

# %% [markdown] tags=["paper"]
# The measured series is the weekly flow into six Waitaki lakes, from the test inputs of the JADE
# model (Electric Power Optimization Centre, University of Auckland; MPL-2.0). The file's last two
# years repeat 2017, so we leave them out. The audit also uses the New Zealand Electricity Authority's
# longer edition, for 1948–2022.

# %%
if page.data == "own":
    own = waitaki.read_inflows(inflow_file, mw_per_unit, page.reading)
    inflows = own.frame
    page.say(own.account)
elif page.data == "public":
    longer = inflow_years == "1948-2022"
    inflows = load_long_waitaki() if longer else waitaki.load_waitaki()
else:
    inflows = waitaki.simulate_waitaki(seed)

record = periodic.weekly_record(inflows["year"], inflows["week"], inflows["inflow_mw"])
mean_mw = inflows.groupby("week")["inflow_mw"].mean().mean()
page.record("mean_inflow_mw", mean_mw)
if page.data != "own":
    page.record_all(tables.inflow_findings(inflows))
page.say(f"""
    From {record.year.min()} to {record.year.max()}, inflow averages
    {number(mean_mw)} MW, or {mean_mw / demand_mw:.0%} of demand.
""")

# %% [markdown]
# ## Curves for the seasons
#
# Let $X_t$ be the inflow in week $t$, counted from 0, and $q_\tau(t)$ the value that it falls below
# with probability $\tau$. Any one week is seen only once a year, which is too seldom to estimate its
# extremes. But neighbouring weeks are alike, so we let each quantile be a Fourier series with $r$
# harmonics, and $\omega = 2\pi/52$:
#
# $$ q_\tau(t) = \beta_0 + \sum_{k=1}^{r} \big(\beta_{2k-1} \cos k\omega t
# + \beta_{2k} \sin k\omega t\big). \tag{1} $$
#
# Least squares would find the mean. To find a quantile, charge $\tau$ for each unit by which an
# observation lies above the curve and $1-\tau$ for each unit below. The curve then settles where a
# share $\tau$ of the data lies beneath it. This is the *pinball loss*:
#
# $$ \min_\beta \sum_n \rho_\tau\big(X_{t_n} - q_\tau(t_n)\big), \qquad
# \rho_\tau(u) = \max\big(\tau u,\ (\tau - 1)u\big). \tag{2} $$
#
# The paper takes $r = 2$. A river with a short snowmelt needs more, and too many would fit its noise.
# So for a river of your own we take the number with the least loss on years left out of the fit.

# %%
r = 2 if harmonics is None else harmonics
if page.data == "own":
    losses = harmonic_losses(record, quantile_levels)
    r = int(losses.idxmin()) if harmonics is None else harmonics
    page.table(
        losses.to_frame(),
        "harmonics",
        caption=f"Pinball loss on held-out years. This run uses r = {r}.",
        labels={"harmonics": "Harmonics", "held_out_loss_mw": "Loss (MW)"},
    )
page.record("harmonics", r)
basis = periodic.fourier_basis(np.arange(52), periods=52, harmonics=r)

# %% [markdown]
# A general optimiser comes close to the least loss. But the loss is piecewise linear, so this is a
# linear programme, and `fit_quantiles` solves it exactly.

# %%
tau = quantile_levels[0]


def loss(beta):
    u = record.value - (basis @ beta)[record.step]
    return np.maximum(tau * u, (tau - 1) * u).mean()


rough = minimize(loss, np.zeros(basis.shape[1]), method="Powell").x
(exact,) = periodic.fit_quantiles(basis[record.step], record.value, [tau])
page.say(f"Mean loss: {loss(rough):.5g} MW by search, and {loss(exact):.5g} exactly.")

# %% [markdown]
# Each level is fitted alone, so nothing stops two curves from crossing; where they do, we sort them.
# Weeks that tie on a curve, as in a river that is often dry, are shared between its sides at random.

# %%
process = periodic.fit_process(record, basis, quantile_levels, ratios=True)
curves = process.curves

page.record("quantile_crossings", curves.crossings)
page.table(
    tables.coefficient_table(curves),
    "quantile_coefficients",
    caption=f"Equation 1 at each level, in MW. Weeks that cross: {curves.crossings}.",
    formats=",.1f" if mean_mw > 50 else ".3g",
    labels={"term": "Term"},
)

# %% [markdown]
# ## A chain for the memory
#
# Dry weeks come in runs, and it is the runs that empty a reservoir. The curves cut each week's
# inflows into bands, which we number from the driest and call *states*. State 1 means "dry for the
# time of year", whatever the season. The share of time in state $i$ is known by construction:
# $\pi_i = \tau_i - \tau_{i-1}$.
#
# The paper offers three estimates of the probability $p_{ij}$ that state $i$ leads to state $j$. The
# first counts the transitions. The second, *Sinkhorn-Knopp*, rescales the rows and columns of those
# counts in turn, until the chain keeps the known shares:

# %%
counts = curves.count_transitions(record)  # by week, state and next state

flow = counts.sum(axis=0)
for _ in range(200):
    flow *= curves.shares / flow.sum(axis=0)
    flow *= (curves.shares / flow.sum(axis=1))[:, None]

page.say(f"""
    The driest state repeats with probability {flow[0, 0] / curves.shares[0]:.2f}.
    A river with no memory would give {curves.shares[0]:.2f}.
""")

# %% [markdown]
# The third, which `fit_process` used, makes each probability a sinusoid and maximises the likelihood:
#
# $$ p_{ij}(t) = \gamma_{ij0} + \gamma_{ij1}\cos\omega t + \gamma_{ij2}\sin\omega t, \tag{3} $$
#
# subject to $p_{ij}(t) \ge 0$, $\sum_j p_{ij}(t) = 1$ and $\sum_i \pi_i\, p_{ij}(t) = \pi_j$ at
# *every* $t$. That looks like infinitely many constraints. But a sinusoid stays above zero exactly
# when its mean is at least its amplitude, $\gamma_{ij0} \ge \sqrt{\gamma_{ij1}^2 + \gamma_{ij2}^2}$,
# which is a second-order cone. The problem is therefore small and convex, and Newton's method with a
# barrier on each cone finds its global optimum.

# %%
likelihood = periodic.log_likelihood(counts, process.transitions)
page.record("transition_log_likelihood", likelihood)
states, transitions = tables.state_table(curves), tables.transition_table(process)
page.save(states, "inflow_states")
page.save(transitions, "transitions")
page.figure(
    figures.inflow_model(inflows, states, transitions),
    "inflow_model",
    alt="Left: weekly inflows as dots, with smooth quantile curves. Right: the "
    "probability of moving from the driest state to each state, through the year.",
    caption="The inflow model, after the paper's figure 1. The largest floods lie "
    "above the first panel.",
)

# %% [markdown]
# ## From states to megawatts
#
# A state is only a band, and the reservoir needs an amount. Each observed week has a *position* in
# its band: 0 on the lower curve and 1 on the upper. The two outer bands have only one curve, so there
# the position is the ratio to that curve, or the distance from it if the curve comes near zero. We
# pool the positions over the year, stretch them over the band of the week in hand, and round each to
# a whole *block* of power. Storage and thermal output are counted in the same blocks.

# %%
system = periodic.HydroSystem(
    demand_mw=demand_mw,
    reservoir_gwh=reservoir_gwh,
    thermal_mw=thermal_mw,
    hydro_mw=hydro_mw,
    block_mw=block_mw or periodic.choose_block(demand_mw),
    thermal_usd_mwh=thermal_usd_mwh,
    unserved_usd_mwh=unserved_usd_mwh,
)
blocks = periodic.inflow_blocks(process, system, rounding)

page.say(f"""
    A reservoir of {reservoir_gwh:,g} GWh and {thermal_mw:,g} MW of thermal plant serve
    a steady {demand_mw:,g} MW. An MWh costs {thermal_usd_mwh:,g} USD in fuel, or
    {unserved_usd_mwh:,g} if it goes unserved. Rounding to blocks of
    {number(system.block_mw)} MW, by the rule `{blocks.rule}`, changes the mean inflow
    by {abs(blocks.bias):.2%}.
""")

# %% [markdown]
# ## The decision process
#
# At the start of each week the operator sees the storage and **last week's** inflow state, which
# together make the state $s$, and sets the thermal output $k$. Then the chain takes its step and the
# inflow arrives. Water serves the rest of demand while it lasts, any shortfall is charged as unserved
# energy, and what the reservoir cannot hold is spilt. That fixes the week's expected cost $C_{skt}$, and
# the probability $P_{ss't}(k)$ of moving to state $s'$. An operator with a sure forecast of the coming
# week's state can set `known_state` to `this_week`, and gets another table.
#
# To see the method whole, we start with a reservoir of three blocks.

# %%
block = demand_mw / 14
pond = replace(system, block_mw=block, reservoir_gwh=3 * block * 168 / 1000)
small = periodic.reservoir_mdp(process, pond, rounding)
if known_state == "last_week":
    small = periodic.delayed(small)

P = np.array([small.transitions(t) for t in range(52)])  # week, state, action, next
C = small.cost.reshape(P.shape[:3])  # week, state, action

# %% [markdown]
# We want the rule with the least expected cost a year, in the long run. The paper finds it from a
# linear programme, whose variable $y_{skt}$ is the probability of being in state $s$ and taking action
# $k$ in week $t$:
#
# $$
# \begin{aligned}
# \min_{y \ge 0}\quad & \sum_{t,s,k} C_{skt}\, y_{skt} \\
# \text{subject to}\quad & \sum_{s,k} y_{skt} = 1, \\
# & \sum_k y_{s',k,t+1} = \sum_{s,k} P_{ss't}(k)\, y_{skt}.
# \end{aligned} \tag{4}
# $$
#
# The first constraint makes each week's $y$ a distribution. The second says that the probability of
# a state next week is whatever flows into it from this week. December flows into January, so there
# is no starting level to choose and no end to exploit.


# %%
def programme(C, P):
    import pyomo.environ as pyo

    WEEKS, STATES, ACTIONS = map(range, C.shape)
    m = pyo.ConcreteModel()
    m.y = pyo.Var(WEEKS, STATES, ACTIONS, domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(C[i] * m.y[i] for i in m.y))

    @m.Constraint(WEEKS)
    def total_probability(m, t):
        return sum(m.y[t, s, k] for s in STATES for k in ACTIONS) == 1

    @m.Constraint(WEEKS, STATES)
    def balance(m, t, to):
        ways = np.argwhere(P[t, :, :, to]).tolist()
        arriving = sum(P[t, s, k, to] * m.y[t, s, k] for s, k in ways)
        return sum(m.y[(t + 1) % 52, to, k] for k in ACTIONS) == arriving

    return m


# %% [markdown]
# At the paper's size, general solvers struggle with this programme: it is large, and the
# probabilities of rare states are tiny. Its dual is much easier. Let $h_t(s)$ be the extra future
# cost of being in state $s$, and $g_t$ a cost common to all states in week $t$. At the optimum,
#
# $$ g_t + h_t(s) = \min_k \Big[ C_{skt} + \sum_{s'} P_{ss't}(k)\, h_{t+1}(s') \Big], \tag{5} $$
#
# and $\sum_t g_t$ is the cost of a year. *Value iteration* applies equation 5 backwards, round and
# round the year, until a further year adds the same cost to every state. The minimising $k$ is the
# policy. Unlike $y$, it tells us what to do even in states that are never reached.

# %%
h = np.zeros(C.shape[1])
for _ in range(10):
    a_year_later = h
    for t in reversed(range(52)):
        h = (C[t] + P[t] @ h).min(axis=1)

added = (h - a_year_later) / 1e6
page.say(f"""
    The tenth year adds between {added.min():.4f} and {added.max():.4f} million USD.
    The package's `solve_mdp` finds {periodic.solve_mdp(small).cost / 1e6:.4f}.
""")

# %% tags=["paper", "study"]
if page.replicating:
    from offing.solvers import solve

    model, costs = programme(C, P), {"Value iteration": added.mean()}
    for label in ("HiGHS", "GLPK"):
        outcome = solve(model, label.lower())
        costs[label] = np.nan if outcome.objective is None else outcome.objective / 1e6
    page.table(
        pd.Series(costs).rename_axis("method").to_frame("cost_musd"),
        "solver_agreement",
        caption="Equation 5 and programme 4 on the small reservoir.",
        formats=".4f",
        labels={"method": "Method", "cost_musd": "Cost (million USD a year)"},
    )

# %% [markdown]
# ## The best policy
#
# `solve_mdp` is the same recursion, but never forms $P$, so the whole reservoir takes a moment. We
# need not trust it. Running the policy forwards gives a $y$ for programme 4, and $(g, h)$ is a
# solution of its dual. If both are feasible and their costs agree, no policy can do better.

# %%
planner = Planner(basis, quantile_levels, system, rounding, known_state)
mdp = planner.mdp(process)
solution = periodic.solve_mdp(mdp)
proof = periodic.certify(mdp, solution)

_, m, levels, actions = mdp.cost.shape
sizes = {"storage_levels": levels, "states": m * levels, "actions": actions}
basis_of = None if page.data == "own" else "paper"
page.record_all(sizes | {"lp_variables": mdp.cost.size}, data=basis_of)
page.record("expected_cost_musd", solution.cost / 1e6)
for key in ("gap", "primal_residual", "dual_residual"):
    page.record(f"certificate_{key}", getattr(proof, key))
page.say(f"""
    Programme 4 has {mdp.cost.size:,} variables. The policy's cost and the dual bound
    differ by a fraction of {proof.gap:.0e}, and no constraint of either is broken by
    more than {max(proof.primal_residual, proof.dual_residual):.0e}.
""")

# %%
policy = tables.policy_table(solution, planner)
storage = tables.storage_table(solution, system)

page.save(policy, "dispatch_policy")
page.save(storage, "storage_percentiles")
shape = tables.plan_findings(process, solution, system)
page.record_all(shape)
page.figure(
    figures.policy_and_storage(policy, storage),
    "policy_and_storage",
    alt="Left: the best thermal output by week and storage. Right: percentile bands "
    "of storage through the year under that policy.",
    caption="The solution, after the paper's figure 2. In the first panel, find the "
    "date and the storage, and read off the thermal output.",
    core=True,
)
if page.data != "own" and reservoir_gwh:
    page.say(f"""
        The paper finds storage widely spread in January and fairly full by May. Here
        the outer band spans {shape["january_storage_spread"]:.0%} of the reservoir in
        week 1, and the median is {shape["may_storage_median"]:.0%} full in week 18.
    """)
answer = (
    f"In the model, the best policy costs {number(solution.cost / 1e6)} million USD a "
    f"year, and holds most water in week {storage['p50_gwh'].idxmax()}. Its table, "
    f"`dispatch_policy.csv`, is read with **{known_state.replace('_', ' ')}'s** inflow."
)
warning = tables.size_warning(system, mean_mw) if page.data == "own" else ""
page.answer(answer + warning)

# %% [markdown] tags=["paper", "study"]
# ### At what size does more storage stop paying?
#
# Move the slider, and watch the cost and how near the band comes to empty.

# %% tags=["paper", "study"]
if page.teaching:
    page.explore(tables.explorer(process, planner))

# %% [markdown]
# ## The price of water
#
# Why does the policy switch where it does? The slope of $h_t$ with storage is the *water value*: the
# future cost that one more stored MWh would save. Water is worth nothing if it will be spilt, and up
# to the cost of unserved energy if it will prevent a shortage. It pays to burn fuel just when the
# water that this spares is worth more than the fuel. So the policy comes down to a *trigger level*
# for each week and state: the highest storage at which over half the thermal plant runs.

# %%
triggers = tables.trigger_table(solution, system)
if studies:
    page.figure(
        figures.water_values(policy, triggers, thermal_usd_mwh),
        "water_values",
        alt="Left: water value against storage in four seasons. Right: the trigger "
        "level through the year, for each inflow state.",
        caption="The policy as prices, with that of fuel dotted, and as trigger levels.",
    )
if page.data == "own":
    page.table(
        triggers.iloc[::4],
        "trigger_levels",
        caption="Your trigger levels in GWh, every fourth week.",
        labels={"week": "Week"} | {key: f"State {key[6]}" for key in triggers},
    )

# %% [markdown] tags=["paper", "study"]
# ## Exercises
#
# All three start from the paper's system and the inflow model fitted above, with this week's state
# known.

# %% tags=["paper", "study"]
if page.teaching:
    paper_system = periodic.HydroSystem()
    paper_mdp = periodic.reservoir_mdp(process, paper_system)
    baseline = periodic.solve_mdp(paper_mdp)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 1: The real reservoir
#
# The paper shrinks the Waitaki's storage from about 2,500 GWh to 840. Before you compute, guess: if
# storage triples, will the cost fall by nearer 5% or 50%? It helps to ask how much fuel even an
# endless reservoir would need. Then solve the MDP for 2,500 GWh.

# %% tags=["exercise", "paper", "study"]
large = None  # the result of periodic.solve_mdp

# %% tags=["solution", "paper", "study"]
if page.teaching:
    large_system = replace(paper_system, reservoir_gwh=2500)
    large = periodic.solve_mdp(periodic.reservoir_mdp(process, large_system))

    large_blocks = periodic.inflow_blocks(process, large_system)
    model_mw = np.mean(large_blocks.probability @ large_blocks.amounts_mw @ curves.shares)
    floor_usd = (1400 - model_mw) * 52 * 168 * 50
    page.say(f"""
        The cost falls by {1 - large.cost / baseline.cost:.1%}. Storage moves water in time but makes
        none: with nothing spilt or unserved, fuel would still cost {floor_usd / 1e6:.1f} million USD.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    large,
    lambda s: s.policy.shape[-1] == 150 and 0.7 * baseline.cost < s.cost < baseline.cost,
    "Change only reservoir_gwh, with dataclasses.replace, and build the MDP again.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 2: An overhaul in winter
#
# Half of the thermal plant must be overhauled in weeks 27 to 34, leaving 400 MW. Forbid the larger
# actions in those weeks by giving them infinite cost, and solve again. What does the overhaul cost,
# and how does the policy prepare for it? The axes of `paper_mdp.cost` are week (from 0), inflow
# state, storage level and action.

# %% tags=["exercise", "paper", "study"]
overhaul = None  # the result of periodic.solve_mdp

# %% tags=["solution", "paper", "study"]
if page.teaching:
    limited = paper_mdp.cost.copy()
    limited[26:34, :, :, paper_system.dispatch_mw > 400] = np.inf
    overhaul = periodic.solve_mdp(replace(paper_mdp, cost=limited))

    before, after = (
        periodic.storage_percentiles(s, paper_system, [0.5]) for s in (baseline, overhaul)
    )
    page.say(f"""
        The overhaul adds {(overhaul.cost - baseline.cost) / 1e6:.1f} million USD a year. Median storage
        at its start goes from {before[26, 0]:.0f} to {after[26, 0]:.0f} GWh. The policy can prepare only
        by burning fuel earlier, and only as far as the reservoir has room for the water saved.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    overhaul,
    lambda s: (
        (s.policy[25:35].max(axis=(1, 2)) > 4).tolist() == [True, *[False] * 8, True]
        and s.policy[26:34].max() == 4
    ),
    "Weeks 27 to 34 are the slice 26:34, and action k is 100 k MW.",
)

# %% [markdown] tags=["paper", "study"]
# ### Exercise 3: A river with no memory
#
# Suppose that each week's state were drawn afresh, with the same shares. Build that MDP by replacing
# `paper_mdp.weather`. Will it promise a higher or a lower cost? Can it keep its promise?

# %% tags=["exercise", "paper", "study"]
forgetful = None  # a CyclicMDP

# %% tags=["solution", "paper", "study"]
if page.teaching:
    forgetful = replace(paper_mdp, weather=np.broadcast_to(curves.shares, paper_mdp.weather.shape))
    naive = periodic.solve_mdp(forgetful)

    # To price a fixed policy, allow only its actions in the MDP that has the memory.
    chosen = naive.policy[..., None] == np.arange(len(paper_system.dispatch_mw))
    kept = periodic.solve_mdp(replace(paper_mdp, cost=np.where(chosen, paper_mdp.cost, np.inf)))
    page.say(f"""
        It promises {naive.cost / 1e6:.1f} million USD a year. On the river with memory its policy costs
        {kept.cost / 1e6:.1f} million, where the best is {baseline.cost / 1e6:.1f}. Independent weeks
        average out quickly, so that model seldom sees the long dry spells for which water is kept.
    """)

# %% tags=["check", "paper", "study"]
page.check(
    forgetful,
    lambda m: np.allclose(m.weather, curves.shares) and np.array_equal(m.cost, paper_mdp.cost),
    "Every row of every week's matrix should be curves.shares.",
)

# %% [markdown] tags=["paper", "study"]
# ### Project
#
# The paper's reservoir is small and its shortages are dear. Is a decision process still worth more
# than a tuned threshold when either changes? Predict where `threshold_excess_musd` and
# `seasonal_threshold_excess_musd` will be largest, run the sweep, and say where their intervals still
# exclude zero. Then design a simple rule that also looks at the river, and see how near it comes.
#
# ```sh
# offing sweep quantile_mdp_hydro --grid reservoir_gwh=420,840,2500 \
#   --grid unserved_usd_mwh=200,1000 --out sweep
# ```

# %% [markdown] tags=["study"]
# ## Does it hold?
#
# So far the model has marked its own work. Now we deal the years into groups, or *folds*, refit
# everything but the number of harmonics without one fold, and score that fold's years. Intervals are
# 95% intervals that treat years as independent.

# %% tags=["study"]
study = None
if studies:
    try:
        years = held_out.deal_years(record, 1000 if full else 8, fold_layout)
        folds = held_out.refit(record, planner, years)
        study = rivals.study_rivals(record, planner, folds, solver, page.replicating, doubt)
    except (InputError, periodic.ConvergenceError) as error:
        page.say(f"**Nothing below could be tested.** {error}")
style = {
    "formats": ",.1f" if solution.cost > 1e7 else ".3g",
    "labels": figures.LABELS,
    "intervals": {"extra_musd": ("low", "high")},
}

# %% [markdown] tags=["study"]
# ### What is the policy worth?

# %% tags=["study"]
if study:
    worth = rivals.replay_findings(study)
    page.record_all(worth)
    outcome = (
        f" On unseen years the policy costs {number(worth['replayed_cost_musd'].value)} million, "
        f"and saves {spanned(worth['threshold_excess_musd'])} million against a tuned "
        f"storage threshold, or {spanned(worth['seasonal_threshold_excess_musd'])} if that "
        "threshold follows the seasons."
    )
    page.say(outcome)
    page.answer(answer + outcome + warning)
    page.save(study.years, "replay_by_year")
    page.table(
        held_out.compare(study.years, "Fourier policy"),
        "replay",
        caption="Means a year, and each rule's cost above the policy's.",
        columns=["rule", "cost_musd", "extra_musd", "unserved_gwh", "spill_gwh"],
        **style,
    )
    page.figure(
        figures.replay(study.years, study.weeks),
        "replay",
        alt="Left: each rule's yearly costs. Right: its storage in a dry year.",
        caption="Four ways to run the same reservoir through the same inflows.",
    )

# %% [markdown] tags=["study"]
# We replay the record week by week, with unrounded inflows, and each year follows the rules that were
# made without it. Ours is the *Fourier policy*. A *threshold* burns fuel when storage is below some level, which is constant or a
# sinusoid, and is tuned by replaying the training years. The *myopic rule* treats stored water as free.
# *Perfect foresight* is a linear programme that knows every inflow: no policy can beat its total,
# though one may win a single year. All start half full, and water drawn from storage is charged at the
# price of fuel, so none gains by finishing empty.
#
# ### Does it matter which week's state is known?

# %% tags=["study"]
if study:
    timing = held_out.study_timing(record, planner, folds)
    penalty = held_out.extra_costs(timing)
    page.record("forecast_value_musd", penalty["Last week's state"])
    page.record("wrong_table_excess_musd", penalty["Wrong table"])
    page.say(f"""
        Knowing the coming week's state would save
        {spanned(penalty["Last week's state"])} million USD a year. Reading that
        forecaster's table with last week's state costs {spanned(penalty["Wrong table"])}
        million more than reading it as meant, so use the table made for what you know.
    """)
    page.save(timing, "timing")

# %% [markdown] tags=["study"]
# ### Does the chain know how dry a year can be?

# %% tags=["study"]
if study:
    try:
        chains, found = droughts.study_droughts(record, planner, folds, memory_weeks)
    except (InputError, periodic.ConvergenceError) as error:
        page.say(f"**Not tested**, since the larger chains cannot be fitted. {error}")
    else:
        page.record_all(found)
        page.say(f"""
            Under the paper's chain, the standard deviation of a year's mean inflow is
            {spanned(found["yearly_spread_ratio"])} times the river's. Twice the states
            change a year's cost by {spanned(found["finer_states_excess_musd"])} million
            USD, and a longer memory by {spanned(found["slow_state_excess_musd"])}.
        """)
        page.table(
            chains,
            "droughts",
            caption="That spread, and the energy left unserved in a year, as each chain "
            "expects and as replayed. Extra cost is in million USD a year.",
            columns=["chain", "spread_mw", "expected_unserved_gwh", "unserved_gwh", "extra_musd"],
            **style,
        )

# %% [markdown] tags=["study"]
# A chain that remembers one week can miss droughts that last for seasons. It then expects less
# shortage than its policy meets, and its cost is too hopeful. We try two remedies. One cuts every band
# in two. The other adds to the state whether the last `memory_weeks`, 13 by default, were wetter than
# usual. A remedy is shown to pay only if the whole interval of its extra cost is below zero.
#
# ### Do the periodic terms earn their place?

# %% tags=["study"]
if study:
    gain = mean_interval(study.scores["Periodic"] - study.scores["Sinkhorn-Knopp"])
    page.record("periodic_log_likelihood_gain_per_year", gain)
    page.say(f"""
        {leaning(gain, "Yes.", "No.", "These years cannot tell.")} Against Sinkhorn-Knopp,
        they change the held-out log-likelihood by {spanned(gain, unit=" a year")}.
    """)
    page.table(
        rivals.chain_scores(record, process, study),
        "chain_scores",
        caption="Log-likelihood of the transitions; higher is better.",
        formats=",.1f",
        labels={"estimator": "Estimator", "fitted": "Fitted", "held_out": "Held out"},
    )

# %% [markdown] tags=["study"]
# Compare within a column, since held-out years omit the step from one year to the next. So that one
# unforeseen transition cannot score minus infinity, each estimator gives a little of its
# probability (`doubt`) to independent draws.

# %% [markdown] tags=["paper", "study"]
# ### Is there a month-end effect?

# %% tags=["paper", "study"]
if study and page.replicating:
    if resampling == "halves":
        ratios = halves.plan_claims(record, planner, seed, splits=300 if full else 100)
    else:
        ratios = halves.jackknifed_claims(record, planner, folds)
    key = "month_end_ratio" if month_end_measure == "output" else "month_end_shift_ratio"
    page.record_all(ratios | {"month_end_effect": ratios[key]})
    page.say(f"""
        When the month turns, a monthly model moves the mean thermal output
        {spanned(ratios["month_end_ratio"], ".2f")} times as far as the Fourier model,
        and the decision {spanned(ratios["month_end_shift_ratio"], ".2f")} times as far.
        It adds {spanned(worth["monthly_excess_musd"])} million USD to a replayed year.
    """)
    page.figure(
        figures.month_end(halves.month_end_weeks(record, planner)),
        "month_end",
        alt="Mean thermal output, and the weekly change of decision, for two models.",
        caption="The two measures. Dots mark the first week of each month.",
    )

# %% [markdown] tags=["paper", "study"]
# The paper expects this effect but does not measure it. We swap the Fourier basis for twelve monthly
# steps and keep all else. The mean output is the ledger's test. But a mean over all states can hide what
# one operator sees, so the second measure holds the storage and the river still, and moves only the
# calendar. We chose it after seeing the first, so it counts only in the
# audit. These intervals, and the ledger's on storage, come from refitting on random halves of the years.

# %% [markdown] tags=["paper"]
# ### Where we depart from the paper
#
# - **The inflows are not the paper's**, and we read its text without its figures. So we compare
#   what it says in words and numbers, and not the curves themselves.
# - **The timing is our reading.** The paper draws a week's inflow from the state in which the action
#   is taken, and does not say how the operator learns that state. We use the last one observed. The
#   audit gives the verdicts with the coming one.
# - **The rounding is our reading.** The paper matches the empirical distribution as closely as it
#   can, without naming a measure of closeness. We take the nearest block inside the band, or split
#   each position between two blocks if that would move the mean by over 2%.
# - **We solve equation 5** in place of programme 4. The certificate shows that this is the same
#   optimum.
# - **Other sizes are allowed.** If demand or capacity is not a whole number of blocks, water that
#   lands between two storage levels is shared between them.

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
# Change a parameter, or bring a river of your own as a file of dates and inflows:
#
# ```sh
# offing run quantile_mdp_hydro -p reservoir_gwh 2500 --out results
# offing run quantile_mdp_hydro -p inflow_file river.csv -p demand_mw 500 --out results
# papermill notebooks/quantile_mdp_hydro.ipynb out.ipynb -p demand_mw 1500
# ```
#
# ## References
#
# - A. Khojaste, G. Pritchard and G. Zakeri. Quantile Fourier regressions for decision making under
#   uncertainty. The works below are as it cites them.
# - R. Koenker (2005). *Quantile Regression*. Cambridge University Press.
# - G. Pritchard (2015). Stochastic inflow modelling for hydropower scheduling problems. *European
#   Journal of Operational Research* 246, 496–504.
# - R. Sinkhorn and P. Knopp (1967). Concerning nonnegative matrices and doubly stochastic matrices.
#   *Pacific Journal of Mathematics* 21, 343–348.
# - D. J. White (1993). *Markov Decision Processes*. Wiley.

# %% tags=["hide-input"]
page.close()
