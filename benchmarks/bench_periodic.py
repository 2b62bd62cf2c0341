"""Quantile regression against R and statsmodels; decision processes against QuantEcon and HiGHS."""

import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from harness import Growth, PeerMissing, Race, Timing, best_time, run_r
from scipy import sparse
from scipy.optimize import linprog

from offing import periodic
from offing.datasets import new_england, waitaki
from offing.datasets.cache import choose_data

TAUS = [0.25, 0.5, 0.75]
MANY_TAUS = (np.arange(1, 20) / 20).tolist()
LP_LIMIT_S = 8
TOLERANCE = 1e-11  # solve_mdp's own

# Prints the times and the coefficients of pfn, then of pfnb, which is not repeated if it takes over
# twice as long.
QUANTREG = """
suppressMessages(library(quantreg))
arguments <- commandArgs(TRUE)
n <- as.integer(arguments[2])
taus <- as.numeric(arguments[-(1:2)])
table <- matrix(readBin(arguments[1], "double", n * 26), n, byrow = TRUE)
x <- table[, 1:25]
y <- table[, 26]
set.seed(1)
fits <- list(
  function() sapply(taus, function(tau) rq.fit.pfn(x, y, tau)$coefficients),
  function() rq.fit.pfnb(x, y, taus)$coefficients
)
best <- Inf
for (fit in fits) {
  times <- c()
  while (length(times) < 3 && (!length(times) || min(times) < 2 * best)) {
    spent <- system.time(beta <- suppressWarnings(fit()))
    times <- c(times, spent[["user.self"]] + spent[["sys.self"]])
  }
  best <- min(best, times)
  cat(times, "\\n")
  cat(format(c(beta), digits = 17), "\\n")
}
"""


def net_demand():
    measured = choose_data("quantile_mdp_wind", "auto") == "public"
    demand = new_england.load_demand() if measured else new_england.simulate_demand()
    wind = 1446 * new_england.turbine_output_mw(new_england.load_wind(), 100, 0.11)
    return periodic.hourly_record(demand - wind), "measured" if measured else "simulated"


def regression_races(design, y, kind, taus):
    def loss(beta):
        return periodic.pinball_loss(y[:, None] - design @ np.transpose(beta), taus).sum()

    ours_s, ours = best_time(lambda: periodic.fit_quantiles(design, y, taus), 5)

    def race(peer, peer_s, beta, target, strongest=True):
        excess = loss(beta) / loss(ours) - 1
        problem = f"{len(taus)} quantiles of {kind} net demand, {len(y):,} × {design.shape[1]}"
        agreement = f"the peer's loss differs from ours by a fraction of {excess:+.0e}"
        agrees = bool(-1e-12 < excess < 1e-6)
        times = ours_s, peer_s, target
        return Race("fit_quantiles", problem, peer, *times, agreement, agrees, strongest=strongest)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.bin"
        np.column_stack([design, y]).tofile(path)
        try:
            lines = run_r(QUANTREG, path, len(y), *taus).strip().splitlines()
        except PeerMissing as missing:
            print(f"Leaving out the race against quantreg: {missing}")
        else:
            rows = [np.array(line.split(), dtype=float) for line in lines]
            runs = zip(map(Timing, rows[::2]), ("pfn", "pfnb"), rows[1::2], strict=True)
            (seconds, name, beta), (slower_s, slower, _) = sorted(runs, key=lambda run: run[0])
            peer = f"R quantreg, {name} ({slower} takes {slower_s / seconds:.1f} times as long)"
            yield race(peer, seconds, beta.reshape(len(taus), -1), 5)
    if taus == TAUS:
        with warnings.catch_warnings(action="ignore"):  # it may not converge; the loss tells
            peer = best_time(lambda: [sm.QuantReg(y, design).fit(q=tau).params for tau in taus], 1)
        yield race("statsmodels QuantReg, default settings", *peer, 20, strongest=False)


def regression_growth(design, y):
    # Noise makes the ten copies distinct rows.
    noise = np.random.default_rng(0).normal(0, 500, 10 * len(y))
    seconds, megabytes = [], []
    for copies in (1, 10):
        problem = np.tile(design, (copies, 1)), np.tile(y, copies) + noise[: copies * len(y)], TAUS
        seconds.append(best_time(lambda problem=problem: periodic.fit_quantiles(*problem), 5)[0])
        tracemalloc.start()
        periodic.fit_quantiles(*problem)
        megabytes.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    rows = f"{len(y):,} to {10 * len(y):,} rows of 25"
    return [
        Growth("fit_quantiles", rows, "s", *seconds),
        Growth("fit_quantiles", rows, "MB", *megabytes),
    ]


def reservoir():
    measured = choose_data("quantile_mdp_hydro", "auto") == "public"
    inflows = waitaki.load_waitaki() if measured else waitaki.simulate_waitaki()
    record = periodic.weekly_record(inflows["year"], inflows["week"], inflows["inflow_mw"])
    basis = periodic.fourier_basis(np.arange(52), 52, 2)
    process = periodic.fit_process(record, basis, [0.1, 0.5, 0.9], ratios=True)
    return periodic.reservoir_mdp(process, periodic.HydroSystem())


