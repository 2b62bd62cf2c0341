"""Scenarios and reserves on one split of a record: earlier hours train, and later hours test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing import reserves
from offing.intervals import Estimate, mean_interval
from offing.reserves import Outlook, Policy

RIVALS = {
    "extent": Policy("extent"),
    "probability": Policy("probability"),
    "ignorant": Policy("risk", ignorant=True),
}
MEANS = ["up_mw", "down_mw", "uncovered_mw"]


@dataclass(frozen=True)
class Trial:
    """The test hours, the outlook of each forecast for them, and the output that came."""

    hours: pd.DataFrame
    outlooks: dict[str, Outlook]
    actual_pu: np.ndarray
    capacity_mw: float

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The day of each hour. Errors persist for hours, so intervals count days."""
        return pd.DatetimeIndex(self.hours.index).normalize()

    def score(self, policies: Sequence[Policy]) -> pd.DataFrame:
        """Return each policy's mean reserves, uncovered deficit and coverage."""
        return reserves.score_policies(policies, self.outlooks, self.actual_pu, self.capacity_mw)


def keyed(table: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    """Return a table's cells under keys such as ``risk_0.02_up_mw``."""
    return {
        f"{prefix}{name}_{column}".replace(" ", "_"): value
        for name, row in table.iterrows()
        for column, value in row.items()
    }


def match_rivals(reference: Policy, outlook: Outlook) -> dict[str, Policy]:
    """Set each rival's level to buy the reference's mean upward reserve."""
    target_pu = reserves.size_reserve(reference, outlook).up_pu.mean()
    return {key: reserves.match_reserve(rival, outlook, target_pu) for key, rival in RIVALS.items()}


def equal_reserve(trial: Trial, reference: Policy) -> tuple[pd.DataFrame, dict[str, Estimate]]:
    """Return the matched rivals' scores, and how much more they leave uncovered, in MW."""
    outlook = trial.outlooks["raw"]

    def uncovered_mw(policy: Policy) -> pd.Series:
        return trial.capacity_mw * reserves.back_test(policy, outlook, trial.actual_pu).uncovered_pu

    rivals, base = match_rivals(reference, outlook), uncovered_mw(reference)
    gains = {
        f"uncovered_gain_{key}_mw": mean_interval(uncovered_mw(rival) - base, trial.dates)
        for key, rival in rivals.items()
    }
    table = trial.score(list(rivals.values()))[MEANS]
    table[["gain_mw", "low", "high"]] = np.array(list(gains.values()))
    return table, gains


def scenario_scores(
    trial: Trial, uncoupled_pu: np.ndarray | None = None
) -> tuple[pd.DataFrame, dict[str, float | Estimate]]:
    """Return the calibration of both sets of scenarios, and the scores that sum them up."""
    outlook, actual_pu, levels = trial.outlooks["raw"], trial.actual_pu, np.linspace(0, 1, 21)
    kinds = {"Weather-driven": outlook.weather_pu, "Weather-ignorant": outlook.ignorant_pu}
    observed = pd.DataFrame(
        {name: reserves.calibration(drawn, actual_pu, levels) for name, drawn in kinds.items()},
        pd.Index(levels.round(2), name="level"),
    )
    weather, ignorant = (reserves.crps(drawn, actual_pu) for drawn in kinds.values())
    stray = observed.sub(levels, axis=0).abs().max()
    scores: dict[str, float | Estimate] = {
        "crps_weather": weather.mean(),
        "crps_ignorant": ignorant.mean(),
        "calibration_error_weather": stray.iloc[0],
        "calibration_error_ignorant": stray.iloc[1],
        "crps_gain": mean_interval(ignorant - weather, trial.dates),
    }
    if uncoupled_pu is not None:
        scores["crps_uncoupled"] = reserves.crps(uncoupled_pu, actual_pu).mean()
    return observed, scores


def better_forecasts(trial: Trial, reference: Policy) -> pd.DataFrame:
    """Score the raw, corrected and perfect forecasts, and the reference policy on each."""
    rows = {
        name: {
            "error_mw": trial.capacity_mw * abs(outlook.forecast_pu - trial.actual_pu).mean(),
            "crps": reserves.crps(outlook.weather_pu, trial.actual_pu).mean(),
            **trial.score([replace(reference, forecast=name)])[MEANS].iloc[0],
        }
        for name, outlook in trial.outlooks.items()
    }
    return pd.DataFrame(rows).T.rename_axis("forecast")


def zonal_requirements(table: pd.DataFrame, zones_mw: Mapping[str, float]) -> pd.DataFrame:
    """Add each zone's share of the hourly requirements."""
    shares = {
        f"zone_{zone}_{way}_mw": table[f"reserve_{way}_mw"] * mw / sum(zones_mw.values())
        for zone, mw in zones_mw.items()
        for way in ("up", "down")
    }
    return table.assign(**shares)


def fans(trial: Trial) -> pd.DataFrame:
    """Return quantiles of the scenarios in MW, around the most changeable day with no storm."""
    speeds = "forecast_m_s" in trial.hours
    by_date = trial.hours["forecast_m_s" if speeds else "forecast_pu"].groupby(trial.dates)
    stormless = by_date.max().rolling(3, center=True, min_periods=1).max() < 20
    middle = ((by_date.max() - by_date.min()) * stormless).idxmax()
    around = abs(trial.dates - middle) <= pd.Timedelta(days=1)
    outlook, levels = trial.outlooks["raw"].during(around), [1, 10, 25, 75, 90, 99]
    clock = pd.DatetimeIndex(trial.hours.index[around]).tz_localize(None)
    informed = "Weather-driven" if speeds else "Binned by forecast"
    kinds = {informed: outlook.weather_pu, "Weather-ignorant": outlook.ignorant_pu}
    parts = {
        name: pd.DataFrame(np.percentile(drawn, levels, axis=1).T, clock, levels).assign(
            forecast=outlook.forecast_pu, actual=trial.actual_pu[around]
        )
        for name, drawn in kinds.items()
    }
    return trial.capacity_mw * pd.concat(parts, names=["kind", "time"])
