"""What the reservoir's and the wind's studies share: following a policy, and yearly accounts."""

import numpy as np
import pandas as pd

from offing.periodic import Curves, Record


def rules_for(record: Record, curves: Curves, policy: np.ndarray) -> np.ndarray:
    """Return the action at each level for each observation, in the state that the curves give."""
    return policy[record.step % len(policy), curves.states(record)]


def yearly(runs: pd.DataFrame, by: str, period: int, step_h: int) -> pd.DataFrame:
    """Return the cost and energies of each run and year, scaled to ``period`` steps."""
    means = runs.groupby([by, "year"]).mean()
    energy = (means.filter(like="_mw") * period * step_h / 1000).rename(
        columns=lambda name: name.replace("_mw", "_gwh")
    )
    energy.insert(0, "cost_musd", means["cost_usd"] * period / 1e6)
    return energy
