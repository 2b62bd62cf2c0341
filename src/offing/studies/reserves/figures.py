"""The figures of the chapter on reserves, and the wording of its tables and outcomes."""

import math
from collections.abc import Iterable

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from offing import plots
from offing.intervals import Estimate
from offing.page.prose import listed, spanned

NAMES = {
    "authors risk": "Risk, authors' stop",
    "our risk": "Risk, our stop",
    "extent": "Extent",
    "probability": "Probability",
    "quantile": "Quantile",
    "ignorant": "Risk, pooled errors",
    "binned": "Risk, binned errors",
}
STYLES = {
    "authors risk": (plots.BLUE, "-"),
    "our risk": (plots.SKY, ":"),
    "extent": (plots.ORANGE, "--"),
    "probability": (plots.GREEN, "-."),
    "quantile": (plots.RED, "-"),
}
COLUMNS = {
    "time": ("Time", ""),
    "policy": ("Policy", ""),
    "forecast": ("Forecast", ""),
    "feature": ("Feature", ""),
    "forecast_m_s": ("Forecast (m/s)", ".1f"),
    "forecast_mw": ("Forecast (MW)", ",.1f"),
    "reserve_up_mw": ("Upward reserve (MW)", ",.1f"),
    "reserve_down_mw": ("Downward reserve (MW)", ",.1f"),
    "up_mw": ("Mean up (MW)", ",.0f"),
    "down_mw": ("Mean down (MW)", ",.0f"),
    "uncovered_mw": ("Uncovered deficit (MW)", ",.1f"),
    "covered_up": ("Hours covered, up", ".1%"),
    "covered_down": ("Hours covered, down", ".1%"),
    "gain_mw": ("Extra uncovered (MW)", ",.1f"),
    "error_mw": ("Mean absolute error (MW)", ",.0f"),
    "crps": ("CRPS", ".4f"),
    "hours": ("Hours", ",.0f"),
    "Below 4": ("Below 4", ".1%"),
    "4–14": ("4–14", ".1%"),
    "14–25": ("14–25", ".1%"),
    "Above 25": ("Above 25", ".1%"),
    "p10": ("10th percentile", ",.2f"),
    "median": ("Median", ",.2f"),
    "p90": ("90th percentile", ",.2f"),
    "days": ("Days used", ",.0f"),
    "authors": ("Fixed vector", ",.2f"),
    "rule": ("Rival", ""),
    "asked": ("Asked for", ".1%"),
    "worst_month_up": ("Worst month, up", ".0%"),
    "day_ahead_musd": ("Day ahead", ",.2f"),
    "reserve_musd": ("Of which reserve", ",.2f"),
    "realised_musd": ("Realised", ",.2f"),
    "extra_kusd": ("All days", ",.0f"),
    "plain_kusd": ("Solved days alone", ",.0f"),
}
LOOK = {
    "labels": {name: label for name, (label, _) in COLUMNS.items()},
    "formats": {name: spec for name, (_, spec) in COLUMNS.items() if spec},
}


def more_or_less(extra: Estimate) -> str:
    """Write a difference in MW as so much more, or so much less."""
    value, low, high = extra
    if math.isnan(value):
        return "an amount that cannot be compared at this limit"
    size = extra if value >= 0 else Estimate(-value, -high, -low)
    return f"{spanned(size, ',.1f')} MW {'more' if value >= 0 else 'less'}"


def standings(table: pd.DataFrame) -> str:
    """Say at which sites each other rule clearly loses to the risk rule, or clearly beats it."""
    sentences = []
    for rule in ("extent", "probability", "quantile"):
        rows = table[table.rule == rule]
        sides = {"loses to": rows.site[rows.low > 0], "beats": rows.site[rows.high < 0]}
        clear = [f"{verb} the risk rule at {listed(at)}" for verb, at in sides.items() if len(at)]
        sentences.append(f"The {rule} rule {listed(clear) or 'cannot be told from the risk rule'}.")
    return " ".join(sentences)


def separated(table: pd.DataFrame, rules: Iterable[str]) -> str:
    """Name the rivals, one a row, whose intervals lie above zero, below it, or across it."""
    pools = {"ignorant": "pooled errors", "binned": "binned errors"}
    names = pd.Series([pools.get(rule, f"the {rule} rule") for rule in rules], table.index)
    above, below = table.low > 0, table.high < 0
    sides = {"beats": above, "loses to": below, "cannot be told from": ~(above | below)}
    said = [f"{verb} {listed(names[side])}" for verb, side in sides.items() if side.any()]
    return f"the risk rule {'. It '.join(said)}"


