"""What the weather adds to the scenarios, and how steady the rules are near cut-out."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from offing import reserves
from offing.intervals import Estimate, block_interval
from offing.reserves import Policy, weather
from offing.reserves.scenarios import BIN_EDGES_M_S, REGION_EDGES_M_S
from offing.studies.reserves.records import Fold, blocks

BINS = ["<4", "4–6", "6–8", "8–10", "10–12", "12–14", "14–25", ">25"]
REGIONS = ["Below 4", "4–14", "14–25", "Above 25"]
FEATURES = {
    "speed_160m_m_s": ("Speed at 160 m (m/s)", weather.KAPPA_SPEED[7]),
    "direction_140m_deg": ("Sine of direction at 140 m", weather.KAPPA_DIRECTION[6]),
    "temperature_140m_c": ("Temperature (°C)", weather.KAPPA_TEMPERATURE),
    "pressure_140m_atm": ("Pressure (Pa)", weather.KAPPA_PRESSURE),
}


def transitions(train: pd.DataFrame) -> pd.DataFrame:
    """Return where the scenarios' speeds land, for the training forecasts of each bin.

    An error is resampled across its bin, so it may end in another region than it did in training.
    The shares counted in training follow, under ``Counted``. An empty bin is shown at its edge.
    """
    forecast = train.forecast_m_s.to_numpy()
    model = reserves.fit_errors(forecast, train.measured_m_s.to_numpy())
    bins, rows = np.digitize(forecast, BIN_EDGES_M_S), []
    for i, cells in enumerate(model.errors_m_s):
        speeds = forecast[bins == i] if model.hours[i] else np.array([(0, *BIN_EDGES_M_S)[i]])
        errors = np.sort(np.concatenate(cells))
        below = [errors.searchsorted(edge - speeds).mean() for edge in REGION_EDGES_M_S]
        rows.append(np.diff([0, *below, len(errors)]) / len(errors))
    table = pd.DataFrame(rows, pd.Index(BINS, name="forecast_m_s"), REGIONS)
    counted = pd.DataFrame(model.transition, table.index, REGIONS).add_prefix("Counted ")
    return table.assign(hours=model.hours).join(counted)


def hourly_crps(fold: Fold) -> pd.DataFrame:
    """Return each hour's CRPS for the three sets of scenarios."""
    sets = {name: getattr(fold.outlook, f"{name}_pu") for name in ("weather", "binned", "ignorant")}
    scores = {name: reserves.crps(drawn, fold.actual_pu) for name, drawn in sets.items()}
    return pd.DataFrame(scores, fold.hours.index)


def crps_gains(folds: Iterable[Fold], block_days: int = 7, seed: int = 0) -> dict[str, Estimate]:
    """Return how far the weather-driven scenarios lower the CRPS of each benchmark."""
    scores = pd.concat(map(hourly_crps, folds))
    block = blocks(scores.index, block_days)
    return {
        f"held_out_crps_gain_{name}": block_interval(scores[name] - scores.weather, block, seed)
        for name in ("binned", "ignorant")
    }


def near_cut_out(
    train: pd.DataFrame,
    curve: pd.DataFrame,
    policies: dict[str, Policy],
    capacity_mw: float,
    seed: int = 0,
    counts: Sequence[int] = (100, 1000, 5000),
    draws: int = 20,
) -> pd.DataFrame:
    """Size an hour with a forecast of 18 to 24 m/s again and again, on fresh scenarios."""
    speeds = np.arange(18, 24.1, 0.5).repeat(draws)
    hours = train.iloc[[-1] * len(speeds)].assign(forecast_m_s=speeds)
    cases, parts = {"forecast_m_s": speeds, "draw": np.arange(len(speeds)) % draws}, []
    for count in counts:
        outlook = reserves.make_outlook(train, hours, curve, count, seed)
        for rule, policy in policies.items():
            up_mw = capacity_mw * reserves.size_reserve(policy, outlook).up_pu
            parts.append(pd.DataFrame({"rule": rule, "scenarios": count, **cases, "up_mw": up_mw}))
    return pd.concat(parts, ignore_index=True)


def steadiness(sized: pd.DataFrame, scenarios: int = 1000) -> pd.DataFrame:
    """Return each rule's mean reserve at 21 to 23 m/s, and its widest range at any one speed."""
    part = sized[sized.scenarios == scenarios]
    draws = part.groupby(["rule", "forecast_m_s"]).up_mw
    mean_mw = part[part.forecast_m_s.between(21, 23)].groupby("rule").up_mw.mean()
    swing_mw = (draws.max() - draws.min()).groupby("rule").max()
    return pd.DataFrame({"mean_mw": mean_mw, "swing_mw": swing_mw})


def power_curve(curve: pd.DataFrame, capacity_mw: float) -> pd.Series:
    """Return the farms' output in MW, by the speed at 100 m."""
    speeds = np.linspace(0, 28, 400)
    power_pu = reserves.farm_power(reserves.weather_state(speeds), curve)
    return pd.Series(capacity_mw * power_pu, speeds)


def error_spread(wind: pd.DataFrame, curve: pd.DataFrame, capacity_mw: float) -> pd.DataFrame:
    """Return percentiles of actual less forecast output in MW, in each bin of 20 hours or more."""
    actual, forecast = (
        reserves.power_of(wind, f"{x}_m_s", curve) for x in ("measured", "forecast")
    )
    errors = pd.Series(capacity_mw * (actual - forecast))
    bins = errors.groupby(np.digitize(wind.forecast_m_s, BIN_EDGES_M_S))
    spread = bins.quantile(np.array([0.05, 0.25, 0.5, 0.75, 0.95])).unstack()
    return spread[bins.size() >= 20].rename(index=dict(enumerate(BINS)))


def coupling(toolkit: pd.DataFrame) -> pd.DataFrame:
    """Estimate the coupling on each day of a year, and set it beside the authors' fixed vector."""
    days = toolkit.groupby(pd.DatetimeIndex(toolkit.index).date)
    daily = pd.DataFrame([reserves.pca_coupling(day, "speed_140m_m_s") for _, day in days])
    daily["pressure_140m_atm"] *= 101_325
    table = daily[list(FEATURES)].quantile([0.1, 0.5, 0.9]).T
    table = table.set_axis(["p10", "median", "p90"], axis=1).assign(days=daily.count())
    table["authors"] = [kappa / weather.KAPPA_SPEED[6] for _, kappa in FEATURES.values()]
    return table.set_axis(pd.Index([name for name, _ in FEATURES.values()], name="feature"))
