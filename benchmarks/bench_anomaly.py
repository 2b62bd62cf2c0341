"""The search over covariance models and sizes, against R's mclust and scikit-learn."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Growth, Race, Timing, best_time, run_r
from sklearn.mixture import GaussianMixture

from offing import anomaly
from offing.datasets import wells_turbine
from offing.datasets.cache import public_path
from offing.errors import InputError

METHOD = "Gaussian mixture search"
SHARED = {"VII": "spherical", "VVI": "diag", "EEE": "tied", "VVV": "full"}
MCLUST = """
suppressMessages(library(mclust))
x <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
for (seed in 0:2) {
  set.seed(seed)
  took <- system.time(table <- mclustBIC(x, G = 1:9, verbose = FALSE))
  cat(took[["user.self"]] + took[["sys.self"]], sprintf("%.4f", max(table, na.rm = TRUE)), "")
}
"""


def turbine_points(n):
    rng = np.random.default_rng(0)
    plant = wells_turbine.simulate_plant(wells_turbine.simulate_sea(rng), rng)
    return plant.loc[anomaly.usable(plant), anomaly.SIGNALS].to_numpy()[:n]


def power_curve():
    """Return a month's worth of speed and power, measured if the EDP files have been fetched."""
    try:
        rows = pd.read_parquet(public_path("edp_T06_test.parquet")).drop_duplicates()
    except InputError:
        return turbine_points(8640), "8,640 points of a simulated power curve"
    producing = rows.loc[rows["Grd_Prod_Pwr_Avg"] > 0, ["Gen_RPM_Avg", "Grd_Prod_Pwr_Avg"]]
    return producing.to_numpy()[:8640], "8,640 points of a measured power curve"


def over_seeds(best_bic):
    """Return the time and the best BIC under each of three seeds."""
    runs = [best_time(lambda seed=seed: best_bic(seed), repeats=1) for seed in range(3)]
    return np.array(runs, dtype=float).T


def scikit_learn(x, seed):
    """At its defaults, which are its quickest: one start, and a loose tolerance."""
    return max(
        -GaussianMixture(size, covariance_type=kind, random_state=seed).fit(x).bic(x)
        for kind in SHARED.values()
        for size in range(1, 10)
    )


def race(problem, peer, target, ours, theirs):
    worst, best = float(ours[1].min()), float(theirs[1].max())
    agreement = f"our lowest BIC over three seeds is {worst:,.0f}, and its highest {best:,.0f}"
    times = Timing(ours[0]), Timing(theirs[0])
    return Race(METHOD, problem, peer, *times, target, agreement.replace("-", "−"), worst >= best)


def run():
    x, points = power_curve()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "points.csv"
        np.savetxt(path, x, delimiter=",")
        mclust = np.array(run_r(MCLUST, path).split(), dtype=float).reshape(-1, 2).T
    every = over_seeds(lambda seed: anomaly.select_mixture(x, seed=seed).bic)
    four = over_seeds(lambda seed: anomaly.select_mixture(x, seed=seed, models=list(SHARED)).bic)
    peer = over_seeds(lambda seed: scikit_learn(x, seed))
    many = turbine_points(25_000)
    small_s, large_s = (
        best_time(lambda rows=rows: anomaly.select_mixture(rows), repeats=1)[0]
        for rows in (many[::10], many)
    )
    return [
        race(f"14 models × 9 sizes, {points}", "R mclustBIC", 10.0, every, mclust),
        race(f"4 models × 9 sizes, {points}", "scikit-learn GaussianMixture", 3.0, four, peer),
        Growth(METHOD, "2,500 to 25,000 points", "s", small_s, large_s),
    ]
