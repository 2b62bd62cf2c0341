"""Tests on held-out years: every year is scored by a model that was fitted without it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing import periodic
from offing.errors import InputError
from offing.intervals import Estimate, paired, summarise
from offing.parallel import progress
from offing.periodic import HydroSystem, Process, Record, Solution
from offing.studies.hydro.planner import Planner
from offing.studies.seasonal import yearly


@dataclass(frozen=True)
class Fold:
    """Some held-out years, and the plan that was made from the record without them."""

    years: np.ndarray
    train: Record
    process: Process
    solution: Solution


def deal_years(record: Record, folds: int, layout: str = "dealt") -> list[np.ndarray]:
    """Return the years of each fold: dealt out in turn, or in ``"runs"`` of neighbours."""
    dealt = periodic.year_folds(record, 52, folds)
    if len(dealt) < 5:
        raise InputError("The tests need five years that are at least four fifths complete.")
    return dealt if layout == "dealt" else np.array_split(np.sort(np.hstack(dealt)), len(dealt))


def refit(record: Record, planner: Planner, years: Sequence[np.ndarray]) -> list[Fold]:
    """Make the plan again without each group of years."""
    trains = [(held, record.take(~np.isin(record.year, held))) for held in years]
    return [Fold(held, train, *planner.plan(train)) for held, train in progress(trains, "Folds")]


def replay(
    record: Record,
    system: HydroSystem,
    folds: Sequence[Fold],
    rules: Sequence[Mapping[str, np.ndarray]],
    solver: str | None = None,
) -> pd.DataFrame:
    """Run each named rule once through all held-out years, each week by its own fold's version.

    ``rules`` has, for each fold, the actions in every week of the record. Storage is carried from
    each week to the next one observed. With a ``solver``, perfect foresight runs too.
    """
    member = np.array([np.isin(record.year, fold.years) for fold in folds])
    rows = np.flatnonzero(member.any(axis=0))
    test, own = record.take(rows), member.argmax(axis=0)[rows]
    runs = {}
    for name in rules[0]:
        actions = np.array([rules[k][name][n] for k, n in zip(own, rows, strict=True)])
        runs[name] = periodic.replay_reservoir(system, actions, test.value)
    if solver:
        runs["Perfect foresight"] = periodic.perfect_foresight(system, test.value, solver)
    return pd.concat(
        run.assign(rule=name, year=test.year, week=test.step + 1) for name, run in runs.items()
    )


def compare(years: pd.DataFrame, against: str) -> pd.DataFrame:
    """Return each rule's means a year, and its extra cost over one rule in the same years."""
    draws = paired(years.reset_index(), "rule", "cost_musd", against, on="year")
    extra = summarise(draws, "rule", "cost_musd").rename(columns={"value": "extra_musd"})
    return years.groupby("rule").mean().join(extra).sort_values("cost_musd")


def extra_costs(table: pd.DataFrame) -> dict[str, Estimate]:
    """Return the extra costs in a table of :func:`compare`, by rule."""
    rows = table[["extra_musd", "low", "high"]].itertuples()
    return {name: Estimate(*row) for name, *row in rows}


def study_timing(record: Record, planner: Planner, folds: Sequence[Fold]) -> pd.DataFrame:
    """Compare the two tables, and the forecaster's when it is read with last week's state."""
    late, early = (replace(planner, known_state=week) for week in ("last_week", "this_week"))
    rules = []
    for fold in folds:
        states = fold.process.curves.states(record)
        usual, forecast = (periodic.solve_mdp(p.mdp(fold.process)).policy for p in (late, early))
        rules.append(
            {
                "Last week's state": late.follow(record, states, usual),
                "This week's state": early.follow(record, states, forecast),
                "Wrong table": late.follow(record, states, forecast),
            }
        )
    years = yearly(replay(record, planner.system, folds, rules), "rule", 52, 168)
    return compare(years, "This week's state")
