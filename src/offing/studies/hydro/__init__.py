"""The reservoir chapter's tables and studies. Its figures are in :mod:`.figures`."""

from offing.studies.hydro.held_out import (
    HydroStudy,
    chain_scores,
    deal_years,
    plan_reservoir,
    replay_findings,
    study_reservoir,
)
from offing.studies.hydro.inflows import (
    block_table,
    coefficient_table,
    inflow_findings,
    state_table,
    transition_table,
    two_block_share,
)
from offing.studies.hydro.month_end import month_end_ratios, month_end_weeks
from offing.studies.hydro.policy import (
    size_findings,
    size_warning,
    storage_findings,
    storage_table,
    trigger_table,
)

__all__ = [
    "HydroStudy",
    "block_table",
    "chain_scores",
    "coefficient_table",
    "deal_years",
    "inflow_findings",
    "month_end_ratios",
    "month_end_weeks",
    "plan_reservoir",
    "replay_findings",
    "size_findings",
    "size_warning",
    "state_table",
    "storage_findings",
    "storage_table",
    "study_reservoir",
    "transition_table",
    "trigger_table",
    "two_block_share",
]
