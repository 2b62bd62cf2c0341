"""The record of inflows and the model fitted to it, as tables and findings."""

import numpy as np
import pandas as pd

from offing.intervals import Estimate, jackknife_interval, mean_interval
from offing.periodic import Curves, InflowBlocks, Process, month_of_step

WEEK_INDEX = pd.RangeIndex(1, 53, name="week")


def inflow_findings(inflows: pd.DataFrame) -> dict[str, Estimate]:
    """Return the mean inflow, and June–August's over December–February's, from whole years."""
    by_week = inflows.pivot(index="year", columns="week", values="inflow_mw")
    winter, summer = (
        by_week.loc[:, np.isin(month_of_step(52), months)].mean(axis=1)
        for months in ([5, 6, 7], [11, 0, 1])
    )
    refits = (winter.sum() - winter) / (summer.sum() - summer)
    return {
        "winter_summer_inflow_ratio": jackknife_interval(winter.sum() / summer.sum(), refits),
        "mean_inflow_mw": mean_interval(by_week.mean(axis=1)),
    }


def coefficient_table(curves: Curves) -> pd.DataFrame:
    """Return the Fourier coefficients, with a row for each term and a column for each level."""
    harmonics = range(1, curves.coefficients.shape[1] // 2 + 1)
    terms = ["constant"] + [f"{wave}_{k}" for k in harmonics for wave in ("cos", "sin")]
    levels = [f"{100 * tau:g}%" for tau in curves.taus]
    return pd.DataFrame(curves.coefficients.T, pd.Index(terms, name="term"), levels)


def state_table(curves: Curves) -> pd.DataFrame:
    """Return the inflow at which each state begins in each week."""
    names = [f"state_{i + 2}_from_mw" for i in range(len(curves.taus))]
    return pd.DataFrame(curves.values, WEEK_INDEX, names)


def transition_table(process: Process) -> pd.DataFrame:
    """Return the probability of each transition in each week, all counted from 1."""
    week, now, then = np.indices(process.transitions.shape).reshape(3, -1) + 1
    return pd.DataFrame(
        {"week": week, "state": now, "next_state": then, "probability": process.transitions.ravel()}
    )


def block_table(curves: Curves, blocks: InflowBlocks) -> pd.DataFrame:
    """Return the joint probability of each state and amount of inflow, in each week."""
    joint = blocks.probability * curves.shares[:, None]
    week, state, amount = np.nonzero(joint)
    return pd.DataFrame(
        {
            "week": week + 1,
            "state": state + 1,
            "inflow_mw": blocks.amounts_mw[amount],
            "probability": joint[week, state, amount],
        }
    )


def two_block_share(curves: Curves, block_mw: float) -> float:
    """Return the share of weeks and inner states whose band holds two multiples of the block."""
    edges = curves.values / block_mw
    multiples = np.floor(edges[:, 1:]) + 1 - np.ceil(edges[:, :-1])
    return float((multiples >= 2).mean()) if multiples.size else np.nan
