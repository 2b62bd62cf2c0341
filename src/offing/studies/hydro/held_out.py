"""Tests on held-out years: every year is scored by a model that was fitted without it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing import periodic
from offing.errors import InputError
from offing.intervals import Estimate, mean_interval
from offing.parallel import parallel_map
from offing.periodic import HydroSystem, Process, Record, Solution
from offing.periodic.hydro import WEEK_H
from offing.periodic.record import WEEKS
from offing.studies.seasonal import rules_for, yearly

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
    weeks : pandas.DataFrame
        Each rule's operation in each week.
    years : pandas.DataFrame
        Each rule's cost and energies in each year, scaled to 52 weeks.
    dispatch_mw, shift_mw : numpy.ndarray, shape (folds, models, 52)
        The mean thermal output, and the weekly shift in decisions, under each fold's Fourier
        model and then its monthly one.
    """

    scores: pd.DataFrame
    weeks: pd.DataFrame
    years: pd.DataFrame
    dispatch_mw: np.ndarray
    shift_mw: np.ndarray


def deal_years(record: Record, folds: int) -> list[np.ndarray]:
    """Return the years of each fold, or refuse a record that is too short to test."""
    years = periodic.year_folds(record, WEEKS, folds)
    if len(years) < 5:
        raise InputError("The tests need five years that are at least four fifths complete.")
    return years


def plan_reservoir(
    record: Record, basis: np.ndarray, taus: ArrayLike, system: HydroSystem, rule: str = "auto"
) -> tuple[Process, Solution]:
    """Fit the inflows and solve the reservoir's decision process."""
    process = periodic.fit_process(record, basis, taus, ratios=True)
    return process, periodic.solve_mdp(periodic.reservoir_mdp(process, system, rule))


def study_reservoir(
    record: Record,
    basis: np.ndarray,
    taus: ArrayLike,
    system: HydroSystem,
    folds: list[np.ndarray],
    rule: str = "auto",
    solver: str = "highs",
    monthly: bool = True,
) -> HydroStudy:
    """Score the three chains, and replay the policy beside a myopic rule and perfect foresight.

    The replay is one run through the years of all folds, with storage carried from each week to
    the next one observed. Each year follows the policies that were fitted without its fold.
    With ``monthly``, a policy built on piecewise-constant quantiles joins the comparison.
    """
    work = partial(_reservoir_fold, record, basis, taus, system, rule, monthly)
    scores, rules, dispatch = zip(*parallel_map(work, folds, "Held-out years"), strict=True)
    held = np.concatenate([np.flatnonzero(np.isin(record.year, years)) for years in folds])
    test, order = record.take(np.sort(held)), np.argsort(held)
    runs = {
        name: periodic.replay_reservoir(
            system, np.vstack([fold[name] for fold in rules])[order], test.value
        )
        for name in rules[0]
    }
    runs["Perfect foresight"] = periodic.perfect_foresight(system, test.value, solver)
    weeks = pd.concat(
        run.assign(rule=name, year=test.year, week=test.step + 1) for name, run in runs.items()
    )
    years = yearly(weeks, "rule", WEEKS, WEEK_H)
    return HydroStudy(pd.concat(scores).sort_index(), weeks, years, *np.moveaxis(dispatch, 2, 0))


def _reservoir_fold(
    record: Record,
    basis: np.ndarray,
    taus: ArrayLike,
    system: HydroSystem,
    rule: str,
    monthly: bool,
    years: np.ndarray,
) -> tuple[pd.DataFrame, dict[str, np.ndarray], np.ndarray]:
    held = np.isin(record.year, years)
    train, test = record.take(~held), record.take(held)
    process = periodic.fit_process(train, basis, taus, ratios=True)
    mdp, curves = periodic.reservoir_mdp(process, system, rule), process.curves
    solution = periodic.solve_mdp(mdp)
    rules = {
        "Myopic rule": rules_for(test, curves, mdp.cost.argmin(axis=-1)),
        "Fourier policy": rules_for(test, curves, solution.policy),
    }
    plans = [(process, solution)]
    if monthly:
        steps, solution = plan_reservoir(train, periodic.monthly_basis(WEEKS), taus, system, rule)
        rules["Monthly policy"] = rules_for(test, steps.curves, solution.policy)
        plans.append((steps, solution))
    dispatch = [
        (
            periodic.mean_dispatch_mw(best, system),
            periodic.decision_shift_mw(train, model, best, system),
        )
        for model, best in plans
    ]
    counts = curves.count_transitions(train) + 1e-9  # an empty row or column stays estimable
    estimates = _chains(counts, process, DOUBT / WEEKS)
    unseen = {year: curves.count_transitions(test.take(test.year == year)) for year in years}
    scores = {
        name: {
            year: periodic.log_likelihood(seen, (1 - DOUBT) * p + DOUBT * curves.shares)
            for year, seen in unseen.items()
        }
        for name, p in estimates.items()
    }
    return pd.DataFrame(scores).rename_axis("year"), rules, np.array(dispatch)


def _chains(counts: np.ndarray, process: Process, extra: float = 0) -> dict[str, np.ndarray]:
    return {
        "Counts": periodic.count_matrix(counts),
        "Sinkhorn-Knopp": periodic.sinkhorn_matrix(counts + extra, process.curves.shares),
        "Periodic": process.transitions,
    }


def chain_scores(record: Record, process: Process, study: HydroStudy) -> pd.DataFrame:
    """Return each estimator's log-likelihood on the fitted years and on the held-out ones."""
    counts = process.curves.count_transitions(record)
    fitted = {k: periodic.log_likelihood(counts, p) for k, p in _chains(counts, process).items()}
    return pd.DataFrame({"fitted": fitted, "held_out": study.scores.sum()}).rename_axis("estimator")


def replay_findings(study: HydroStudy) -> dict[str, Estimate]:
    """Return the policy's replayed cost, and its distance from each rival in the same years."""
    cost = study.years["cost_musd"].unstack("rule")
    policy = cost["Fourier policy"]
    draws = {
        "replayed_cost_musd": policy,
        "myopic_excess_musd": cost["Myopic rule"] - policy,
        "foresight_value_musd": policy - cost["Perfect foresight"],
    }
    if "Monthly policy" in cost:
        draws["monthly_excess_musd"] = cost["Monthly policy"] - policy
    return {key: mean_interval(values) for key, values in draws.items()}
