"""The chapter's figures."""

from collections.abc import Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.dates import YearLocator
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from offing import plots
from offing.studies.bearings.tables import MODELS

STYLES: dict[str, dict[str, Any]] = {
    name: {"label": MODELS[name], "color": colour, "marker": marker, "ms": 4.5}
    for name, colour, marker in zip(MODELS, plots.PALETTE, "s^vo", strict=False)
}


def weekly_counts(weekly: pd.DataFrame, events: pd.DataFrame) -> Figure:
    """Draw each turbine's weekly exceedances of temperature, with its gaps and failures."""
    grid = weekly.pivot(index="turbine", columns="week_start", values="temperature_c")
    edges = grid.columns.append(grid.columns[-1:] + pd.Timedelta(weeks=1))
    failed = events[(events["event"] == "failure") & events["time"].between(edges[0], edges[-1])]
    figure, (axes,) = plots.panels(height_in=min(2.2 + 0.1 * len(grid), 4.4))
    colours = mpl.colormaps["Oranges"].with_extremes(bad=plots.SKY)
    rows, top = np.arange(len(grid) + 1) - 0.5, np.fmax(grid.max(axis=None), 1)
    image = axes.pcolormesh(edges, rows, grid, cmap=colours, vmin=0, vmax=top)
    places = grid.index.get_indexer(failed["turbine"])
    axes.plot(failed["time"], places, "X", color=plots.BLACK, mec="w", ms=10, label="Failure")
    axes.plot([], [], "s", color=plots.SKY, label="Gap in the records")
    named = np.arange(0, len(grid), 1 + len(grid) // 20)
    axes.set_yticks(named, [name[:20] for name in grid.index[named]], parse_math=False)
    axes.set(ylabel="Turbine", ylim=(rows[-1], rows[0]))
    axes.grid(False)
    figure.colorbar(image, label="Exceedances a week")
    plots.legend(figure)
    return figure


def risk_and_stock(units: pd.DataFrame, curves: pd.DataFrame, service_level: float) -> Figure:
    """Draw each bearing's risk against its age, and the service that each stock gives."""
    figure, (left, right) = plots.panels(2)
    for name, curve in curves.groupby("model", sort=False):
        left.plot(
            units["age_weeks"], units[f"probability_{name}"], ls="", alpha=0.85, **STYLES[name]
        )
        right.plot(curve["stock"], curve["chance"], drawstyle="steps-post", lw=1, **STYLES[name])
    right.axhline(service_level, color=plots.BLACK, ls=":", label="Service level")
    left.set(title="Each bearing", xlabel="Age (weeks)", ylabel="Chance of failing", ylim=(0, None))
    right.set(title="The farm", xlabel="Stock (bearings)", ylabel="Chance that it is enough")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (left, right):
        axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.6g}%")
    plots.legend(figure)
    return figure


def published_example(curves: pd.DataFrame, age_weeks: float) -> Figure:
    """Draw mean demand against age by the number of hot bearings, with the paper's demands."""
    figure, (axes,) = plots.panels(height_in=3)
    colours = [plots.GREY, plots.RED, plots.ORANGE]
    named = curves.assign(hot=curves["hot"].map("{} of 19 hot".format))
    sns.lineplot(named, x="age", y="demand", hue="hot", palette=colours, errorbar=None, ax=axes)
    axes.plot([age_weeks] * 2, [7, 10], "X", color=plots.BLACK, label="The paper's numbers")
    axes.set(xlabel="Age (weeks)", ylabel="Mean demand (bearings)", yticks=[0, 7, 10, 19])
    plots.legend(figure)
    return figure


def residuals(by_age: pd.Series) -> Figure:
    """Draw Schoenfeld residuals against age, with their least-squares line."""
    figure, (axes,) = plots.panels(height_in=2.4)
    axes.axhline(0, color=plots.GREY)
    sns.regplot(x=by_age.index, y=by_age.to_numpy(), ci=None, line_kws={"ls": "--"}, ax=axes)
    axes.set(xlabel="Age at failure (weeks)", ylabel="Residual (exceedances)")
    return figure


def twelve_failures(farms: pd.DataFrame, true_coef: float) -> Figure:
    """Draw the estimated coefficients of many farms, and the errors in their stocks."""
    figure, (left, right) = plots.panels(2)
    bins = np.linspace(-0.04, 0.09, 27)
    estimates, found = farms["coef"].clip(bins[0], bins[-1]), farms["p_value"] < 0.05
    parts, labels = [estimates[found], estimates[~found].dropna()], ["p < 0.05", "p ≥ 0.05"]
    left.hist(parts, list(bins), stacked=True, color=[plots.BLUE, plots.SKY], label=labels)
    left.axvline(true_coef, color=plots.BLACK, ls="--", label="Truth")
    left.set(title="The estimated effect", xlabel="β (per exceedance)", ylabel="Farms")
    errors = farms[["paper_stock", "joint_stock"]].sub(farms["true_stock"], axis=0)
    errors.columns = ["Separate fits", "Joint fit"]
    colours = [plots.RED, plots.GREEN]
    sns.histplot(errors, discrete=True, multiple="dodge", palette=colours, alpha=1, lw=0, ax=right)
    right.set(title="The stock in a hot spell", xlabel="Error (bearings)", ylabel="Farms")
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    plots.legend(figure)
    return figure


def around_a_failure(counts: Mapping[str, pd.DataFrame], turbine: str) -> Figure:
    """Draw a failed turbine's weekly counts among its neighbours', in a panel for each title."""
    figure, panels = plots.panels(len(counts), 2.9, sharex=True)
    for axes, (title, table) in zip(panels, counts.items(), strict=True):
        axes.plot(table.drop(columns=turbine), color=plots.GREY, lw=1, label="Other turbines")
        axes.plot(table[turbine], "o-", color=plots.RED, ms=3, label=turbine)
        axes.axvline(0, color=plots.BLACK, ls="--", label="Failure")
        axes.set(title=title, xlabel="Weeks from the failure", ylabel="Exceedances a week")
    plots.legend(figure)
    return figure


def back_test(windows: pd.DataFrame) -> Figure:
    """Draw the failures in each window, and what each model's stock had left over."""
    figure, (left, right) = plots.panels(2, sharex=True)
    for name, rows in windows.groupby("model", sort=False):
        left.plot(rows["date"], rows["expected"], lw=1, **STYLES[name])
        right.plot(rows["date"], rows["stock"] - rows["actual"], lw=1, **STYLES[name])
    left.plot(windows["date"], windows["actual"], "X", color=plots.BLACK, label="Failures")
    right.axhline(0, color=plots.BLACK, lw=1)
    left.set(title="Forecast and outcome", xlabel="Forecast date", ylabel="Drives")
    right.set(title="Stock left over", xlabel="Forecast date", ylabel="Drives")
    right.xaxis.set_major_locator(YearLocator())
    plots.legend(figure)
    return figure
