"""The lesson's steps under one set of parameters, for the studies to repeat, and their checks."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from offing import anomaly
from offing.datasets.reader import Table
from offing.errors import InputError
from offing.intervals import Estimate

SCORES = {"States": "score", "Pooled": "pooled_score"}
LABELS = {
    "sea_state": "Sea state",
    "speed_rpm": "Speed, rpm",
    "power_kw": "Power, kW",
    "pressure_kpa": "Pressure, kPa",
    "points": "Training points",
    "components": "Size",
    "bic": "BIC",
    "paper": "Paper's choice",
    "printed_fpr": "FPR as printed",
    "gain_nats": "Gain, nats",
    "alarms_states_pct": "Alarms with states, %",
    "alarms_pooled_pct": "Alarms pooled, %",
    "(a)": "False alarms at (a)",
    "(b)": "At (b)",
    "detected": "Detected, %",
    "pooled_score": "Pooled score",
    "raised_by": "Raised by",
    "states_pct": "With states, %",
    "pooled_pct": "Pooled, %",
    "gain_pct": "Gain, points",
    "fixed": "Mean if never reset",
} | {
    name: name.capitalize()
    for name in (
        *("time", "coverage", "score", "detector", "threshold", "model", "event", "alarms"),
        *("records", "turbine", "budget", "median", "mean", "worst", "fault"),
    )
}
FORMATS = (
    {"coverage": ".0%"}
    | dict.fromkeys(["speed_rpm", "bic", "points", "records"], ",.0f")
    | dict.fromkeys(
        ["Accuracy", "TNR", "TPR", "FPR", "printed_fpr", "states_pct", "pooled_pct", "gain_pct"],
        ".0f",
    )
    | dict.fromkeys([*SCORES.values(), "pressure_kpa", "median", "mean", "worst", "fixed"], ",.1f")
    | dict.fromkeys(["power_kw", "gain_nats", "alarms_states_pct", "alarms_pooled_pct"], ".2f")
)


@dataclass(frozen=True)
class Recipe:
    """How a detector is fitted. The fields are the chapter's parameters of those names."""

    edges_kw_m: tuple[float, ...] = anomaly.EDGES_KW_M
    max_components: int = 9
    min_state_points: int = 200
    seed: int = 0

    def fit(
        self, x: ArrayLike, flux_kw_m: ArrayLike, edges_kw_m: Any = None, **options: Any
    ) -> anomaly.Detector:
        """Call :func:`offing.anomaly.fit_detector`, with our own edges unless given others."""
        return anomaly.fit_detector(
            x,
            flux_kw_m,
            self.edges_kw_m if edges_kw_m is None else edges_kw_m,
            max_components=self.max_components,
            min_points=self.min_state_points,
            seed=self.seed,
            **options,
        )

    def learn_edges(self, x: ArrayLike, flux_kw_m: ArrayLike) -> tuple[float, ...]:
        """Return as many edges as ours, learned from the points."""
        return anomaly.learn_edges(x, flux_kw_m, len(self.edges_kw_m) + 1, self.min_state_points)


