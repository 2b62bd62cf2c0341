"""The paper's own figures: its thresholds, events, mixtures and table 2."""

import math

import pandas as pd

from offing.anomaly import count_parameters, rates

MONTH = 8640  # five-minute intervals in the thirty days of training
THRESHOLDS = {"(a)": -12.5, "(b)": -25.0, "(c)": -50.0}


def published_events() -> pd.DataFrame:
    """Return the four events of sections 5.4.1 and 5.4.2. A ``state`` of 0 is WEF 1."""
    times = ["2019-11-03 18:35", "2019-11-05 06:50", "2019-11-20 13:30", "2019-11-20 19:40"]
    return pd.DataFrame(
        {
            "event": [1, 2, 3, 4],
            "time": pd.to_datetime(times),
            "state": [4, 4, 1, 1],
            "speed_rpm": [3190.8, 3241.37, 3058.3, 3335.09],
            "power_kw": [3.82, 4.11, -1.46, 9.77],
            "seconds": [5, 60, 16, 300],
            "is_anomaly": [False, False, True, False],
        }
    )


def published_mixtures() -> pd.DataFrame:
    """Return the model, size and BIC in the captions of figures 14 to 19."""
    return pd.DataFrame(
        {
            "sea_state": ["WEF 1", "WEF 2", "WEF 3", "WEF 4", "WEF 5", "Pooled"],
            "model": ["EVV", "VEV", "VVV", "VVV", "EVV", "VEV"],
            "components": [6, 8, 5, 6, 5, 7],
            "bic": [-80492.11, -77567.86, -42830.23, -58626.75, -26331.96, -271283.8],
        }
    )


def published_table_2() -> pd.DataFrame:
    """Return table 2 as printed, with a row for each threshold and detector; rates in per cent."""
    return pd.DataFrame(
        [
            ["(a)", "States", "FP", "FP", "TP", "FP", 25, 0, 100, 75],
            ["(a)", "Pooled", "FP", "FP", "TP", "FP", 25, 0, 100, 75],
            ["(b)", "States", "TN", "TN", "TP", "FP", 75, 66.6, 100, 25],
            ["(b)", "Pooled", "FP", "FP", "TP", "FP", 25, 0, 100, 75],
            ["(c)", "States", "TN", "TN", "TP", "TN", 100, 100, 100, 0],
            ["(c)", "Pooled", "FP", "FP", "TP", "TN", 50, 33.3, 100, 50],
        ],
        columns=["threshold", "detector", "1", "2", "3", "4", "Accuracy", "TNR", "TPR", "FPR"],
    ).set_index(["threshold", "detector"])


def recomputed_table_2() -> pd.DataFrame:
    """Return table 2 with its rates recomputed from its outcomes, and its ``printed_fpr``."""
    printed = published_table_2()
    outcomes = printed[list("1234")]
    return outcomes.join(outcomes.apply(rates, axis=1)).assign(printed_fpr=printed["FPR"])


def slips() -> dict[str, float]:
    """Return how far the paper's own figures are from agreeing with each other."""
    columns = ["Accuracy", "TNR", "TPR", "FPR"]
    error = (recomputed_table_2()[columns] - published_table_2()[columns]).abs().max()
    *states, pooled = published_mixtures()["bic"]
    penalty = count_parameters("VEV", 7, 2) * math.log(MONTH)
    return {
        "table_2_other_rates_error_pct": error.drop("FPR").max(),
        "table_2_fpr_error_pct": error["FPR"],
        "published_state_bic_excess": sum(states) - pooled,
        "published_mean_score_nats": (pooled + penalty) / 2 / MONTH,
    }
