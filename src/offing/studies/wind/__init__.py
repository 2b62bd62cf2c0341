"""The studies of the offshore wind chapter."""

from offing.studies.wind.held_out import WindStudy, study_backup
from offing.studies.wind.investment import cost_against_wind
from offing.studies.wind.plans import plan_backup

__all__ = ["WindStudy", "cost_against_wind", "plan_backup", "study_backup"]
