"""Tests on held-out years: every year is scored by a model that was fitted without it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing.intervals import Estimate, jackknife_interval, mean_interval
from offing.parallel import parallel_map
from offing.periodic.basis import fourier_basis
from offing.periodic.process import fit_curves
from offing.periodic.record import HOURS, Record
from offing.periodic.regression import pinball_loss
from offing.periodic.wind import ThermalFleet, mean_output_mw
from offing.studies.seasonal import yearly
from offing.studies.wind.plans import afternoon_mw, plan_backup, replay_plan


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
    """

    scores: pd.DataFrame
    years: pd.DataFrame
    output_mw: np.ndarray


def study_backup(
    record: Record, harmonics: int, taus: ArrayLike, fleet: ThermalFleet, folds: list[np.ndarray]
) -> WindStudy:
    """Score curves with one and two harmonics, and replay the seasonal and all-year plans."""
    work = partial(_backup_fold, record, harmonics, taus, fleet)
    scores, years, output = zip(*parallel_map(work, folds, "Held-out years"), strict=True)
    return WindStudy(
        pd.concat(scores).sort_index(), pd.concat(years).sort_index(), np.array(output)
    )


def _backup_fold(
    record: Record, harmonics: int, taus: ArrayLike, fleet: ThermalFleet, years: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    train = record.take(~np.isin(record.year, years))
    bases = {r: fourier_basis(np.arange(HOURS), (HOURS, 24), r) for r in {1, 2, harmonics}}
    plans = {
        "Seasonal": plan_backup(train, bases[harmonics], taus, fleet),
        "All-year": plan_backup(train, fourier_basis(np.arange(24), 24, harmonics), taus, fleet),
    }
    fits = {r: fit_curves(train, basis, taus) for r, basis in bases.items() if r != harmonics}
    fits[harmonics] = plans["Seasonal"][0].curves
    scores, runs = [], []
    for year in years:
        test = record.take(record.year == year)
        for r, curves in fits.items():
            residual = test.value[:, None] - curves.at(test.step)
            score = {
                "tau": curves.taus,
                "loss_mw": pinball_loss(residual, curves.taus).mean(axis=0),
                "share_below": (residual < 0).mean(axis=0),
            }
            scores.append(pd.DataFrame(score).assign(year=year, harmonics=r))
        for name, (process, solution) in plans.items():
            run = replay_plan(test, process.curves, solution.policy, fleet)
            runs.append(run.assign(plan=name, year=year))
    return (
        pd.concat(scores).set_index(["harmonics", "tau", "year"]),
        yearly(pd.concat(runs), "plan", HOURS, 1),
        mean_output_mw(plans["Seasonal"][1], fleet),
    )


def harmonic_gain_pct(scores: pd.DataFrame) -> Estimate:
    """Return the percentage that the second harmonic takes off the pinball loss."""
    loss = scores["loss_mw"].groupby(["year", "harmonics"]).mean().unstack()
    return mean_interval(100 * (loss[1] - loss[2]) / loss[1].mean())


def savings(years: pd.DataFrame, rival: str, column: str = "cost_musd") -> Estimate:
    """Return what the seasonal plan saves on a rival, with years as the draws."""
    by_plan = years[column].unstack("plan")
    return mean_interval(by_plan[rival] - by_plan["Seasonal"])


def afternoon_gap_mw(output_mw: np.ndarray, refits_mw: np.ndarray) -> Estimate:
    """Return 1 July's afternoon output less 1 January's, with an interval from the folds."""
    gap, refits = (np.diff(afternoon_mw(mw))[..., 0] for mw in (output_mw, refits_mw))
    return jackknife_interval(float(gap), refits)
