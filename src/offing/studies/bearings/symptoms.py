"""Whether a turbine runs hotter than its neighbours before its bearing fails."""

from typing import Any

import pandas as pd
from scipy import stats

from offing.intervals import Estimate

WEEK = pd.Timedelta(weeks=1)


def simulated_case(weekly: pd.DataFrame, events: pd.DataFrame) -> tuple[pd.DataFrame, pd.Series]:
    """Return the counts of four turbines around the failure nearest to mid-record, and its row."""
    weeks, turbines = weekly["week_start"].drop_duplicates(), weekly["turbine"].unique()
    failed = events[(events["event"] == "failure") & (events["time"] >= weeks.min())]
    failure = failed.loc[(failed["time"] - weeks.iloc[(len(weeks) + 1) // 2]).abs().idxmin()]
    four = [failure["turbine"], *turbines[turbines != failure["turbine"]][:3]]
    nearby = (weekly["week_start"] - failure["time"]).abs() < 16 * WEEK
    return weekly[weekly["turbine"].isin(four) & nearby], failure


def around(weekly: pd.DataFrame, failure: pd.Series, signal: str) -> pd.DataFrame:
    """Return a signal's counts with a column for each turbine, by weeks from the failure."""
    weeks_on = (weekly["week_start"] - failure["time"]) / WEEK + 0.5
    return weekly.assign(week=weeks_on).pivot(index="week", columns="turbine", values=signal)


def excess(counts: pd.DataFrame, turbine: str) -> Estimate:
    """Return a turbine's lead over the others before its failure, less that from two weeks after.

    Welch's interval treats the weeks of `around` as independent.
    """
    lead = (counts[turbine] - counts.drop(columns=turbine).mean(axis=1)).dropna()
    before, after = lead[lead.index < 0], lead[lead.index > 2]
    ends = stats.ttest_ind(before, after, equal_var=False).confidence_interval()
    return Estimate(before.mean() - after.mean(), *ends)


def edp_findings(edp: pd.DataFrame, weekly: pd.DataFrame, failure: pd.Series) -> dict[str, Any]:
    """Return the stator's `excess`, and its least correlation with a bearing on any turbine."""
    correlations = [
        rows[["bearing_1_c", "bearing_2_c"]].corrwith(rows["stator_c"]).min()
        for _, rows in edp.groupby("turbine")
    ]
    stator = around(weekly, failure, "stator_c")
    return {
        "excess_exceedances_per_week": excess(stator, failure["turbine"]),
        "least_temperature_correlation": min(correlations),
    }
