"""The lesson's tables, and the headings and formats of all the chapter's tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from offing import spares
from offing.errors import InputError
from offing.studies.bearings.paper import PUBLISHED_P

SIGNALS = {"temperature_c": "temperature", "power_kw": "power", "wind_m_s": "wind"}
MODELS = {"age": "Age only", "paper": "Paper", "frozen": "Frozen", "landmark": "Landmark"}
_COLUMNS = {
    "turbine": ("Turbine", ""),
    "unit": ("Bearing", ""),
    "start": ("Start (weeks)", ".1f"),
    "stop": ("Stop (weeks)", ".1f"),
    "event": ("Event", ""),
    "temperature_c": ("Exceedances", ".0f"),
    "covariates": ("Covariates", ""),
    "degrees": ("Degrees of freedom", ""),
    "statistic": ("G", ".2f"),
    "p_value": ("p-value", ".2g"),
    "published": ("On the paper's farm", ".3f"),
    "model": ("Model", ""),
    "shape": ("Shape α", ".2f"),
    "scale_weeks": ("Scale T (weeks)", ",.0f"),
    "temperature_coefficient": ("β of temperature", ".4f"),
    "age_weeks": ("Age (weeks)", ".0f"),
    "temperature_exceedances": ("Exceedances last week", ".0f"),
    "failure_probability": ("Chance of failing", ".1%"),
    "chosen": ("Chosen", ""),
    "expected_demand": ("Mean demand", ".2f"),
    "stock": ("Stock", ""),
    "stock_binomial": ("If binomial", ""),
    "stock_uncertain_rate": ("If the rate is uncertain", ""),
    "probability": ("Probability", ""),
    "rule": ("Number reported", ""),
    "units": ("Fleet", ""),
    "time_unit": ("Unit", ""),
    "youngest_weeks": ("From week", ".0f"),
    "oldest_weeks": ("To", ".0f"),
    "mean_with_condition": ("Mean with condition", ".2f"),
    "condition": ("Condition", ""),
    "stopped": ("Still or silent from", ""),
    "logged": ("Failure logged", ""),
    "parameter": ("Parameter", ""),
    "truth": ("Truth", ""),
    "joint": ("Joint fit", ""),
    "joint_standard_error": ("Its standard error", ""),
    "separate": ("The paper's separate fits", ""),
    "true_coefficient": ("True β", ".4g"),
    "mean_failures": ("Mean failures", ".1f"),
    "median_standard_error": ("Median standard error", ".3f"),
    "detected": ("Effect detected", ".0%"),
    "no_estimate": ("Fits that failed", ""),
    "mean_factor": ("Mean factor", ".2f"),
    "mean_absolute_error": ("Absolute error", ".1f"),
    "bias": ("Bias", "+.1f"),
    "coverage": ("Within 90% band", ".0%"),
    "stockouts": ("Stock-outs", ""),
    "mean_unused": ("Unused stock", ".1f"),
    "caught_share": ("In riskiest 1%", ".0%"),
}
LABELS = {name: label for name, (label, _) in _COLUMNS.items()}
FORMATS = {name: spec for name, (_, spec) in _COLUMNS.items()}


def at_a_failure(fleet: spares.Fleet) -> pd.DataFrame:
    """Return the intervals around the first failure, or refuse a fleet that allows no forecast."""
    rows = fleet.intervals
    if not rows["event"].any():
        raise InputError(
            "No bearing failed while it was recorded. Use a longer log, or another seed."
        )
    if fleet.in_service.empty:
        raise InputError("Every turbine in the log is retired, so there is no demand to forecast.")
    at = rows["event"].idxmax()
    return rows.loc[at - 2 : at + 3, ["turbine", "unit", "start", "stop", "event", "temperature_c"]]


def tests(compared: pd.DataFrame, beside_paper: bool) -> pd.DataFrame:
    """Return `compare_covariates` in words, if wanted with the p-values of the paper's table 3."""
    words = [
        " and ".join(SIGNALS[n] for n in names).capitalize() for names in compared["covariates"]
    ]
    table = compared.drop(columns="problem").assign(covariates=words)
    return table.assign(published=PUBLISHED_P) if beside_paper else table


def coefficients(cox: spares.CoxFit) -> pd.DataFrame:
    """Return a Cox fit's coefficients and their standard errors."""
    return pd.DataFrame(
        {"covariate": cox.covariates, "coefficient": cox.coef, "standard_error": cox.se}
    )


def models(fitted: spares.Forecasters) -> pd.DataFrame:
    """Return each model's parameters."""
    rows = [
        (MODELS[name], model.shape, model.scale, model.coef[0] if model.covariates else np.nan)
        for name, model in fitted.models.items()
    ]
    return pd.DataFrame(rows, columns=["model", "shape", "scale_weeks", "temperature_coefficient"])


def overstatement(fitted: spares.Forecasters, complete: pd.DataFrame) -> float:
    """Return the paper's forecast over that of age alone, in the recorded weeks; or else NaN."""
    if "paper" not in fitted.models:
        return np.nan
    states = complete.assign(age=complete["start"])
    paper, age = (spares.failure_probability(fitted.models[n], states, 1) for n in ("paper", "age"))
    return paper.sum() / age.sum()


def unit_risk(
    fleet: spares.Fleet, risks: pd.DataFrame, covariates: Sequence[str], chosen: str
) -> pd.DataFrame:
    """Return the bearings in service with their risks, the riskiest by the chosen model first."""
    names = {"age": "age_weeks"} | {name: f"{word}_exceedances" for name, word in SIGNALS.items()}
    units = fleet.in_service.rename(columns=names).assign(
        condition_known=fleet.in_service[list(covariates)].notna().all(axis=1),
        failure_probability=risks[chosen],
    )
    units = units.join(risks.add_prefix("probability_"))
    return units.sort_values("failure_probability", ascending=False, kind="stable")


def stocks(risks: pd.DataFrame, chosen: str, service_level: float, failures: int) -> pd.DataFrame:
    """Return each model's stock: exact, by the binomial, and with a rate from so few failures."""
    rows = {}
    for name, risk in risks.items():
        demands = {
            "stock": spares.exact_demand(risk),
            "stock_binomial": spares.binomial_demand(risk),
            "stock_uncertain_rate": spares.mixed_demand(risk, failures**-0.5),
        }
        levels = {key: spares.stock_level(demand, service_level) for key, demand in demands.items()}
        rows[name] = {"chosen": name == chosen, "expected_demand": risk.sum()} | levels
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")


def service_curves(risks: pd.DataFrame, service_level: float) -> pd.DataFrame:
    """Return the ``chance`` that each ``stock`` is enough, by ``model``, until nearly certain."""
    demands = risks.apply(lambda risk: pd.Series(spares.exact_demand(risk)))
    last = demands.apply(spares.stock_level, service_level=max(service_level, 0.999)).max() + 1
    curves = demands.cumsum().loc[:last].rename_axis("stock").reset_index()
    return curves.melt("stock", var_name="model", value_name="chance")
