"""Spare-part demand from condition data, after Tracht, Goch, Schuh, Sorg and Westerkamp (2013).

Readings become weekly counts and start-stop intervals. Cox and Weibull models turn those into
each unit's failure probability, then into a distribution of demand and a stock level.
"""

from offing.spares.cox import CoxFit, Schoenfeld, compare_covariates, fit_cox, schoenfeld
from offing.spares.demand import binomial_demand, exact_demand, mixed_demand, stock_level
from offing.spares.forecast import (
    Forecasters,
    back_test,
    combine,
    fit_forecasters,
    known_at,
    landmarks,
    score_back_test,
    unit_risks,
)
from offing.spares.likelihood import NoEstimate
from offing.spares.paper import __getattr__ as __getattr__
from offing.spares.records import Fleet, build_fleet, weekly_exceedances
from offing.spares.standstills import find_standstills
from offing.spares.weibull import Weibull, failure_probability, fit_weibull

__all__ = [
    "PUBLISHED",
    "CoxFit",
    "Fleet",
    "Forecasters",
    "NoEstimate",
    "Schoenfeld",
    "Weibull",
    "back_test",
    "binomial_demand",
    "build_fleet",
    "combine",
    "compare_covariates",
    "exact_demand",
    "example_readings",
    "failure_probability",
    "find_standstills",
    "fit_cox",
    "fit_forecasters",
    "fit_weibull",
    "known_at",
    "landmarks",
    "mixed_demand",
    "schoenfeld",
    "score_back_test",
    "stock_level",
    "study_farm",
    "unit_risks",
    "weekly_exceedances",
]
