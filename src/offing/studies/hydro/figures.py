"""The reservoir chapter's figures. A week is drawn at its middle, on an axis from 0 to 52."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from offing import plots

SEASONS = {1: "January", 14: "April", 27: "July", 40: "October"}
RULES = {
    "Myopic rule": plots.ORANGE,
    "Fourier policy": plots.BLUE,
    "Perfect foresight": plots.GREEN,
}
LABELS = {
    "rule": "Rule",
    "cost_musd": "Cost (million USD)",
    "thermal_gwh": "Thermal (GWh)",
    "unserved_gwh": "Unserved (GWh)",
    "spill_gwh": "Spilt (GWh)",
    "estimator": "Estimator",
    "fitted": "Fitted years",
    "held_out": "Held-out years",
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


def inflow_blocks(blocks: pd.DataFrame, block_mw: float, top_mw: float) -> Figure:
    """Draw the probability of each block of inflow, by state, in January and in July."""
    figure, panels = plots.panels(2, 3.0, sharex=True, sharey=True)
    shown = blocks.assign(state="State " + blocks["state"].astype(str))
    edges = np.arange(-0.5, top_mw / block_mw + 1) * block_mw
    for axes, week in zip(panels, (1, 27), strict=True):
        sns.histplot(
            shown[shown["week"] == week],
            x="inflow_mw",
            weights="probability",
            hue="state",
            bins=edges.tolist(),
            multiple="stack",
            element="step",
            alpha=1,
            lw=0,
            ax=axes,
        )
        axes.set(title=f"Early {SEASONS[week]}", xlabel="Inflow (MW)", ylabel="Probability")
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
    sns.ecdfplot(years.reset_index(), y="cost_musd", hue="rule", lw=2, ax=left, **style)
    left.set(title="Cost of each year", xlabel="Share of years below", ylabel="Million USD")
    _lines(right, weeks[weeks["year"] == worst], "week", "storage_gwh", "rule", **style)
    _year(right, title=f"The policy's dearest year, {worst}", ylabel="Storage (GWh)")
    plots.legend(figure)
    return figure


def month_end(weeks: pd.DataFrame) -> Figure:
    """Draw the middle curve and the mean thermal output under the Fourier and monthly models."""
    figure, (left, right) = plots.panels(2, 3.1)
    weeks = weeks.assign(middle=weeks["week"] - 0.5)
    _lines(left, weeks, "middle", "curve_mw", "model", drawstyle="steps-mid")
    _year(left, title="The middle curve", ylabel="Inflow (MW)")
    _lines(right, weeks, "middle", "thermal_mw", "model", drawstyle="steps-mid")
    _year(right, title="Mean thermal output", ylabel="Thermal output (MW)")
    plots.legend(figure)
    return figure


def month_end_decisions(weeks: pd.DataFrame) -> Figure:
    """Draw how far each week's decision moves, marking the first week of each month."""
    figure, panels = plots.panels(2, 2.9, sharey=True)
    kinds = {True: ("First week of a month", plots.RED), False: ("Other weeks", plots.SKY)}
    for axes, (name, rows) in zip(panels, weeks.groupby("model"), strict=True):
        for first, (label, colour) in kinds.items():
            part = rows[rows["new_month"] == first]
            axes.bar(part["week"] - 0.5, part["shift_mw"], 0.9, color=colour, lw=0, label=label)
        _year(axes, title=f"{name} model")
    panels[0].set_ylabel("Change of decision (MW)")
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
