"""How good the scenarios and the reserves were, once the wind is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from offing.errors import InputError
from offing.reserves.checks import ROUNDING_PU, between, hourly_scenarios, per_unit, positive
from offing.reserves.scenarios import Outlook
from offing.reserves.sizing import Policy, size_reserve


def crps(scenarios: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """Return each hour's continuous ranked probability score. Lower is better.

    It is the mean distance of the scenarios from the outcome, less half their mean distance
    from each other, which sorting gives without forming the pairs.
    """
    actual, scenarios = hourly_scenarios("actual", actual, scenarios)
    count = scenarios.shape[1]
    weights = (2 * np.arange(count) - count + 1) / count**2
    spread = (np.sort(scenarios, axis=1) * weights).sum(axis=1)
    return np.abs(scenarios - actual[:, None]).mean(axis=1) - spread


def calibration(scenarios: np.ndarray, actual: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Return how often the outcome fell below the scenarios' quantile at each level.

    Calibrated scenarios return the levels themselves. An outcome that ties with scenarios, as
    at zero and full output, is spread evenly over the ranks that it could take.
    """
    actual, scenarios = hourly_scenarios("actual", actual, scenarios)
    levels = between("levels", levels, 0, 1, "Give them as fractions.", 1)
    ranks = scenarios.shape[1] + 1
    low = (scenarios < actual[:, None] - ROUNDING_PU).sum(axis=1) / ranks
    high = ((scenarios <= actual[:, None] + ROUNDING_PU).sum(axis=1) + 1) / ranks
    return np.clip((levels[:, None] - low) / (high - low), 0, 1).mean(axis=1)


def back_test(policy: Policy, outlook: Outlook, actual_pu: np.ndarray) -> pd.DataFrame:
    """Return each hour's requirements, the deficit beyond them and whether they were enough.

    The columns are ``up_pu``, ``down_pu``, ``uncovered_pu``, ``covered_up`` and
    ``covered_down``.
    """
    actual_pu = per_unit("actual_pu", actual_pu)
    if actual_pu.shape != outlook.forecast_pu.shape:
        raise InputError(f"actual_pu needs one value for each of {len(outlook.forecast_pu)} hours.")
    reserve, deficit = size_reserve(policy, outlook), outlook.forecast_pu - actual_pu
    return pd.DataFrame(
        {
            "up_pu": reserve.up_pu,
            "down_pu": reserve.down_pu,
            "uncovered_pu": np.maximum(deficit - reserve.up_pu, 0),
            "covered_up": deficit <= reserve.up_pu + ROUNDING_PU,
            "covered_down": -deficit <= reserve.down_pu + ROUNDING_PU,
        }
    )


def score_policies(
    policies: Sequence[Policy],
    outlooks: dict[str, Outlook],
    actual_pu: np.ndarray,
    capacity_mw: float,
) -> pd.DataFrame:
    """Return the means of :func:`back_test` in MW, with a row for each policy."""
    if lacking := [policy for policy in policies if policy.forecast not in outlooks]:
        raise InputError(
            f"'{lacking[0].name}' needs a {lacking[0].forecast} forecast, and these hours have "
            "none. Leave that word out."
        )
    rows = {p.name: back_test(p, outlooks[p.forecast], actual_pu).mean() for p in policies}
    table = pd.DataFrame(rows).T.rename_axis("policy")
    table[["up_pu", "down_pu", "uncovered_pu"]] *= positive("capacity_mw", capacity_mw)
    return table.rename(columns=lambda name: name.replace("_pu", "_mw"))
