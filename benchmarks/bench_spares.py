"""The Cox fit against R's survival package, and its growth with ten times the rows."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Growth, PeerMissing, Race, Timing, best_time, run_r

from offing.datasets.backblaze import COUNTERS, load_disks
from offing.errors import InputError
from offing.spares import fit_cox

METHOD = "Cox fit with time-varying covariates"
REPEATS = 7

# agreg.fit is the routine behind coxph. It gets its matrices ready made, and skips the residuals.
SURVIVAL = """
library(survival)
rows <- read.csv(commandArgs(TRUE)[1])
x <- as.matrix(rows[-(1:3)])
y <- with(rows, Surv(start, stop, event))
peers <- list(
  agreg.fit = function() agreg.fit(
    x, y, NULL, NULL, NULL, coxph.control(), NULL, "efron", NULL, resid = FALSE
  ),
  coxph = function() coxph(y ~ x, ties = "efron")
)
for (name in names(peers)) {
  took <- c()
  for (attempt in 1:commandArgs(TRUE)[2]) {
    took[attempt] <- sum(system.time(fit <- peers[[name]]())[1:2])
  }
  cat(name, sprintf("%.15g", c(took, fit$loglik[2], fit$coefficients)), "\\n")
}
"""


def races(rows, what):
    """Race both of R's routines on rows of start, stop, event and then the covariates."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "intervals.csv"
        rows.to_csv(path, index=False)
        lines = map(str.split, run_r(SURVIVAL, path, REPEATS).splitlines())
    peers = {name: np.array(numbers, dtype=float) for name, *numbers in lines}
    ours_s, fit = best_time(lambda: fit_cox(rows, rows.columns[3:]), REPEATS)
    quicker = min(peers, key=lambda name: peers[name][:REPEATS].min())
    for name, numbers in peers.items():
        times, (loglik,), coef = np.split(numbers, [REPEATS, REPEATS + 1])
        gap = np.abs(fit.coef - coef).max()
        yield Race(
            method=METHOD,
            problem=f"{len(rows):,} intervals of {what}, {fit.events:,} failures",
            peer=f"R survival::{name}",
            ours_s=ours_s,
            peer_s=Timing(times),
            target=5,
            agreement=f"coefficients differ by at most {gap:.0e}",
            agrees=bool(gap < 1e-6 and abs(fit.loglik - loglik) < 1e-4),
            strongest=name == quicker,
        )


def run():
    try:
        disks = load_disks().dropna()
    except InputError as error:
        raise PeerMissing(str(error)) from error
    hours = (disks[["start", "stop"]] * 168).round()
    rows = hours.join(disks[["event", *COUNTERS]])
    # The counters are mostly zero. Noise makes every row distinct, and the likelihood gentler.
    noise = np.random.default_rng(0).normal(size=(len(rows), len(COUNTERS)))
    noisy = rows.assign(**(rows[list(COUNTERS)] + noise))
    found = [*races(rows, "disk drives"), *races(noisy, "disk drives with noise added")]

    # Each copy is shifted by part of an hour, so that the distinct failure times grow tenfold too.
    larger = pd.concat(
        rows.assign(start=rows["start"] + shift, stop=rows["stop"] + shift)
        for shift in np.arange(10) / 16
    )
    larger_s, _ = best_time(lambda: fit_cox(larger, COUNTERS))
    sizes = f"{len(rows):,} to {len(larger):,} intervals"
    return [*found, Growth(METHOD, sizes, "s", found[0].ours_s, larger_s)]