def backup(record):
    basis = periodic.fourier_basis(np.arange(8760), (8760, 24), 2)
    process = periodic.fit_process(record, basis, TAUS, ratios=False)
    return periodic.backup_mdp(process, periodic.ThermalFleet())


def bellman_operators(mdp):
    """Return a DiscreteDP for each step, as sparse pairs of a state and an allowed action."""
    from quantecon.markov import DiscreteDP

    steps = []
    for t, cost in enumerate(mdp.cost.reshape(len(mdp.cost), -1, mdp.cost.shape[-1])):
        allowed = np.nonzero(np.isfinite(cost))
        moves = sparse.csr_matrix(mdp.transitions(t)[allowed])
        with warnings.catch_warnings(action="ignore"):  # that a discount of 1 limits its methods
            steps.append(DiscreteDP(-cost[allowed], moves, 1, *allowed))
    return steps


def quantecon_cost(steps):
    """Sweep the cycle, keeping values and actions, to the same test of convergence as ours."""
    values = np.zeros((len(steps) + 1, steps[0].num_states))
    policy = np.zeros(values.shape, dtype=int)
    while True:
        for t in reversed(range(len(steps))):
            steps[t].bellman_operator(values[t + 1], Tv=values[t], sigma=policy[t])
        added = values[0] - values[-1]
        if np.ptp(added) <= TOLERANCE * np.abs(values[0]).max():
            return -added.mean()
        values[-1] = values[0] - values[0].max()


def quantecon_race(mdp, name, repeats):
    """Building and compiling the peer is not timed. Checking our input is."""
    try:
        steps = bellman_operators(mdp)
    except ImportError:
        print("Leaving out the race against QuantEcon: install the 'bench' extra.")
        return
    quantecon_cost(steps)
    peer_s, cost = best_time(lambda: quantecon_cost(steps), repeats)
    ours_s, solution = best_time(lambda: periodic.solve_mdp(mdp, TOLERANCE), repeats)
    difference = abs(cost / solution.cost - 1)
    values_s, _ = best_time(lambda: periodic.relative_values(mdp, TOLERANCE, 3000), repeats)
    agreement = (
        f"the costs differ by a fraction of {difference:.0e}; we also find the long-run "
        f"probabilities, and without them are {peer_s / values_s:.1f} times as fast"
    )
    problem = f"{name}, {mdp.cost.size:,} variables"
    peer = "QuantEcon DiscreteDP, a sparse Bellman operator for each step"
    yield Race("solve_mdp", problem, peer, ours_s, peer_s, 4, agreement, bool(difference < 1e-9))


def programme_race(mdp):
    ours_s, proof = best_time(lambda: periodic.certify(mdp, periodic.solve_mdp(mdp)), 5)

    # Programme 4 goes to HiGHS as matrices, so that building it does not count against the peer.
    states, actions = mdp.transitions(0).shape[:2]
    arriving = [sparse.csr_array(mdp.transitions(t).reshape(-1, states).T) for t in range(52)]
    leaving = sparse.kron(sparse.eye_array(52 * states), np.ones(actions), format="csr")
    balance = leaving[np.roll(np.arange(52 * states), -states)] - sparse.block_diag(arriving)
    totals = sparse.kron(sparse.eye_array(52), np.ones(states * actions))
    matrix = sparse.vstack([totals, balance], format="csc")
    right = np.append(np.ones(52), np.zeros(52 * states))
    start = time.process_time()
    lp = linprog(
        mdp.cost.ravel() / 1e6, A_eq=matrix, b_eq=right, options={"time_limit": LP_LIMIT_S}
    )
    peer_s = Timing([time.process_time() - start])
    if lp.success:
        difference = abs(1e6 * lp.fun / proof.primal_cost - 1)
        agreement = f"the costs differ by a fraction of {difference:.0e}"
    else:
        difference = proof.gap
        ending = "reached its time limit" if lp.status == 1 else "stopped without a solution"
        agreement = f"HiGHS {ending}; our duality gap is {proof.gap:.0e}"
    problem = f"the paper's reservoir, {mdp.cost.size:,} variables"
    peer = "HiGHS on the linear programme"
    method = "solve_mdp and certify"
    return Race(
        method, problem, peer, ours_s, peer_s, 500, agreement, difference < 1e-6, lp.success, False
    )


def run():
    (record, kind), lake = net_demand(), reservoir()
    design, y = periodic.fourier_basis(record.step, (8760, 24), 2), record.value
    return [
        *quantecon_race(lake, "the paper's reservoir", 25),
        *quantecon_race(backup(record), "the paper's backup of wind", 7),
        *regression_races(design, y, kind, TAUS),
        *regression_races(design, y, kind, MANY_TAUS),
        *regression_growth(design, y),
        programme_race(lake),
    ]
