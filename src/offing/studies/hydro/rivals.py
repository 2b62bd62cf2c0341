"""The policy beside its rivals, and the chain beside simpler ones, on held-out years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing import periodic
from offing.intervals import Estimate, mean_interval
from offing.parallel import progress
from offing.periodic import HydroSystem, Process, Record
from offing.studies.hydro import thresholds
from offing.studies.hydro.held_out import Fold, refit, replay
from offing.studies.hydro.planner import Planner
from offing.studies.seasonal import yearly

POLICY = "Fourier policy"
# A transition that the fitted years never show would score minus infinity. So every estimator
# gives this share of its probability to independent draws.
DOUBT = 0.001


@dataclass(frozen=True)
class HydroStudy:
    """What :func:`study_reservoir` finds.

    Attributes
    ----------
    scores : pandas.DataFrame
        The log-likelihood of each year (rows) under each estimator of the chain (columns).
    weeks, years : pandas.DataFrame
        Each rule's operation in each week, and its cost and energies in a year of 52 weeks.
    dispatch_mw, shift_mw : numpy.ndarray, shape (folds, models, 52)
        The mean thermal output, and the weekly shift in decisions, under each fold's Fourier
        model and then its monthly one.
    """

    scores: pd.DataFrame
    weeks: pd.DataFrame
    years: pd.DataFrame
    dispatch_mw: np.ndarray
    shift_mw: np.ndarray


def study_rivals(
    record: Record,
    planner: Planner,
    folds: Sequence[Fold],
    solver: str = "highs",
    monthly: bool = True,
    doubt: float = DOUBT,
) -> HydroStudy:
    """Score the three chains, and replay the policy beside its rivals.

    With ``monthly``, a policy built on piecewise-constant quantiles is one of them.
    """
    system, stepped = planner.system, replace(planner, basis=periodic.monthly_basis(52))
    rules, decisions = [], []
    for fold in progress(folds, "Rivals"):
        plans = {POLICY: (fold.process, fold.solution)}
        if monthly:
            plans["Monthly policy"] = stepped.plan(fold.train)
        decisions.append([planner.decisions(fold.train, *plan) for plan in plans.values()])
        policies = {name: (process, best.policy) for name, (process, best) in plans.items()}
        policies["Myopic rule"] = fold.process, planner.mdp(fold.process).cost.argmin(axis=-1)
        tuned = thresholds.threshold_policy(thresholds.tune_thresholds(fold.train, system), system)
        rules.append(
            {"Tuned threshold": tuned[record.step, 0], "Seasonal threshold": tuned[record.step, 1]}
            | {
                name: planner.follow(record, process.curves.states(record), policy)
                for name, (process, policy) in policies.items()
            }
        )
    weeks = replay(record, system, folds, rules, solver)
    scores = pd.concat(_held_out_scores(record, fold, doubt) for fold in folds).sort_index()
    dispatch, shift = np.moveaxis(np.array(decisions), 2, 0)
    return HydroStudy(scores, weeks, yearly(weeks, "rule", 52, 168), dispatch, shift)


def study_reservoir(
    record: Record,
    basis: np.ndarray,
    taus: ArrayLike,
    system: HydroSystem,
    folds: list[np.ndarray],
    rule: str = "auto",
    solver: str = "highs",
    monthly: bool = True,
    known_state: str = "this_week",
) -> HydroStudy:
    """Refit without each fold's years, and replay the policy on them beside its rivals.

    ``known_state`` is ``"this_week"``, which takes a forecast, or ``"last_week"``.
    """
    planner = Planner(basis, taus, system, rule, known_state)
    return study_rivals(record, planner, refit(record, planner, folds), solver, monthly)


def _chains(counts: np.ndarray, process: Process, extra: float = 0) -> dict[str, np.ndarray]:
    return {
        "Counts": periodic.count_matrix(counts),
        "Sinkhorn-Knopp": periodic.sinkhorn_matrix(counts + extra, process.curves.shares),
        "Periodic": process.transitions,
    }


def _held_out_scores(record: Record, fold: Fold, doubt: float) -> pd.DataFrame:
    curves = fold.process.curves
    counts = curves.count_transitions(fold.train) + 1e-9  # an empty row or column stays estimable
    unseen = [curves.count_transitions(record.take(record.year == year)) for year in fold.years]
    scores = {
        name: [periodic.log_likelihood(n, (1 - doubt) * p + doubt * curves.shares) for n in unseen]
        for name, p in _chains(counts, fold.process, DOUBT / 52).items()
    }
    return pd.DataFrame(scores, pd.Index(fold.years, name="year"))


def chain_scores(record: Record, process: Process, study: HydroStudy) -> pd.DataFrame:
    """Return each estimator's log-likelihood on the fitted years and on the held-out ones."""
    counts = process.curves.count_transitions(record)
    fitted = {k: periodic.log_likelihood(counts, p) for k, p in _chains(counts, process).items()}
    return pd.DataFrame({"fitted": fitted, "held_out": study.scores.sum()}).rename_axis("estimator")


def replay_findings(study: HydroStudy) -> dict[str, Estimate]:
    """Return the policy's replayed cost, and its distance from each rival in the same years."""
    cost = study.years["cost_musd"].unstack("rule")
    rivals = {
        "myopic": "Myopic rule",
        "threshold": "Tuned threshold",
        "seasonal_threshold": "Seasonal threshold",
        "monthly": "Monthly policy",
    }
    draws = {
        "replayed_cost_musd": cost[POLICY],
        "foresight_value_musd": cost[POLICY] - cost["Perfect foresight"],
    } | {f"{key}_excess_musd": cost[k] - cost[POLICY] for key, k in rivals.items() if k in cost}
    return {key: mean_interval(values) for key, values in draws.items()}
