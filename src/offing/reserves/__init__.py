"""Weather-driven reserves for offshore wind: scenarios, sizing rules, commitment and dispatch.

The scenarios and the probability and risk rules follow the code that Liang, Mieth, Dvorkin and
Ortega-Vazquez published with arXiv 2209.00707. The quantile rule and the two market models are
our own.
"""

import importlib
from typing import TYPE_CHECKING, Any

from offing.reserves.binned import binned_scenarios, fitted_power
from offing.reserves.scenarios import (
    ErrorModel,
    Outlook,
    correct_forecast,
    draw_errors,
    fit_errors,
    make_outlook,
    make_outlooks,
    make_power_outlook,
    perfect_outlook,
    power_of,
)
from offing.reserves.scores import (
    back_test,
    calibration,
    crps,
    score_policies,
)
from offing.reserves.sizing import (
    Policy,
    Reserve,
    authors_rule,
    extent_rule,
    match_reserve,
    parse_policy,
    probability_rule,
    quantile_rule,
    requirement_table,
    risk_rule,
    size_reserve,
)
from offing.reserves.weather import (
    Weather,
    air_density,
    equivalent_speed,
    farm_power,
    pca_coupling,
    perturb,
    weather_state,
)

if TYPE_CHECKING:
    from offing.reserves.commitment import Schedule, build_commitment
    from offing.reserves.dispatch import Dispatch, build_dispatch
    from offing.reserves.grid import Day, Grid, Prices, cluster_units, spread_flows
    from offing.reserves.market import Market, Month, kept_market, operate, run_days

_MARKET = ("grid", "commitment", "dispatch", "market")

__all__ = [
    "Day",
    "Dispatch",
    "ErrorModel",
    "Grid",
    "Market",
    "Month",
    "Outlook",
    "Policy",
    "Prices",
    "Reserve",
    "Schedule",
    "Weather",
    "air_density",
    "authors_rule",
    "back_test",
    "binned_scenarios",
    "build_commitment",
    "build_dispatch",
    "calibration",
    "cluster_units",
    "correct_forecast",
    "crps",
    "draw_errors",
    "equivalent_speed",
    "extent_rule",
    "farm_power",
    "fit_errors",
    "fitted_power",
    "kept_market",
    "make_outlook",
    "make_outlooks",
    "make_power_outlook",
    "match_reserve",
    "operate",
    "parse_policy",
    "pca_coupling",
    "perfect_outlook",
    "perturb",
    "power_of",
    "probability_rule",
    "quantile_rule",
    "requirement_table",
    "risk_rule",
    "run_days",
    "score_policies",
    "size_reserve",
    "spread_flows",
    "weather_state",
]


def __getattr__(name: str) -> Any:
    """Import the market, and Pyomo with it, only when one of its names is used."""
    if name in __all__ or name in _MARKET:
        for part in _MARKET:
            module = importlib.import_module(f"{__name__}.{part}")
            if name == part or hasattr(module, name):
                return module if name == part else getattr(module, name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
