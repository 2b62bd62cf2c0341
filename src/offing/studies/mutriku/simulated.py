"""Many simulated autumns, each with its own training and its own planted faults."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from offing import anomaly
from offing.datasets import wells_turbine
from offing.intervals import Estimate, estimate_of, mean_interval, summarise
from offing.page.prose import spanned
from offing.parallel import parallel_map, remembered
from offing.studies.mutriku import planted
from offing.studies.mutriku.pipeline import SCORES, Preparation, Recipe, flux_of
from offing.studies.mutriku.published import THRESHOLDS

BUDGETS = [0.5, 1, 2, 5, 10, 20, 50]  # episodes of false alarms a week
TRACKED = (1, 5, 20)  # the budgets that are tried on later days
SCATTERS = (0.05, wells_turbine.NEAR_SCATTER, 0.25, wells_turbine.BUOY_SCATTER)
KINDS = list(wells_turbine.FAULTS)
GROUPS = {"Off the curve": KINDS[:4], "Along the curve": KINDS[4:], "All faults": KINDS}
COUNTED = dict(zip(("off", "along", "all"), GROUPS.values(), strict=True))
TEN_STATES_KW_M = (2.5, 5, 10, 15, 20, 25, 32.5, 40, 80)
CONDITIONAL = ("States", "Two states", "Ten states", "Learned states")
RATE = "false_alarms_per_week"

Detectors = dict[str, anomaly.Detector]


@dataclass(frozen=True)
class Trials:
    """The two frames of :func:`offing.anomaly.judge_detectors`, for each trial."""

    detection: pd.DataFrame
    normal: pd.DataFrame
    rate: int

    @property
    def found(self) -> pd.DataFrame:
        """The percentage of faults detected at the experiment's rate of false alarms."""
        return self.detection.xs(self.rate, level=RATE)


