"""The cost of each strategy as the wave limit changes."""

import pandas as pd

from offing import maintenance
from offing.explorer import Explorer
from offing.studies.stochos.comparison import PARTS, Design
from offing.studies.stochos.courses import SHOWN

KEY = "sample_saving_on_tbs_usd"
EVERY = 10
LIMITS_M = (1.0, 1.25, 1.5, 1.75, 2.0, 2.5)


def sample_saving_usd(runs: pd.DataFrame) -> float:
    """Return the mean saving of STOCHOS on TBS, in those experiments that the explorer repeats."""
    days = runs["start_day"].unique()[::EVERY]
    sample = runs[runs["start_day"].isin(days) & runs["strategy"].isin(SHOWN)]
    means = maintenance.complete_experiments(sample).groupby("strategy")["total_cost_usd"].mean()
    return float(means.get("TBS", float("nan")) - means.get("STOCHOS", float("nan")))


def wave_limits(design: Design) -> Explorer:
    """Repeat a sample of the experiments at several wave limits."""
    start, parts, headlines = design.farm.wave_limit_m, {}, {}
    for limit_m in sorted({*LIMITS_M, start}):
        runs = design.thinned(EVERY).on_farm(wave_limit_m=limit_m).run(SHOWN)
        means = maintenance.complete_experiments(runs).groupby("strategy").mean().reindex(SHOWN)
        parts[limit_m] = means[list(PARTS)].rename(columns=PARTS).unstack() / 1000
        headlines[limit_m] = means["total_cost_usd"]["TBS"] - means["total_cost_usd"]["STOCHOS"]
    return Explorer(
        parameter="wave_limit_m",
        label="Wave limit (m)",
        start=start,
        points=pd.concat(parts).rename_axis(["setting", "series", "x"]).reset_index(name="y"),
        headlines=pd.Series(headlines),
        key=KEY,
        headline="STOCHOS saves {:,.0f} USD on repairs by the calendar.",
        x_label="Strategy",
        y_label="Mean cost (thousand USD)",
        alt="Stacked bars of four strategies' mean costs, by kind.",
        kind="bar",
    )
