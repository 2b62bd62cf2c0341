"""Whether a turbine runs hotter than its neighbours before its bearing fails."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from scipy import stats

from offing.datasets import bearings
from offing.intervals import Estimate
from offing.spares import weekly_exceedances

WEEK = pd.Timedelta(weeks=1)


@dataclass(frozen=True)
class Case:
    """One failure: its turbine, the weekly counts, `around` for some signals, and any findings."""

    turbine: str
    weekly: pd.DataFrame
    panels: dict[str, pd.DataFrame]
    findings: dict[str, Any] = field(default_factory=dict)


def simulated_case(weekly: pd.DataFrame, events: pd.DataFrame) -> Case:
    """Return four turbines around the failure that is nearest to the middle of the records."""
    weeks, turbines = weekly["week_start"].drop_duplicates(), weekly["turbine"].unique()
    failed = events[(events["event"] == "failure") & (events["time"] >= weeks.min())]
    failure = failed.loc[(failed["time"] - weeks.iloc[(len(weeks) + 1) // 2]).abs().idxmin()]
    four = [failure["turbine"], *turbines[turbines != failure["turbine"]][:3]]
    nearby = (weekly["week_start"] - failure["time"]).abs() < 16 * WEEK
    weekly = weekly[weekly["turbine"].isin(four) & nearby]
    titles = {"temperature_c": "Simulated: heat", "wind_m_s": "Simulated: wind"}
    panels = {title: around(weekly, failure, signal) for signal, title in titles.items()}
    return Case(failure["turbine"], weekly, panels)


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


def edp_case(stator_threshold_c: float) -> Case:
    """Return EDP's failure, the stator's `excess` and its least correlation with any bearing."""
    edp, failures = bearings.load_edp()
    failure = failures.iloc[0]
    weekly = weekly_exceedances(edp, {"stator_c": stator_threshold_c, "bearing_2_c": 80})
    stator, bearing = (around(weekly, failure, name) for name in ("stator_c", "bearing_2_c"))
    correlations = [
        rows[["bearing_1_c", "bearing_2_c"]].corrwith(rows["stator_c"]).min()
        for _, rows in edp.groupby("turbine")
    ]
    findings = {
        "excess_exceedances_per_week": excess(stator, failure["turbine"]),
        "least_temperature_correlation": min(correlations),
    }
    panels = {f"Stator above {stator_threshold_c:g} °C": stator, "Bearing above 80 °C": bearing}
    return Case(failure["turbine"], weekly, panels, findings)
