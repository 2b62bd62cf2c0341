"""The reservoir chapter's figures. A week is drawn at its middle, on an axis from 0 to 52."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from offing import plots

SEASONS = {1: "January", 14: "April", 27: "July", 40: "October"}
RULES = {
    "Tuned threshold": plots.ORANGE,
    "Seasonal threshold": plots.PURPLE,
    "Fourier policy": plots.BLUE,
    "Perfect foresight": plots.GREEN,
}
LABELS = {
    "rule": "Rule",
    "cost_musd": "Cost (million USD)",
    "extra_musd": "Extra cost",
    "chain": "Chain",
    "spread_mw": "Spread (MW)",
    "expected_unserved_gwh": "Expects unserved (GWh)",
    "unserved_gwh": "Unserved (GWh)",
    "spill_gwh": "Spilt (GWh)",
}


def inflow_model(inflows: pd.DataFrame, states: pd.DataFrame, moves: pd.DataFrame) -> Figure:
    """Draw the quantile curves and the ways out of the driest state, as in the paper's figure 1."""
    figure, (left, right) = plots.panels(2, 3.5)
    left.plot(inflows["week"] - 0.5, inflows["inflow_mw"], ".", color=plots.GREY, ms=2.5, alpha=0.4)
    left.plot(states.index - 0.5, states, color=plots.BLACK, lw=1.8)
    top = max(inflows["inflow_mw"].quantile(0.995), 1.1 * states.max(axis=None))
    _year(left, title="Inflow and its quantiles", ylabel="Inflow (MW)", ylim=(0, top))
    for state, rows in moves[moves["state"] == 1].groupby("next_state"):
        right.plot(rows["week"] - 0.5, rows["probability"], lw=2, label=f"To state {state}")
    _year(right, title="Leaving the driest state", ylabel="Probability", ylim=(0, None))
    plots.legend(figure)
    return figure


def policy_and_storage(policy: pd.DataFrame, storage: pd.DataFrame) -> Figure:
    """Draw a middle state's decisions and the spread of storage, as in the paper's figure 2."""
    figure, (left, right) = plots.panels(2, 3.3, sharey=True)
    state, rows = _middle_state(policy)
    grid = rows.pivot(index="storage_gwh", columns="week", values="thermal_mw")
    levels = grid.index.to_numpy()
    edges = [0, *(levels[1:] + levels[:-1]) / 2, levels[-1] or 1]
    mesh = left.pcolormesh(range(53), edges, grid, vmin=0, vmax=policy["thermal_mw"].max() or 1)
    figure.colorbar(mesh, format="{x:,g} MW")
    _year(left, title=f"Thermal output in state {state}", ylabel="Storage (GWh)")
    bands = pd.concat([storage, storage.iloc[:1]], ignore_index=True)
    for low, high, alpha in ((10, 90, 0.2), (25, 75, 0.4)):
        ends = bands[f"p{low}_gwh"], bands[f"p{high}_gwh"]
        label = f"{low}–{high}%"
        right.fill_between(bands.index, *ends, color=plots.BLUE, alpha=alpha, lw=0, label=label)
    right.plot(bands["p50_gwh"], color=plots.BLACK, lw=2, label="Median")
    _year(right, title="Storage in the long run", ylabel="Storage (GWh)")
    right.tick_params(labelleft=True)
    plots.legend(figure)
    return figure


def water_values(policy: pd.DataFrame, triggers: pd.DataFrame, fuel_usd_mwh: float) -> Figure:
    """Draw the value of water in four seasons, and each state's trigger level through the year."""
    figure, (left, right) = plots.panels(2, 3.6)
    state, rows = _middle_state(policy)
    rows = rows.assign(season=rows["week"].map(SEASONS)).dropna(subset="season")
    _lines(left, rows, "storage_gwh", "water_value_usd_mwh", "season")
    left.axhline(fuel_usd_mwh, color=plots.BLACK, ls=":")
    left.set_yscale("symlog", linthresh=fuel_usd_mwh / 5, linscale=0.25)
    left.set(title=f"Water value in state {state}", xlabel="Storage (GWh)", ylim=(0, None))
    left.set_ylabel("USD/MWh (log scale)")
    left.yaxis.set_major_formatter("{x:,g}")
    colours = sns.color_palette("flare_r", triggers.shape[1])
    for i, (name, colour) in enumerate(zip(triggers, colours, strict=True)):
        right.plot(triggers.index - 0.5, triggers[name], "--", c=colour, label=f"State {i + 1}")
    _year(right, title="When to burn fuel", ylabel="Trigger level (GWh)")
    plots.legend(figure)
    return figure


def replay(years: pd.DataFrame, weeks: pd.DataFrame) -> Figure:
    """Draw each rule's yearly costs, and its storage through the policy's dearest year."""
    figure, (left, right) = plots.panels(2)
    worst = years["cost_musd"]["Fourier policy"].idxmax()
    style = {"hue_order": list(RULES), "palette": RULES}
    shown = years.loc[list(RULES)].reset_index()
    sns.ecdfplot(shown, y="cost_musd", hue="rule", lw=2, ax=left, **style)
    left.set(title="Cost of each year", xlabel="Share of years below", ylabel="Million USD")
    _lines(right, weeks[weeks["year"] == worst], "week", "storage_gwh", "rule", **style)
    _year(right, title=f"The policy's dearest year, {worst}", ylabel="Storage (GWh)")
    plots.legend(figure)
    return figure


def month_end(weeks: pd.DataFrame) -> Figure:
    """Draw each model's mean output and weekly shift, with a dot where a month begins."""
    figure, panels = plots.panels(2, 3.1)
    weeks = weeks.assign(middle=weeks["week"] - 0.5)
    titles = {"thermal_mw": "Mean thermal output", "shift_mw": "Weekly change of decision"}
    for axes, (y, title) in zip(panels, titles.items(), strict=True):
        _lines(
            axes, weeks, "middle", y, "model", marker="o", markevery=list(weeks["new_month"][:52])
        )
        _year(axes, title=title, ylabel="MW")
    plots.legend(figure)
    return figure


def _middle_state(policy: pd.DataFrame) -> tuple[int, pd.DataFrame]:
    state = (policy["inflow_state"].max() + 1) // 2
    return state, policy[policy["inflow_state"] == state]


def _lines(axes: Axes, frame: pd.DataFrame, x: str, y: str, hue: str, **style: object) -> None:
    rows = frame.reset_index(drop=True)
    sns.lineplot(rows, x=x, y=y, hue=hue, estimator=None, errorbar=None, lw=2, ax=axes, **style)


def _year(axes: Axes, **settings: object) -> None:
    axes.set(xlabel="", **settings)
    plots.month_axis(axes, 52)