@dataclass(frozen=True)
class Preparation:
    """How readings become points. The fields are the chapter's parameters of those names."""

    max_speed_rpm: float = 5000.0
    max_power_kw: float = 30.0
    production_mode: str = "production"
    min_coverage: float = 0.0
    lag_hours: float = 0.0
    train_days: float | None = None
    bin_rpm: float = 5.0
    bin_kw: float = 0.02

    def usable(self, readings: pd.DataFrame) -> pd.Series:
        """Return which readings are valid, and taken in power production."""
        return anomaly.usable(readings, self.max_speed_rpm, self.max_power_kw, self.production_mode)

    def points(self, intervals: pd.DataFrame) -> np.ndarray:
        """Return the binned speed and power."""
        return anomaly.bin_values(intervals[anomaly.SIGNALS], [self.bin_rpm, self.bin_kw])

    def scored(self, intervals: pd.DataFrame, detector: anomaly.Detector) -> pd.DataFrame:
        """Return the intervals with their ``score`` and ``pooled_score``."""
        x = self.points(intervals)
        in_state = detector.score(x, intervals["flux_kw_m"])
        return intervals.assign(score=in_state, pooled_score=detector.pooled.score_samples(x))

    def split(self, record: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the training and the test intervals, of those with enough coverage."""
        record = record[record["coverage"] >= self.min_coverage].reset_index(drop=True)
        if self.train_days is None:
            training = record.index < len(record) // 3
        else:
            training = record["time"] < record["time"].min() + pd.Timedelta(days=self.train_days)
        return record[training], record[~training]


def settings(values: Mapping[str, Any]) -> tuple[Preparation, Recipe]:
    """Check the chapter's parameters against each other, and return those that studies share."""
    levels, edges = values["thresholds"], values["edges_kw_m"]
    if len(levels) != 3 or not levels[0] > levels[1] > levels[2]:
        raise InputError(
            f"thresholds is {levels}. Give three falling scores, such as -12.5,-25,-50."
        )
    if not 1 <= len(edges) <= 11 or (np.diff(edges) <= 0).any():
        raise InputError(f"edges_kw_m is {edges}. Give from 1 to 11 increasing fluxes.")
    if bool(values["turbine_file"]) != bool(values["sea_state_file"]):
        raise InputError(
            "Give both turbine_file and sea_state_file: each reading is judged in its sea."
        )
    given = {**values, "edges_kw_m": tuple(edges)}
    return (
        Preparation(**{item.name: given[item.name] for item in fields(Preparation)}),
        Recipe(**{item.name: given[item.name] for item in fields(Recipe)}),
    )


def flux_of(sea: pd.DataFrame, lag_hours: float = 0.0) -> pd.Series:
    """Return the wave energy flux in kW/m, indexed by the time at which it reaches the plant."""
    arrival = sea["time"] + pd.Timedelta(hours=lag_hours)
    return pd.Series(anomaly.wave_energy_flux(sea["hs_m"], sea["tp_s"]), arrival, name="flux_kw_m")


def state_names(states: ArrayLike) -> np.ndarray:
    """Return ``WEF 1`` for state 0 and so on, and ``unknown`` for −1."""
    return np.array([*(f"WEF {number}" for number in range(1, 13)), "unknown"])[np.asarray(states)]


def peak_lag(lags: pd.DataFrame) -> Estimate:
    """Return the lag of greatest correlation in hours, and its interval."""
    ends = lags.index[np.searchsorted(lags["peak_share"].cumsum(), [0.025, 0.975])]
    return Estimate(int(lags["correlation"].idxmax()), *ends)


def check_turbine(table: Table, prepare: Preparation) -> str:
    """Refuse a turbine file that is too short, and return a warning if much of it was rejected."""
    dropped = table.report.dropped
    share = dropped / (dropped + table.frame["readings"].sum())
    limits = "max_speed_rpm, max_power_kw and production_mode"
    table.require(
        600 if prepare.train_days is None else 212,
        "five-minute intervals with a usable reading" + f" (see {limits})" * bool(share > 0.2),
    )
    warning = f" **The filter rejected {share:.0%} of the readings**: check the units, {limits}."
    return warning if share > 0.2 else ""


def check_split(
    train: pd.DataFrame, test: pd.DataFrame, sea: pd.DataFrame, prepare: Preparation, own: bool
) -> None:
    """Refuse a record on which the detector cannot be trained and tested."""
    least = 12 if own else 2000
    if len(train) < 200 or len(test) < least:
        raise InputError(
            f"At least 200 five-minute intervals are needed for training and {least:,} after it, "
            f"and there are {len(train):,} and {len(test):,}. Change train_days, lower "
            "min_coverage, or check max_speed_rpm, max_power_kw and production_mode."
        )
    if (with_waves := int(train["flux_kw_m"].notna().sum())) < 100:
        raise InputError(
            f"At least 100 training intervals need waves, and {with_waves} have them. Training "
            f"runs from {train['time'].min()} to {train['time'].max()}, and sea_state_file from "
            f"{sea['time'].min()} to {sea['time'].max()}. Its rows may be at most six hours apart."
        )
    spreads = np.ptp(prepare.points(train), axis=0)
    for column, width, spread in zip(anomaly.SIGNALS, ("bin_rpm", "bin_kw"), spreads, strict=True):
        if spread == 0:
            raise InputError(
                f"Once binned, {column} never varies in training. Check the sensor, or lower "
                f"{width}."
            )
