"""The simulated farm that stands in for the paper's private one."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from offing.datasets import bearings
from offing.spares import Weibull, weekly_exceedances
from offing.studies.bearings.paper import PUBLISHED

HEAT = {"temperature_c": 100.0}  # the exceedances that act in the simulator


@dataclass(frozen=True)
class Farm:
    """Readings with gaps, and fifty ``logs`` that ``truth`` drew from the complete ``counts``.

    ``events`` is the first log whose number of recorded failures is nearest to the mean wanted.
    """

    scada: pd.DataFrame
    events: pd.DataFrame
    counts: pd.DataFrame
    truth: Weibull
    logs: list[pd.DataFrame]


def true_model(counts: pd.DataFrame, coef: float, mean_failures: float) -> Weibull:
    """Return the paper's shape with a coefficient, and the scale that gives so many failures."""
    scale = bearings.scale_for_failures(counts, PUBLISHED.shape, coef, mean_failures)
    return replace(PUBLISHED, scale=scale, coef=np.array([coef]))


def simulate_farm(seed: int, mean_failures: float, weeks: int = 313) -> Farm:
    """Return 19 turbines whose bearings fail by the paper's model."""
    scada = bearings.simulate_scada(seed, weeks=weeks)
    counts = weekly_exceedances(scada, HEAT)
    truth = true_model(counts, PUBLISHED.coef[0], mean_failures)
    logs = bearings.simulate_logs(counts, truth.shape, truth.scale, truth.coef[0], seed, farms=50)
    began = counts["week_start"].min()
    sizes = np.array([((log["event"] == "failure") & (log["time"] >= began)).sum() for log in logs])
    events = logs[np.abs(sizes - mean_failures).argmin()]
    return Farm(bearings.cut_gaps(scada, seed), events, counts, truth, logs)