def uncovered_deficit(curves: pd.DataFrame, judged_mw: float) -> Figure:
    """Draw each rule's curve of uncovered deficit against reserve, and the gaps between them."""
    figure, (left, right) = plots.panels(2, 3.6, sharex=True)
    for rule, points in curves.groupby("rule", sort=False):
        colour, dashes = STYLES[str(rule)]
        left.plot(
            points.up_mw, points.uncovered_mw, color=colour, ls=dashes, label=NAMES[str(rule)]
        )
        right.plot(points.up_mw, points.extra_mw, color=colour, ls=dashes)
    left.set(title="Deficit left uncovered", ylabel="Mean (MW)")
    right.set(title="The same, less the risk rule's", ylabel="Difference (MW)")
    for axes in (left, right):
        axes.axvline(judged_mw, color=plots.GREY, lw=1)
        axes.set_xlabel("Mean upward reserve (MW)")
    plots.legend(figure)
    return figure


def sites(table: pd.DataFrame) -> Figure:
    """Draw each rival's extra uncovered deficit and its interval, with a mark for each site."""
    figure, (axes,) = plots.panels(height_in=3.6)
    rules, count = [rule for rule in NAMES if rule in set(table.rule)], table.site.nunique()
    for row in range(0, len(rules), 2):
        axes.axhspan(row - 0.5, row + 0.5, color=plots.GREY, alpha=0.1, lw=0)
    axes.grid(False, axis="y")
    for i, (site, rows) in enumerate(table.groupby("site", sort=False)):
        place = rows.rule.map(rules.index) + 0.24 * (i - (count - 1) / 2)
        axes.hlines(place, rows.low, rows.high, color=plots.PALETTE[i], lw=2)
        axes.plot(rows.extra_uncovered, place, "osD"[i], color=plots.PALETTE[i], ms=5, label=site)
    axes.axvline(0, color=plots.GREY, lw=1)
    axes.set_yticks(range(len(rules)), [NAMES[rule].replace(", ", ",\n") for rule in rules])
    axes.set(ylim=(len(rules) - 0.5, -0.5), xlabel="Extra uncovered\n(MW per 1,000 MW)")
    plots.legend(figure)
    return figure


def cut_out(sized: pd.DataFrame) -> Figure:
    """Draw the median and range of each rule's reserve, in a panel for each count of scenarios."""
    figure, panels = plots.panels(sized.scenarios.nunique(), 3.0, sharex=True, sharey=True)
    for axes, (count, part) in zip(panels, sized.groupby("scenarios"), strict=True):
        for rule, draws in part.groupby("rule", sort=False):
            (colour, dashes), label = STYLES[str(rule)], NAMES[str(rule)]
            look = {"color": colour, "linestyle": dashes, "label": label, "errorbar": ("pi", 100)}
            sns.lineplot(draws, x="forecast_m_s", y="up_mw", estimator="median", ax=axes, **look)
        axes.set(
            title=f"{count:,} scenarios", xlabel="Forecast (m/s)", ylabel="Upward reserve (MW)"
        )
    plots.legend(figure)
    return figure


def scenario_fans(fans: pd.DataFrame) -> Figure:
    """Draw the central bands of each set of scenarios, with the forecast and the outcome."""
    figure, panels = plots.panels(2, sharey=True)
    for axes, (kind, fan) in zip(panels, fans.groupby("kind", sort=False), strict=True):
        times = fan.index.get_level_values("time")
        for tail in (1, 10, 25):
            axes.fill_between(times, fan[tail], fan[100 - tail], color=plots.BLUE, alpha=0.2, lw=0)
        axes.plot(times, fan.forecast, color=plots.BLACK, label="Forecast")
        axes.plot(times, fan.actual, "o", ms=3, color=plots.RED, label="Actual")
        axes.set_title(str(kind))
        axes.set_xticks(times[::24], [f"{time.day} {time:%b}" for time in times[::24]])
    panels[0].set_ylabel("Output (MW)")
    plots.legend(figure)
    return figure


def power_and_errors(power_mw: pd.Series, spread: pd.DataFrame) -> Figure:
    """Draw the power curve, and the spread of the output's errors along it."""
    figure, (left, right) = plots.panels(2, width_ratios=[1, 1.4])
    left.plot(power_mw)
    left.set(title="The power curve", xlabel="Speed at 100 m (m/s)", ylabel="Output (MW)")
    bins = spread.index
    right.vlines(bins, spread[0.05], spread[0.95], color=plots.SKY, lw=9, label="90% of hours")
    right.vlines(bins, spread[0.25], spread[0.75], color=plots.BLUE, lw=9, label="50%")
    right.plot(bins, spread[0.5], "_", color=plots.BLACK, ms=15, mew=1.5, label="Median")
    right.set(title="Its errors", xlabel="Forecast (m/s)", ylabel="Actual less forecast (MW)")
    plots.legend(figure)
    return figure
