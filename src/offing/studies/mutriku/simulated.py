"""Many simulated autumns, each with its own training and its own planted faults."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from offing import anomaly
from offing.datasets import wells_turbine
from offing.intervals import Estimate, mean_interval, summarise
from offing.page.prose import spanned
from offing.parallel import parallel_map
from offing.studies.mutriku.pipeline import Preparation, Recipe, flux_of
from offing.studies.mutriku.published import THRESHOLDS

BUDGETS = [0.5, 1, 2, 5, 10, 20, 50]  # false alarms a week
KINDS = list(wells_turbine.FAULTS)
GROUPS = {"Off the curve": KINDS[:4], "Along the curve": KINDS[4:], "All faults": KINDS}
OTHER_EDGES = {"Two states": (20,), "Ten states": (2.5, 5, 10, 15, 20, 25, 32.5, 40, 80)}
RATE = "false_alarms_per_week"


@dataclass(frozen=True)
class Trials:
    """The two frames of :func:`offing.anomaly.judge_detectors`, for each trial."""

    detection: pd.DataFrame
    normal: pd.DataFrame


def autumn(
    buoy: pd.DataFrame | None, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return an autumn's hourly waves, simulated if there is no buoy, and the turbine in them."""
    if buoy is None:
        sea = wells_turbine.simulate_sea(rng)
    else:
        sea = buoy[buoy["time"].between(wells_turbine.START, wells_turbine.END)]
    return sea, wells_turbine.simulate_plant(sea, rng)


def run_trials(
    buoy: pd.DataFrame | None,
    prepare: Preparation,
    recipe: Recipe,
    like: anomaly.Detector | None,
    thresholds: Sequence[float],
    count: int,
) -> Trials:
    """Judge the detectors in many autumns, with the models and sizes of ``like`` if it is given."""
    trial = partial(_trial, buoy, prepare, recipe, like, thresholds)
    results = parallel_map(trial, range(1, count + 1), "Planting faults")
    detection, normal = (
        pd.concat(dict(enumerate(part, 1)), names=["trial"]) for part in zip(*results, strict=True)
    )
    groups = {name: detection[kinds].mean(axis=1) for name, kinds in GROUPS.items()}
    return Trials(detection.assign(**groups), normal)


def _trial(
    buoy: pd.DataFrame | None,
    prepare: Preparation,
    recipe: Recipe,
    like: anomaly.Detector | None,
    thresholds: Sequence[float],
    number: int,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rng = np.random.default_rng([recipe.seed, number])
    sea, plant = autumn(buoy, rng)
    plant["flux_kw_m"] = anomaly.interpolate_flux(flux_of(sea, prepare.lag_hours), plant["time"])
    train, test = prepare.split(plant[prepare.usable(plant)])
    faults = wells_turbine.simulate_faults(test, per_kind=60, rng=rng)

    x, flux = prepare.points(train), train["flux_kw_m"]
    main = recipe.fit(x, flux, like=like)
    detectors = {"States": main} | {
        name: recipe.fit(x, flux, edges, like=main, pooled=main.pooled)
        for name, edges in {**OTHER_EDGES, "Learned states": recipe.learn_edges(x, flux)}.items()
    }

    def scores(rows: pd.DataFrame) -> dict[str, np.ndarray]:
        x, flux = prepare.points(rows), rows["flux_kw_m"]
        blind = {"Pooled": main.pooled.score_samples(x), "Blended": main.score_blended(x)}
        return blind | {name: detector.score(x, flux) for name, detector in detectors.items()}

    levels = dict(zip(THRESHOLDS, thresholds, strict=True))
    return anomaly.judge_detectors(
        scores(test), scores(faults), faults, BUDGETS, levels, either=["States", "Pooled"]
    )


def contrast(values: pd.Series, first: str, second: str | None = None) -> Estimate:
    """Return a detector's mean over the trials, or its paired lead over a second."""
    by_detector = values.unstack("detector")
    if second:
        return mean_interval(by_detector[first] - by_detector[second])
    return Estimate(*np.maximum(mean_interval(by_detector[first]), 0))


def findings(trials: Trials) -> dict[str, Estimate]:
    """Return the comparisons of detection, at one false alarm a week, and of false alarms."""
    off, along, every = (trials.detection[name].xs(1, level=RATE) for name in GROUPS)
    at_b = trials.normal["(b)"]
    return {
        "detection_gain_pct": contrast(every, "States", "Pooled"),
        "detection_gain_off_curve_pct": contrast(off, "States", "Pooled"),
        "detection_gain_along_curve_pct": contrast(along, "States", "Pooled"),
        "detection_lost_with_2_states_pct": contrast(every, "States", "Two states"),
        "learned_states_detection_gain_pct": contrast(every, "Learned states", "States"),
        "either_detection_gain_pct": contrast(every, "Either", "Pooled"),
        "false_alarms_added_with_10_states_per_week": contrast(at_b, "Ten states", "States"),
        "false_alarms_saved_per_week": contrast(at_b, "Pooled", "States"),
    }


def tally(trials: Trials) -> str:
    """Say in how many trials sea states raised fewer false alarms at threshold (b)."""
    at_b = trials.normal["(b)"].unstack("detector")
    fewer, more = (at_b["States"] < at_b["Pooled"]).sum(), (at_b["States"] > at_b["Pooled"]).sum()
    return f"Sea states raised fewer in {fewer} of {len(at_b)} trials, and more in {more}."


def curves(trials: Trials) -> pd.DataFrame:
    """Return the share of each group of faults that is detected, against false alarms."""
    long = trials.detection[list(GROUPS)].rename_axis(columns="faults").stack().rename("found")
    return summarise(long.reset_index(), ["faults", "detector", RATE], "found").reset_index()


def detectors(trials: Trials) -> pd.DataFrame:
    """Return each detector's false alarms at two thresholds, and the faults that it detects."""
    found = trials.detection["All faults"].xs(1, level=RATE)
    rows = {
        name: {at: spanned(contrast(trials.normal[at], name)) for at in ("(a)", "(b)")}
        | {"detected": spanned(contrast(found, name), ".0f")}
        for name in ("Pooled", "Blended", "Two states", "States", "Ten states", "Learned states")
    }
    return pd.DataFrame(rows).T.rename_axis("detector")


def budgets(trials: Trials) -> pd.DataFrame:
    """Return the false alarms a week that each budget gives on days that did not set it."""
    rows = {
        (allowed, name): trials.normal[f"budget {allowed}"].xs(name, level="detector")
        for allowed in (1, 5, 20)
        for name in ("States", "Pooled")
    }
    spent = pd.DataFrame(rows).agg(["median", "mean", "max"]).T
    return spent.rename(columns={"max": "worst"}).rename_axis(["budget", "detector"])
