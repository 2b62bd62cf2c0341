"""The core figure, with a slider for the limit on risk."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing.explorer import Explorer
from offing.reserves import Policy
from offing.studies.reserves import held_out
from offing.studies.reserves.figures import NAMES

SETTINGS = (0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1)


def explorer(curves: pd.DataFrame, judged: Policy) -> Explorer:
    """Mark, on each curve, the point with the mean reserve that each limit buys."""
    own, parts, headlines = held_out.name_of(judged), [], {}
    shown = {
        rule: curves[curves.rule == rule] for rule in (own, "extent", "probability", "quantile")
    }
    lines = pd.concat(
        pd.DataFrame({"series": NAMES[rule], "x": curve.up_mw, "y": curve.uncovered_mw})
        for rule, curve in shown.items()
    )
    for limit in sorted({*SETTINGS, judged.level}):
        up_mw = curves.up_mw[replace(judged, level=limit).name]
        left = {rule: np.interp(up_mw, c.up_mw, c.uncovered_mw) for rule, c in shown.items()}
        dots = pd.DataFrame({"series": "At equal reserve", "x": up_mw, "y": list(left.values())})
        parts.append(pd.concat([lines, dots]).assign(setting=limit))
        headlines[limit] = left["extent"] - left[own]
    return Explorer(
        parameter="risk_limit",
        label="Limit on risk, per unit",
        start=judged.level,
        points=pd.concat(parts, ignore_index=True),
        headlines=pd.Series(headlines),
        key="held_out_extra_extent_mw",
        headline="Left uncovered by the extent rule, less that by the risk rule: {:,.1f} MW",
        x_label="Mean upward reserve (MW)",
        y_label="Mean uncovered deficit (MW)",
        alt="Each rule's curve of uncovered deficit, with a dot at the reserve bought.",
        dots=("At equal reserve",),
    )
