"""Whether the chain makes years as dry as the river does, and two ways to lengthen its memory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing import periodic
from offing.intervals import Estimate, jackknife_interval
from offing.parallel import progress
from offing.periodic import Process, Record, Solution
from offing.studies.hydro.held_out import Fold, compare, extra_costs, replay
from offing.studies.hydro.planner import Planner
from offing.studies.seasonal import yearly

PLAIN, FINER, SLOW = "The paper's chain", "Twice the states", "Wet or dry spell"


@dataclass(frozen=True)
class Chain:
    """A chain whose states stand for a process's bands, and the state of each observed week."""

    process: Process
    band: np.ndarray
    shares: np.ndarray
    transitions: np.ndarray
    states: np.ndarray


def plain_chain(record: Record, process: Process) -> Chain:
    """Return the process's own chain, with a state for each band."""
    shares, states = process.curves.shares, process.curves.states(record)
    return Chain(process, np.arange(len(shares)), shares, process.transitions, states)


def slow_chain(record: Record, train: Record, process: Process, memory_weeks: int) -> Chain:
    """Split each state in two, by whether the weeks up to it were wetter than usual.

    A week's wetness is the level at the middle of its band. The chain is fitted to ``train``.
    """
    curves, m = process.curves, len(process.curves.shares)
    wetness = curves.shares.cumsum() - curves.shares / 2

    def states(part: Record) -> np.ndarray:
        bands = curves.states(part)
        total = np.append(0, np.cumsum(wetness[bands] - 0.5))
        start = part.tick.searchsorted(part.tick - memory_weeks, side="right")
        return bands + m * (total[1:] - total[start] > 1e-9)

    seen, first = states(train), np.flatnonzero(np.diff(train.tick) == 1)
    counts = np.zeros((52, 2 * m, 2 * m))
    np.add.at(counts, (train.step[first], seen[first], seen[first + 1]), 1)
    sizes = np.bincount(seen, minlength=2 * m).reshape(2, m) + 0.5  # no state may be empty
    shares = (curves.shares * sizes / sizes.sum(axis=0)).ravel()
    never_left = counts.sum(axis=(0, 2)) == counts.sum(axis=0).diagonal()
    counts[:, never_left] += shares / 52  # one move to anywhere, or the fit makes the state a trap
    transitions = periodic.transition_matrices(periodic.fit_periodic_chain(counts, shares), 52)
    return Chain(process, np.tile(np.arange(m), 2), shares, transitions, states(record))


def yearly_spread_mw(chain: Chain) -> float:
    """Return the standard deviation of a year's mean inflow under a chain, exactly."""
    process = chain.process
    means = (process.origin + process.width * [p.mean() for p in process.positions])[:, chain.band]
    noise = (process.width**2 * [p.var() for p in process.positions])[:, chain.band]
    means = means - (means @ chain.shares)[:, None]
    ahead, variance = np.zeros(len(chain.band)), 0.0  # the expected excess in the rest of the year
    for t in reversed(range(52)):
        ahead = chain.transitions[t] @ ahead
        variance += chain.shares @ (noise[t] + means[t] ** 2 + 2 * means[t] * ahead)
        ahead += means[t]
    return float(np.sqrt(variance) / 52)


def observed_spread_mw(record: Record) -> float:
    """Return the standard deviation of mean inflow over the years that are nearly complete.

    Each week is taken from the mean for its time of year, so a gap in one season adds no spread.
    """
    values = pd.Series(record.value)
    years = (values - values.groupby(record.step).transform("mean")).groupby(record.year)
    return float(years.mean()[years.size() >= 0.8 * 52].std())


def _solve(chain: Chain, planner: Planner) -> Solution:
    mdp = periodic.reservoir_mdp(chain.process, planner.system, planner.rounding)
    assert mdp.drift is not None
    cost, drift = mdp.cost[:, chain.band], mdp.drift[:, chain.band]
    wider = replace(mdp, cost=cost, weather=chain.transitions, drift=drift)
    return periodic.solve_mdp(planner.timed(wider))


def study_droughts(
    record: Record, planner: Planner, folds: Sequence[Fold], memory_weeks: int = 13
) -> tuple[pd.DataFrame, dict[str, Estimate]]:
    """Set what each chain expects beside what its policy meets on held-out years.

    Returns
    -------
    table : pandas.DataFrame
        For each chain, its spread of yearly inflow and the unserved energy that it expects, both
        as means over the folds; then the columns of :func:`compare`. A last row has the spread
        of the record itself.
    findings : dict
        Its main figures, and the spread under the paper's chain over that of the record.
    """
    system, edges = planner.system, np.concatenate([[0], np.asarray(planner.taus), [1]])
    finer = replace(planner, taus=np.union1d(planner.taus, (edges[1:] + edges[:-1]) / 2))
    rules: list[dict[str, np.ndarray]] = []
    rows = []
    for fold in progress(folds, "Longer memories"):
        chains = {
            PLAIN: plain_chain(record, fold.process),
            FINER: plain_chain(record, finer.fit(fold.train)),
            SLOW: slow_chain(record, fold.train, fold.process, memory_weeks),
        }
        rules.append({})
        for name, chain in chains.items():
            best = _solve(chain, planner)
            rules[-1][name] = planner.follow(record, chain.states, best.policy)
            fuel = 168 * system.thermal_usd_mwh * periodic.mean_dispatch_mw(best, system).sum()
            unserved_gwh = (best.cost - fuel) / system.unserved_usd_mwh / 1000
            rows.append((name, yearly_spread_mw(chain), unserved_gwh))
    expected = pd.DataFrame(rows, columns=["rule", "spread_mw", "expected_unserved_gwh"])
    met = compare(yearly(replay(record, system, folds, rules), "rule", 52, 168), PLAIN)
    table = expected.groupby("rule", sort=False).mean().join(met).rename_axis("chain")

    table.loc["The river", "spread_mw"] = observed = observed_spread_mw(record)

    modelled = expected.loc[expected["rule"] == PLAIN, "spread_mw"]
    refits = np.log(modelled / [observed_spread_mw(fold.train) for fold in folds])
    whole = yearly_spread_mw(plain_chain(record, planner.fit(record))) / observed
    return table, {
        "yearly_spread_ratio": Estimate(*np.exp(jackknife_interval(np.log(whole), refits))),
        "finer_states_excess_musd": extra_costs(met)[FINER],
        "slow_state_excess_musd": extra_costs(met)[SLOW],
    }
