"""The chapter's figures."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from offing import plots
from offing.studies.stochos.comparison import PARTS
from offing.studies.stochos.courses import CORRECTIVE, INTERRUPTED, PREVENTIVE, Course
from offing.studies.stochos.robustness import ERROR

_OUTCOMES = {
    PREVENTIVE: ("o", plots.BLUE),
    CORRECTIVE: ("s", plots.RED),
    INTERRUPTED: ("x", plots.BLACK),
}


def fans(frames: Mapping[str, pd.DataFrame]) -> Figure:
    """Draw the scenarios round each forecast."""
    figure, panels = plots.panels(len(frames), 2.9)
    for axes, (title, frame) in zip(panels, frames.items(), strict=True):
        paths = axes.plot(frame.index, frame.iloc[:, 3:], color=plots.SKY, alpha=0.4, lw=0.8)
        paths[0].set_label("Scenarios")
        styles = {"Forecast": (".--", plots.ORANGE), "Measured": (".-", plots.BLACK)}
        for name, (style, colour) in (styles | {"Limit": (":", plots.RED)}).items():
            if frame[name].notna().any():
                axes.plot(frame[name], style, color=colour, lw=1.5, ms=3, label=name)
        axes.set(title=title, xlabel=frame.index.name)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    plots.legend(figure)
    return figure


def timeline(course: Course) -> Figure:
    """Draw each day's workable hours, above a lane of vessel days and repairs for each strategy."""
    figure = Figure(figsize=(plots.WIDTH_IN, 4.6))
    weather, lanes = figure.subplots(2, height_ratios=(1, 3.4), sharex=True)
    weather.bar(course.workable_h.index, course.workable_h, 0.9, color=plots.GREEN, lw=0)
    weather.set(ylabel="Workable\nhours", yticks=[0, 8, 16])
    lane = {name: place for place, name in enumerate(course.costs_usd.index)}
    visits = course.visits.assign(y=course.visits["strategy"].map(lane))
    trips = visits.drop_duplicates(["y", "day"])
    lanes.bar(trips["day"], 0.76, 0.9, trips["y"] - 0.42, color="#D5DEE6", label="Vessel day")
    same_day = visits.groupby(["y", "day"])["day"]
    visits["y"] += 0.76 * (same_day.cumcount() + 0.5) / same_day.transform("size") - 0.42
    for outcome, (marker, colour) in _OUTCOMES.items():
        some = visits[visits["outcome"] == outcome]
        lanes.plot(some["day"], some["y"], marker, color=colour, ms=5, label=outcome)
    idle, below = course.idle, course.idle["strategy"].map(lane) + 0.4
    lanes.hlines(below, idle["first"], idle["last"], plots.ORANGE, lw=3, label="A turbine waits")
    names = [f"{name}\n{cost:,.0f} USD" for name, cost in course.costs_usd.items()]
    lanes.set_yticks(range(len(lane)), names)
    lanes.set_yticks([place + 0.5 for place in lane.values()], minor=True)
    lanes.set(xlabel=f"Days from {course.date:%d %B %Y}", ylim=(len(lane) - 0.5, -0.5))
    lanes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    lanes.grid(False)
    lanes.grid(which="minor", axis="y")
    weather.grid(False, axis="x")
    plots.legend(figure)
    return figure


def components(means: pd.DataFrame) -> Figure:
    """Draw each strategy's mean cost, stacked by kind."""
    figure, (axes,) = plots.panels(height_in=1.3 + 0.26 * len(means))
    parts = means[list(PARTS)].rename(columns=PARTS) / 1000
    parts.plot.barh(ax=axes, stacked=True, width=0.75, lw=0).invert_yaxis()
    axes.set(xlabel="Mean cost (thousand USD)", ylabel="")
    plots.legend(figure)
    return figure


def sensitivity(table: pd.DataFrame) -> Figure:
    """Draw the saving on PF against the size of the forecast errors, and in the other settings."""
    figure, (left, right) = plots.panels(2, 3.4)
    thousands = table.filter(like="usd") / 1000
    errors, label = table["factor"] == ERROR, "Saving on PF (1,000 USD)"
    for name, prefix, colour in (("STOCHOS", "", plots.BLUE), ("MD", "md_", plots.ORANGE)):
        x = table.loc[errors, "value"]
        y, low, high = (
            thousands.loc[errors, f"{prefix}{n}_usd"] for n in ("saving", "low", "high")
        )
        left.plot(x, y, "o-", color=colour, label=name)
        left.fill_between(x, low, high, color=colour, alpha=0.18, lw=0)
    left.axhline(0, color=plots.GREY, lw=1)
    left.set(title="Larger forecast errors", xlabel="Errors, times the record's", ylabel=label)
    rows = thousands.rename(columns={"low_usd": "low", "high_usd": "high"})
    rows["setting"] = table["factor"] + ": " + table["value"].map("{:g}".format)
    plots.forest(right, rows[~errors], "setting", "saving_usd")
    right.set(title="Other settings", xlabel=label)
    plots.legend(figure)
    return figure


def host_runs(both: pd.DataFrame) -> Figure:
    """Draw each of HOST's runs, ours against the authors'."""
    figure, panels = plots.panels(2, 3.6)
    runs = both.reset_index()
    views = {"cost_usd": ("Cost (thousand USD)", 1000), "downtime_h": ("Downtime (h)", 1)}
    for axes, (name, (title, unit)) in zip(panels, views.items(), strict=True):
        theirs, ours, kind = runs[f"published_{name}"] / unit, runs[name] / unit, runs["strategy"]
        ends = [theirs.min(), theirs.max()]
        axes.plot(ends, ends, color=plots.GREY, lw=1, zorder=0)
        sns.scatterplot(x=theirs, y=ours, hue=kind, style=kind, s=24, alpha=0.85, ax=axes)
        axes.set(title=title, xlabel="Published", ylabel="Ours", xscale="log", yscale="log")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set(major_locator=LogLocator(subs=(1, 2, 3, 5)), minor_formatter=NullFormatter())
            axis.set_major_formatter("{x:,g}")
    plots.legend(figure)
    return figure
