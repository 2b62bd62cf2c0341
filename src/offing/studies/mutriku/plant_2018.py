"""The detectors on the OPERA runs of 2018: measured speed and power, with planted faults."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing import anomaly
from offing.anomaly.episodes import candidate_thresholds
from offing.errors import InputError
from offing.holdout import hold_out
from offing.intervals import Estimate, mean_interval
from offing.page.prose import leaning, spanned
from offing.parallel import remembered
from offing.studies.mutriku import planted, sensor
from offing.studies.mutriku.pipeline import SCORES, Recipe, state_names

FOLDS = 5
COPIES = 10  # of each fault in each run
KEYS = (
    "opera_gain_nats",
    "opera_detection_gain_pct",
    "opera_along_curve_lead_pct",
    "opera_false_alarms_saved_pct",
)


@remembered
def held_out(runs: pd.DataFrame, recipe: Recipe, law: str, least_runs: int) -> pd.DataFrame:
    """Return the runs with and without faults, scored by detectors that never saw their day.

    The days are dealt at random into five sets, and each set has its own search of the models. A
    sea state with fewer than ``least_runs`` in training falls back to the pooled mixture.
    """
    rng = np.random.default_rng(recipe.seed)
    rows = runs if law == "all" else runs[runs["law"] == int(law)]
    day, days = pd.factorize(rows["time"].dt.normalize())
    if len(days) < FOLDS:
        raise InputError(f"Control law {law} ran on only {len(days)} days. Choose another.")
    flux = anomaly.wave_energy_flux(rows["hs_m"], rows["tp_s"])
    rows = rows.assign(flux_kw_m=flux, stretch=rows["time"])
    rows["fold"] = rng.permutation(len(days))[day] % FOLDS
    faults = pd.concat(
        [planted.plant_faults(part, rng, COPIES) for _, part in rows.groupby("law")],
        ignore_index=True,
    )
    recipe = replace(recipe, min_state_points=least_runs * len(rows) // rows["time"].nunique())
    for fold, train, _ in hold_out(rows["fold"]):
        detector = recipe.fit(rows.loc[train, anomaly.SIGNALS], flux[train])
        test = faults[faults["fold"] == fold]
        faults.loc[test.index, "score"] = detector.score(test[anomaly.SIGNALS], test["flux_kw_m"])
        faults.loc[test.index, "pooled_score"] = detector.pooled.score_samples(
            test[anomaly.SIGNALS]
        )
    states = anomaly.sea_state(faults["flux_kw_m"], recipe.edges_kw_m)
    return faults.assign(sea_state=state_names(states))


def healthy(scored: pd.DataFrame) -> pd.DataFrame:
    """Return the measured points, once each."""
    return scored[(scored["kind"] == planted.NONE) & (scored["copy"] == 0)]


def compare(scored: pd.DataFrame, alarm_pct: float, seed: int) -> pd.DataFrame:
    """Compare the detectors when each alarms on that share of the healthy runs.

    A run is one episode, whether it is healthy or faulty.
    """
    runs = planted.worst(healthy(scored))
    hundreds = runs["day"].value_counts(sort=False) / 100
    false_alarms = {}
    for name, column in SCORES.items():
        grid = pd.DataFrame(index=hundreds.index, columns=candidate_thresholds(runs[column]))
        false_alarms[name] = pd.DataFrame(planted.below(runs, column, grid), *grid.axes)
    return planted.compare(false_alarms, hundreds, planted.worst(scored), alarm_pct, seed)


def findings(scored: pd.DataFrame, draws: pd.DataFrame, seed: int) -> dict[str, Estimate]:
    """Return what the ledger tests, and the scatter of the runs' pressure."""
    points, lead = healthy(scored), draws["States"] - draws["Pooled"]
    # A slide takes a run to where points are dense, so the pooled detector can fall below chance.
    rival = np.maximum(draws["Pooled", planted.ALONG], draws["States", planted.NONE])
    tested = [
        mean_interval(points["score"] - points["pooled_score"], points["time"].dt.date),
        planted.estimate(lead[planted.ALL]),
        planted.estimate(draws["States", planted.ALONG] - rival),
        planted.estimate(-lead["needed"]),
    ]
    squares = points.assign(square=points["pressure_pa"] ** 2)
    runs = squares.groupby("time")[["square", "hs_m", "tp_s"]].mean().reset_index()
    scatter = sensor.scatter_of(runs, "square", 2, seed)
    return dict(zip(KEYS, tested, strict=True)) | {"opera_scatter": scatter}


def outcome(found: dict[str, Estimate]) -> tuple[str, str]:
    """Return a sentence on detection, and two on the other findings."""
    score, gain, _, saved = (found[key] for key in KEYS)
    ranking = leaning(gain, "favour sea states", "favour pooling", "cannot rank the two detectors")
    return (
        f"Faults planted in a short record of measured speed and power {ranking}: the change in "
        f"the share found is {spanned(gain, '.0f')} points.",
        f"At equal detection, sea states save {spanned(saved, '.0f')} false alarms in 100 runs. "
        f"They change the held-out score by {spanned(score)} nats, and the scatter is "
        f"{spanned(found['opera_scatter'], '.2f')}.",
    )
