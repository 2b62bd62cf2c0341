"""Tests on held-out years: every year is scored by a model that was fitted without it."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.errors import InputError, OffingError
from offing.intervals import Estimate, jackknife_interval, mean_interval
from offing.parallel import parallel_map, remembered
from offing.periodic.basis import fourier_basis
from offing.periodic.chain import count_matrix
from offing.periodic.mdp import solve_mdp
from offing.periodic.process import Curves, Process, fit_curves
from offing.periodic.record import HOURS, Record, year_folds
from offing.periodic.regression import pinball_loss
from offing.periodic.wind import ThermalFleet, backup_mdp, mean_output_mw, replay_backup
from offing.studies.seasonal import rules_for, yearly
from offing.studies.wind.plans import afternoon_mw, difference_share, plan_backup
from offing.studies.wind.rivals import (
    SAME_RULE,
    SAME_RULE_ON_RECORD,
    line_rules,
    same_rules,
    tune_line,
)

Rules = Callable[[Record], np.ndarray]

# The readings of "the same rule on every day", and the plan that each means.
SAME_RULES = {"model": SAME_RULE, "record": SAME_RULE_ON_RECORD, "refitted": "All-year"}


@dataclass(frozen=True)
class WindStudy:
    """What :func:`study_backup` finds.

    Attributes
    ----------
    scores : pandas.DataFrame
        For each year, number of harmonics and level: the pinball loss and the share below.
    years : pandas.DataFrame
        Each plan's cost and energies in each year, scaled to 8,760 hours.
    output_mw : numpy.ndarray, shape (folds, 8760)
        The mean thermal output under each fold's seasonal plan.
    differences : pandas.DataFrame
        In each fold (rows), the share of decisions in which each daily rule is not the seasonal.
    """

    scores: pd.DataFrame
    years: pd.DataFrame
    output_mw: np.ndarray
    differences: pd.DataFrame = field(default_factory=pd.DataFrame)


def split_years(record: Record, count: int, order: str = "dealt") -> list[np.ndarray]:
    """Return folds of years, which are dealt out in turn or else cut into blocks."""
    folds = year_folds(record, HOURS, count)
    if len(folds) < 2:
        raise InputError("It takes two calendar years, each at least four fifths complete.")
    return folds if order == "dealt" else np.array_split(np.sort(np.hstack(folds)), len(folds))


@remembered
def study_backup(
    record: Record,
    harmonics: int,
    taus: ArrayLike,
    fleet: ThermalFleet,
    folds: list[np.ndarray],
    rivals: bool = False,
) -> WindStudy:
    """Score curves with one and two harmonics, and replay the seasonal and all-year plans.

    With ``rivals``, also replay the same rule all year, constant transitions, twice the states
    and a straight line. A plan with twice the states is left out where it cannot be fitted.
    """
    work = partial(_backup_fold, record, harmonics, taus, fleet, rivals)
    scores, years, output, shares = zip(*parallel_map(work, folds, "Held-out years"), strict=True)
    return WindStudy(
        pd.concat(scores).sort_index(),
        pd.concat(years).sort_index(),
        np.array(output),
        pd.DataFrame(shares),
    )


def _backup_fold(
    record: Record,
    harmonics: int,
    taus: ArrayLike,
    fleet: ThermalFleet,
    rivals: bool,
    years: np.ndarray,
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, dict[str, float]]:
    train = record.take(~np.isin(record.year, years))
    bases = {r: fourier_basis(np.arange(HOURS), (HOURS, 24), r) for r in {1, 2, harmonics}}
    cycles = {"Seasonal": bases[harmonics], "All-year": fourier_basis(np.arange(24), 24, harmonics)}
    (process, seasonal), (daily, all_year) = (
        plan_backup(train, basis, taus, fleet) for basis in cycles.values()
    )
    same = same_rules(train, process, fleet) if rivals else {}
    rules = {
        name: _follow(process.curves, policy)
        for name, policy in {"Seasonal": seasonal.policy, **same}.items()
    }
    same["All-year"], rules["All-year"] = all_year.policy, _follow(daily.curves, all_year.policy)
    if rivals:
        rules |= _other_models(train, process, cycles, fleet)
    fits = {r: fit_curves(train, basis, taus) for r, basis in bases.items() if r != harmonics}
    fits[harmonics] = process.curves
    scores, runs = [], []
    for year in years:
        test = record.take(record.year == year)
        scores += [_score(test, fit).assign(year=year, harmonics=r) for r, fit in fits.items()]
        runs += [
            replay_backup(fleet, rule(test), test.value).assign(plan=name, year=year)
            for name, rule in rules.items()
        ]
    return (
        pd.concat(scores).set_index(["harmonics", "tau", "year"]),
        yearly(pd.concat(runs), "plan", HOURS, 1),
        mean_output_mw(seasonal, fleet),
        {name: difference_share(seasonal.policy, rule) for name, rule in same.items()},
    )


def _follow(curves: Curves, policy: np.ndarray) -> Rules:
    return partial(rules_for, curves=curves, policy=policy)


def _other_models(
    train: Record, process: Process, cycles: dict[str, np.ndarray], fleet: ThermalFleet
) -> dict[str, Rules]:
    curves, line = process.curves, tune_line(train.value, fleet)
    matrix = count_matrix(curves.count_transitions(train))
    constant = replace(backup_mdp(process, fleet), weather=np.tile(matrix, (HOURS, 1, 1)))
    rules = {
        "Constant transitions": _follow(curves, solve_mdp(constant).policy),
        "Straight line": lambda test: line_rules(test.value, *line, fleet),
    }
    halved = np.union1d(curves.taus, np.cumsum(curves.shares) - curves.shares / 2)
    for name, basis in cycles.items():
        with suppress(OffingError):
            finer, solution = plan_backup(train, basis, halved, fleet, periodic=False)
            rules[f"{name}, twice the states"] = _follow(finer.curves, solution.policy)
    return rules


def _score(test: Record, curves: Curves) -> pd.DataFrame:
    residual = test.value[:, None] - curves.at(test.step)
    loss = pinball_loss(residual, curves.taus).mean(axis=0)
    return pd.DataFrame(
        {"tau": curves.taus, "loss_mw": loss, "share_below": (residual < 0).mean(axis=0)}
    )


def harmonic_gain_pct(scores: pd.DataFrame) -> Estimate:
    """Return the percentage that the second harmonic takes off the pinball loss."""
    loss = scores["loss_mw"].groupby(["year", "harmonics"]).mean().unstack()
    return mean_interval(100 * (loss[1] - loss[2]) / loss[1].mean())


def savings(years: pd.DataFrame, column: str = "cost_musd") -> dict[str, Estimate]:
    """Return what the seasonal plan saves on each rival, greatest first, with years as draws."""
    by_plan = years[column].unstack("plan")
    saved = by_plan.drop(columns="Seasonal").sub(by_plan["Seasonal"], axis=0)
    order = saved.mean().sort_values(ascending=False).index
    return {name: mean_interval(saved[name].dropna()) for name in order}


def findings(study: WindStudy, same_rule: str = "model") -> dict[str, Estimate]:
    """Return the headline savings, by key. Those of absent plans are not numbers."""
    saved = defaultdict(lambda: Estimate(np.nan, np.nan, np.nan), savings(study.years))

    def lost(rival: str) -> Estimate:
        return Estimate(-saved[rival].value, -saved[rival].high, -saved[rival].low)

    return {
        "same_rule_saving_musd": saved[SAME_RULES[same_rule]],
        "seasonal_saving_cost_musd": saved["All-year"],
        "seasonal_saving_unserved_gwh": savings(study.years, "unserved_gwh")["All-year"],
        "periodic_chain_saving_musd": saved["Constant transitions"],
        "finer_all_year_gain_musd": lost("All-year, twice the states"),
        "finer_seasonal_gain_musd": lost("Seasonal, twice the states"),
        "straight_line_gain_musd": lost("Straight line"),
    }


def afternoon_gap_mw(output_mw: np.ndarray, refits_mw: np.ndarray) -> Estimate:
    """Return 1 July's afternoon output less 1 January's, with an interval from the folds."""
    gap, refits = (np.diff(afternoon_mw(mw))[..., 0] for mw in (output_mw, refits_mw))
    return jackknife_interval(float(gap), refits)
