"""The figures of the chapter on reserves, and the headings and formats of its tables."""

import pandas as pd
from matplotlib.figure import Figure

from offing import plots

STYLES = {
    "risk": ("Risk", plots.BLUE, "-"),
    "ignorant": ("Risk, weather-ignorant", plots.PURPLE, ":"),
    "extent": ("Extent", plots.ORANGE, "--"),
    "probability": ("Probability", plots.GREEN, "-."),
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
    "days": ("Days", ",.0f"),
    "authors": ("Fixed vector", ",.2f"),
    "day_ahead_musd": ("Day-ahead", ",.2f"),
    "reserve_musd": ("Of which reserve", ",.2f"),
    "realised_musd": ("Realised", ",.2f"),
}
LOOK = {
    "labels": {name: label for name, (label, _) in COLUMNS.items()},
    "formats": {name: spec for name, (_, spec) in COLUMNS.items() if spec},
}


def uncovered_deficit(curves: pd.DataFrame, reference_mw: float) -> Figure:
    """Draw each rule's curve of uncovered deficit against reserve."""
    figure, (axes,) = plots.panels(height_in=3.6)
    for rule, points in curves.groupby("rule", sort=False):
        name, colour, dashes = STYLES[str(rule)]
        axes.plot(points.up_mw, points.uncovered_mw, color=colour, ls=dashes, label=name)
    axes.axvline(reference_mw, color=plots.GREY, lw=1)
    axes.set(xlabel="Mean upward reserve (MW)", ylabel="Mean uncovered deficit (MW)")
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
