"""The core figure, with a slider for the limit on risk."""

from dataclasses import replace

import numpy as np
import pandas as pd

from offing.explorer import Explorer
from offing.reserves import Policy
from offing.studies.reserves import held_out
from offing.studies.reserves.figures import NAMES

SETTINGS = (0.001, 0.002, 0.005, 0.01, 0.015, 0.02, 0.03, 0.05, 0.07, 0.1)


def explorer(curves: pd.DataFrame, judged: Policy) -> Explorer:
    """Draw each rule's height above the risk rule, and mark the reserve that each limit buys."""
    own, parts, headlines = held_out.name_of(judged), [], {}
    margins = held_out.margins(curves, judged).dropna(subset="extra_mw")
    shown = margins[margins.rule.isin([own, "extent", "probability", "quantile"])]
    lines = pd.DataFrame({"series": shown.rule.map(NAMES), "x": shown.up_mw, "y": shown.extra_mw})
    for limit in sorted({*SETTINGS, judged.level}):
        up_mw, left_mw = (
            curves[x][replace(judged, level=limit).name] for x in ("up_mw", "uncovered_mw")
        )
        extra = {
            rule: np.interp(up_mw, curve.up_mw, curve.uncovered_mw) - left_mw
            for rule, curve in curves[curves.rule.isin(shown.rule)].groupby("rule")
        }
        dots = pd.DataFrame({"series": "At this limit", "x": up_mw, "y": list(extra.values())})
        parts.append(pd.concat([lines, dots]).assign(setting=limit))
        headlines[limit] = extra["extent"]
    return Explorer(
        parameter="risk_limit",
        label="Limit on risk, per unit",
        start=judged.level,
        points=pd.concat(parts, ignore_index=True),
        headlines=pd.Series(headlines),
        key="held_out_extra_extent_mw",
        headline="Extra deficit that the extent rule leaves uncovered: {:,.1f} MW",
        x_label="Mean upward reserve (MW)",
        y_label="Uncovered, less the risk rule's (MW)",
        alt="Each rule's extra uncovered deficit, with a dot at the reserve that the limit buys.",
        dots=("At this limit",),
    )