def autumn(
    buoy: pd.DataFrame | None, scatter: float, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return an autumn's hourly waves, simulated if there is no buoy, and the turbine in them."""
    if buoy is None:
        sea = wells_turbine.simulate_sea(rng)
    else:
        sea = buoy[buoy["time"].between(wells_turbine.START, wells_turbine.END)]
    return sea, wells_turbine.simulate_plant(sea, rng, scatter)


@dataclass(frozen=True)
class Experiment:
    """What the autumns share. A ``full`` experiment searches all 14 models, and not VVV alone."""

    buoy: pd.DataFrame | None
    scatter: float
    prepare: Preparation
    recipe: Recipe
    thresholds: Sequence[float]
    rate: int  # the false alarms a week at which detectors are compared; one of BUDGETS
    counted: str = "all"  # the faults that count as "All faults"; one of COUNTED
    full: bool = False

    def start(self, number: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
        """Return an autumn's training, its healthy test, and half-hours of the test with faults."""
        rng = np.random.default_rng([self.recipe.seed, number])
        sea, plant = autumn(self.buoy, self.scatter, rng)
        flux = flux_of(sea, self.prepare.lag_hours)
        plant["flux_kw_m"] = anomaly.interpolate_flux(flux, plant["time"])
        train, test = self.prepare.split(plant[self.prepare.usable(plant)])
        return train, test, wells_turbine.simulate_faults(test, per_kind=60, rng=rng)

    def fit(
        self, train: pd.DataFrame, names: Sequence[str], forms: Detectors | None = None
    ) -> Detectors:
        """Fit the named detectors. Each takes its sizes from ``forms``, or has its own search."""
        x, flux, recipe = self.prepare.points(train), train["flux_kw_m"], self.recipe
        edges: dict[str, Callable[[], Sequence[float]]] = {
            "States": lambda: recipe.edges_kw_m,
            "Two states": lambda: anomaly.learn_edges(x, flux, 2, recipe.min_state_points),
            "Ten states": lambda: TEN_STATES_KW_M,
            "Learned states": lambda: recipe.learn_edges(x, flux),
        }
        search = {} if self.full else {"models": ["VVV"], "thorough": False}
        fitted, pooled = {}, None
        for name in names:
            like = forms[name] if forms else None
            fitted[name] = recipe.fit(x, flux, edges[name](), like=like, pooled=pooled, **search)
            pooled = fitted[name].pooled
        return fitted

    def forms(self, names: Sequence[str]) -> Detectors:
        """Choose the sizes of each detector's mixtures by BIC, in an autumn that is not judged."""
        return self.fit(self.start(0)[0], names)

    def trial(self, forms: Detectors, number: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Judge every detector in one autumn."""
        train, test, faults = self.start(number)
        detectors = self.fit(train, list(forms), forms)
        main = detectors["States"]

        def scores(rows: pd.DataFrame) -> dict[str, np.ndarray]:
            x, flux = self.prepare.points(rows), rows["flux_kw_m"]
            blind = {"Pooled": main.pooled.score_samples(x), "Blended": main.score_blended(x)}
            return blind | {name: each.score(x, flux) for name, each in detectors.items()}

        healthy, faulty, time = scores(test), scores(faults), test["time"]
        levels = dict(zip(THRESHOLDS, self.thresholds, strict=True))
        detection, normal = anomaly.judge_detectors(
            healthy, faulty, faults, BUDGETS, levels, list(SCORES), time
        )
        for name, column in SCORES.items():
            test, faults = (
                test.assign(**{column: healthy[name]}),
                faults.assign(**{column: faulty[name]}),
            )
            for budget in TRACKED:
                normal.loc[name, f"tracked {budget}"] = _spent(healthy[name], time, budget)
        faults = faults[faults["kind"].isin(COUNTED[self.counted])]
        found = planted.worst(faults.assign(stretch=faults["fault"], copy=0))
        matched = planted.compare_by_episode(test, found, self.rate, seed=0, resamples=0)
        normal["needed"] = matched.xs("needed", axis=1, level=1).loc[0]
        return detection, normal

    def gain(self, forms: Detectors, number: int) -> pd.Series:
        """Return the gain in detection from sea states in one autumn, by kind of fault."""
        train, test, faults = self.start(number)
        detector = self.fit(train, ["States"], forms)["States"]
        test, faults = (self.prepare.scored(rows, detector) for rows in (test, faults))
        states, pooled = (
            anomaly.detection_rates(
                test[column], faults.assign(score=faults[column]), [self.rate], test["time"]
            )
            for column in SCORES.values()
        )
        return (states - pooled).loc[self.rate, KINDS]


def _spent(scores: np.ndarray, time: pd.Series, budget: float) -> float:
    """Return the episodes a week in a record's second half, with the threshold set every day."""
    half = (len(scores) + 1) // 2
    margin = scores[half:] - anomaly.tracking_thresholds(scores, time, half, budget)
    later = time.iloc[half:]
    return anomaly.count_episodes(margin, later, 0)[0] / anomaly.weeks_of(later)


@remembered
def run_trials(experiment: Experiment, count: int) -> Trials:
    """Judge the detectors in so many autumns."""
    trial = partial(experiment.trial, experiment.forms(CONDITIONAL))
    results = parallel_map(trial, range(1, count + 1), "Planting faults")
    detection, normal = (
        pd.concat(dict(enumerate(part, 1)), names=["trial"]) for part in zip(*results, strict=True)
    )
    members = GROUPS | {"All faults": COUNTED[experiment.counted]}
    groups = {name: detection[kinds].mean(axis=1) for name, kinds in members.items()}
    return Trials(detection.assign(**groups), normal, experiment.rate)


def sweep_scatter(experiment: Experiment, trials: Trials) -> pd.DataFrame:
    """Return the gain in detection against the scatter, by kind of fault and over all of them.

    The experiment's own scatter is judged by its ``trials``, and a distant buoy's in as many
    autumns. The scatters that nobody measured get half as many. Each has its own search for sizes.
    """
    found = trials.found[KINDS].swaplevel()
    own = found.loc["States"] - found.loc["Pooled"]
    parts = {experiment.scatter: own}
    for at in sorted(set(SCATTERS) - set(parts)):
        other = replace(experiment, scatter=at)
        count = len(own) if at == wells_turbine.BUOY_SCATTER else (len(own) + 1) // 2
        gain = partial(other.gain, other.forms(["States"]))
        parts[at] = pd.DataFrame(parallel_map(gain, range(1, count + 1), f"Scatter of {at}"))
    gains = pd.concat(parts, names=["scatter"]).droplevel(1).sort_index()
    gains["All faults"] = gains[COUNTED[experiment.counted]].mean(axis=1)
    long = gains.reset_index().melt("scatter", var_name="fault")
    return summarise(long, ["fault", "scatter"], "value").reset_index()


def overall_gain(sweep: pd.DataFrame, scatter: float) -> Estimate:
    """Return the gain over all faults at one scatter of the sweep."""
    return estimate_of(sweep.set_index(["fault", "scatter"]).loc["All faults", scatter])


def outcome(sweep: pd.DataFrame, scatter: float) -> str:
    """Say what sea states gain with a wave sensor near the plant, and with a distant buoy."""
    near, far = wells_turbine.NEAR_SCATTER, wells_turbine.BUOY_SCATTER
    first, second, asked = (spanned(overall_gain(sweep, at), ".0f") for at in (near, far, scatter))
    return (
        "It depends on the wave sensor. On a simulated turbine at equal false alarms, sea states "
        f"change the share of faults found by {first} percentage points with a sensor near the "
        f"plant, and by {second} with a buoy 66 km away"
        + ("." if scatter in (near, far) else f"; at a scatter of {scatter:g}, by {asked}.")
    )


def contrast(values: pd.Series, first: str, second: str | None = None) -> Estimate:
    """Return a detector's mean over the trials, or its paired lead over a second."""
    by_detector = values.unstack("detector")
    if second:
        return mean_interval(by_detector[first] - by_detector[second])
    return Estimate(*np.maximum(mean_interval(by_detector[first]), 0))


def findings(trials: Trials) -> dict[str, Estimate]:
    """Return the comparisons of detection and of false alarms."""
    off, along, every = (trials.found[name] for name in GROUPS)
    at_b, needed = trials.normal["(b)"], trials.normal["needed"]
    return {
        "detection_gain_pct": contrast(every, "States", "Pooled"),
        "detection_gain_off_curve_pct": contrast(off, "States", "Pooled"),
        "detection_gain_along_curve_pct": contrast(along, "States", "Pooled"),
        "detection_lost_with_2_states_pct": contrast(every, "States", "Two states"),
        "learned_states_detection_gain_pct": contrast(every, "Learned states", "States"),
        "either_detection_gain_pct": contrast(every, "Either", "Pooled"),
        "false_alarms_added_with_10_states_per_week": contrast(at_b, "Ten states", "States"),
        "detection_gain_over_blend_pct": contrast(every, "States", "Blended"),
        "matched_false_alarms_saved_per_week": contrast(needed, "Pooled", "States"),
        "budget_5_states_per_week": contrast(trials.normal["tracked 5"], "States"),
        "budget_5_pooled_per_week": contrast(trials.normal["tracked 5"], "Pooled"),
        "false_alarms_saved_per_week": contrast(at_b, "Pooled", "States"),
    }


def curves(trials: Trials) -> pd.DataFrame:
    """Return the share of each group of faults that is detected, against false alarms."""
    long = trials.detection[list(GROUPS)].rename_axis(columns="faults").stack().rename("found")
    return summarise(long.reset_index(), ["faults", "detector", RATE], "found").reset_index()


def detectors(trials: Trials) -> pd.DataFrame:
    """Return each detector's false alarms at two thresholds, and the faults that it detects."""
    found = trials.found["All faults"]
    rows = {
        name: {at: spanned(contrast(trials.normal[at], name), ".1f") for at in ("(a)", "(b)")}
        | {"detected": spanned(contrast(found, name), ".0f")}
        for name in ("Pooled", "Blended", *CONDITIONAL)
    }
    return pd.DataFrame(rows).T.rename_axis("detector")


def budgets(trials: Trials) -> pd.DataFrame:
    """Return the false alarms a week that each budget gives on days that did not set it."""
    rows = {}
    for allowed in TRACKED:
        for name in SCORES:
            normal = trials.normal.xs(name, level="detector")
            spent = normal[f"tracked {allowed}"].agg(["median", "mean", "max"])
            rows[allowed, name] = [*spent, normal[f"budget {allowed}"].mean()]
    table = pd.DataFrame(rows, ["median", "mean", "worst", "fixed"]).T
    return table.rename_axis(["budget", "detector"])
