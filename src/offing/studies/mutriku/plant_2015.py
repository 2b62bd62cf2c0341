"""The detectors on the plant's records of 2015, in which pressure stands in for speed."""

import numpy as np
import pandas as pd

from offing import anomaly
from offing.intervals import Estimate, block_interval
from offing.parallel import remembered
from offing.studies.mutriku.pipeline import SCORES, Recipe, flux_of, peak_lag, state_names

SIGNALS = ["pressure_kpa", "power_kw"]


@remembered
def held_out(records: pd.DataFrame, buoy: pd.DataFrame, recipe: Recipe) -> pd.DataFrame:
    """Score the even months by the odd ones, and then swap, keeping the models and sizes.

    The columns ``States`` and ``Pooled`` are 100 for the 1% that each finds least likely.
    """
    real = records.join(flux_of(buoy), on="time").dropna(subset=[*SIGNALS, "flux_kw_m"]).copy()
    x, flux = real[SIGNALS].to_numpy(), real["flux_kw_m"].to_numpy()
    odd, model = (real["time"].dt.month % 2 == 1).to_numpy(), None
    for seen in (odd, ~odd):
        training, test = (x[seen], flux[seen]), (x[~seen], flux[~seen])
        model = recipe.fit(*training, like=model)
        edges = recipe.learn_edges(*training)
        learned = recipe.fit(*training, edges, like=model, pooled=model.pooled)
        real.loc[~seen, "score"] = model.score(*test)
        real.loc[~seen, "pooled_score"] = model.pooled.score_samples(x[~seen])
        real.loc[~seen, "blended_score"] = model.score_blended(x[~seen])
        real.loc[~seen, "learned_score"] = learned.score(*test)
    for name, column in SCORES.items():
        real[name] = 100.0 * (real[column] < real[column].quantile(0.01))
    state = anomaly.sea_state(flux, recipe.edges_kw_m)
    return real.assign(state=state, sea_state=state_names(state))


def by_state(real: pd.DataFrame) -> pd.DataFrame:
    """Return each sea state's mean power, gain in score and rates of alarm."""
    gains = real.assign(gain=real["score"] - real["pooled_score"]).sort_values("state")
    return gains.groupby("sea_state", sort=False).agg(
        records=("gain", "size"),
        power_kw=("power_kw", "mean"),
        gain_nats=("gain", "mean"),
        alarms_states_pct=("States", "mean"),
        alarms_pooled_pct=("Pooled", "mean"),
    )


def least_likely(real: pd.DataFrame) -> pd.DataFrame:
    """Return the 25 records that are least likely in their sea."""
    return real.nsmallest(25, "score")[["time", "turbine", "sea_state", *SIGNALS, *SCORES.values()]]


def findings(real: pd.DataFrame, buoy: pd.DataFrame, seed: int) -> dict[str, Estimate | float]:
    """Return what the ledger tests, with intervals from resampling whole weeks."""

    def lead(rows: pd.DataFrame, first: str, second: str) -> Estimate:
        return block_interval(rows[first] - rows[second], rows["time"].dt.day_of_year // 7, seed)

    roughest = real[real["state"] == np.max(real["state"])]
    lags = anomaly.cross_correlation(flux_of(buoy), real.set_index("time")["power_kw"], seed=seed)
    return {
        "measured_gain_nats": lead(real, "score", "pooled_score"),
        "measured_blended_gain_nats": lead(real, "blended_score", "pooled_score"),
        "measured_learned_states_gain_nats": lead(real, "learned_score", "score"),
        "measured_rough_alarms_saved_pct": lead(roughest, "Pooled", "States"),
        "measured_lag_h": peak_lag(lags),
        "measured_smallest_power_step_kw": by_state(real)["power_kw"].diff().min(),
    }
