"""The studies of the offshore wind chapter."""

from offing.studies.wind.held_out import (
    WindStudy,
    afternoon_gap_mw,
    harmonic_gain_pct,
    savings,
    study_backup,
)
from offing.studies.wind.investment import cost_against_wind, wind_value
from offing.studies.wind.plans import (
    afternoon_mw,
    check_sizes,
    difference_share,
    holding_bands,
    plan_backup,
    plan_tables,
    replay_plan,
)
from offing.studies.wind.series import (
    compare_sites,
    daily_peaks,
    fit_parts,
    folded_quantiles,
    summer_winter_ratio,
)

__all__ = [
    "WindStudy",
    "afternoon_gap_mw",
    "afternoon_mw",
    "check_sizes",
    "compare_sites",
    "cost_against_wind",
    "daily_peaks",
    "difference_share",
    "fit_parts",
    "folded_quantiles",
    "harmonic_gain_pct",
    "holding_bands",
    "plan_backup",
    "plan_tables",
    "replay_plan",
    "savings",
    "study_backup",
    "summer_winter_ratio",
    "wind_value",
]
