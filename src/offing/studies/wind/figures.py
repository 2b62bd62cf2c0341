"""The figures of the offshore wind chapter."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from offing import plots
from offing.intervals import Estimate

HOUR_AXIS = {"xlabel": "Hour of day", "xticks": range(0, 25, 6), "xlim": (0, 24)}
LABELS = {
    "harmonics": "Harmonics",
    "loss_mw": "Pinball loss (MW)",
    "share_below": "Coverage",
    "tau": "Level",
}


def _state_colours(states: int) -> list:
    return list(plots.PALETTE[:states]) if states <= 6 else sns.color_palette("viridis", states)


def plans(bands: pd.DataFrame) -> Figure:
    """Draw the output towards which each plan steers, by hour and state."""
    figure, panels = plots.panels(bands["plan"].nunique(), 3.4, sharey=True)
    colours = _state_colours(bands["state"].nunique())
    for axes, (title, plan) in zip(panels, bands.groupby("plan", sort=False), strict=True):
        for colour, (state, band) in zip(colours, plan.groupby("state"), strict=True):
            style: dict = {"color": colour, "baseline": None, "lw": 2}
            axes.stairs(band["low_mw"], label=str(state), **style)
            axes.stairs(band["high_mw"], **style)
            axes.stairs(band["high_mw"], baseline=band["low_mw"], fill=True, fc=colour, alpha=0.25)
        axes.set(title=title, **HOUR_AXIS)
    panels[0].set_ylabel("Thermal output to aim for (MW)")
    panels[0].yaxis.set_major_formatter("{x:,g}")
    plots.legend(figure, "Net-demand state, from the lowest")
    return figure


def quantiles_by_day(folded: pd.DataFrame) -> Figure:
    """Draw each month's mean curves over the quantiles of its data."""
    figure, panels = plots.panels(2, sharey=True)
    for axes, (month, part) in zip(panels, folded.groupby("month", sort=False), strict=True):
        for colour, (fit, rows) in zip(plots.PALETTE, part.groupby("fit"), strict=False):
            wide = rows.pivot_table("mw", "hour", "tau")
            lines = axes.plot(wide.index + 0.5, wide, "." if fit == "Data" else "-", color=colour)
            lines[0].set_label(fit)
        axes.set(title=month, **HOUR_AXIS)
    panels[0].set_ylabel("Net demand (MW)")
    plots.legend(figure)
    return figure


def transitions(probabilities: np.ndarray) -> Figure:
    """Draw the chance of staying in each state, and of leaving the lowest for each other."""
    figure, (left, right) = plots.panels(2)
    for state, colour in enumerate(_state_colours(probabilities.shape[1])):
        left.plot(probabilities[:, state, state], color=colour, lw=2, label=str(state + 1))
        if state:
            right.plot(probabilities[:, 0, state], color=colour, lw=2)
    for axes, title in ((left, "Staying in a state"), (right, "Moving to it from state 1")):
        axes.set(title=title, ylabel="Probability an hour")
        plots.month_axis(axes, len(probabilities))
    plots.legend(figure, "State")
    return figure


def demand_and_wind(
    demand_mw: pd.Series, turbine_mw: pd.Series, demand_fit: np.ndarray, turbine_fit: np.ndarray
) -> Figure:
    """Draw the quartiles of 15 January's demand and of a turbine's year, over the data of 2018."""
    figure, (left, right) = plots.panels(2)
    hours, january = np.arange(24) + 0.5, demand_mw.loc["2018-01"].to_numpy().reshape(-1, 24)
    left.plot(hours, january.T, color=plots.GREY, lw=0.6, alpha=0.5)
    left.plot(hours, demand_fit[14 * 24 : 15 * 24], lw=2, label=["25%", "50%", "75%"])
    left.set(title="Demand in January", ylabel="MW", **HOUR_AXIS)
    right.plot(turbine_mw.loc["2018"].to_numpy(), ".", color=plots.GREY, ms=1.5, alpha=0.3)
    right.plot(turbine_fit, lw=2)
    right.set(title="One 15 MW turbine", ylabel="MW")
    plots.month_axis(right, len(turbine_fit))
    plots.legend(figure, "Quantile")
    return figure


def savings(saved: dict[str, Estimate]) -> Figure:
    """Draw what the seasonal plan saves on each rival."""
    figure, (axes,) = plots.panels()
    names = [name.replace(", ", ",\n") for name in saved]
    plots.forest(axes, pd.DataFrame(saved.values()).assign(rival=names), "rival")
    axes.set_xlabel("Rival less seasonal plan\n(million USD a year)")
    return figure


def wind_value(values: dict[str, pd.DataFrame]) -> Figure:
    """Draw, for each model, the value of more wind as it expects it and as replayed."""
    figure, panels = plots.panels(len(values), sharey=True)
    for axes, (title, value) in zip(panels, values.items(), strict=True):
        axes.axhline(0, color=plots.GREY, lw=1)
        axes.fill_between("wind_gw", "low", "high", data=value, alpha=0.25, lw=0, label="_band")
        for column, name in {"value": "Replayed", "expected": "Expected by the model"}.items():
            sns.lineplot(value, x="wind_gw", y=column, marker="o", label=name, ax=axes)
        axes.set(title=title, xlabel="Installed wind (GW)", ylabel="USD a year for a further kW")
    plots.legend(figure)
    return figure
