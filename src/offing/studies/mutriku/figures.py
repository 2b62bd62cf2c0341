"""The chapter's figures."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from offing import anomaly, plots
from offing.datasets.wells_turbine import BUOY_SCATTER, NEAR_SCATTER
from offing.page.prose import signed
from offing.studies.mutriku.pipeline import LABELS, SCORES, state_names
from offing.studies.mutriku.published import THRESHOLDS

_SEAS = [plots.SKY, plots.BLUE, plots.GREEN, plots.ORANGE, plots.RED, plots.PURPLE] * 2
STATE_COLOURS = dict(zip(state_names([*range(12), -1]), [*_SEAS, plots.GREY], strict=True))
COLOURS = {"States": plots.BLUE, "Pooled": plots.ORANGE, "Blended": plots.GREY}
TITLES = {"States": "With sea states", "Pooled": "Pooled"}


def _dots(axes: Axes, frame: pd.DataFrame, x: str, y: str, size: float = 1.6) -> None:
    """Draw a dot for each row in the colour of its sea; far quicker than a scatter plot."""
    for name, colour in STATE_COLOURS.items():
        if len(rows := frame[frame["sea_state"] == name]):
            axes.plot(rows[x], rows[y], "o", color=colour, markersize=size, mew=0)
            axes.plot([], [], "o", color=colour, label=name)
    axes.set(xlabel=LABELS.get(x), ylabel=LABELS.get(y))


def _finished(figure: Figure) -> Figure:
    plots.legend(figure)
    return figure


def power_curve(train: pd.DataFrame, lags: pd.DataFrame) -> Figure:
    """Draw power against speed, and the correlation of power with the flux."""
    figure, (left, right) = plots.panels(2, width_ratios=[3, 2])
    _dots(left, train, "speed_rpm", "power_kw")
    left.set(title="Power curve in training")
    right.plot(lags["correlation"], color=plots.BLACK)
    right.set(xlabel="Lag of power behind flux, h", ylabel="Correlation", title="Alignment")
    return _finished(figure)


def mixtures(fits: Mapping[str, anomaly.Mixture], train: pd.DataFrame, level: float) -> Figure:
    """Draw how far each model trails the pooled winner, and where each mixture is content."""
    figure, (left, right) = plots.panels(2, 3.8)
    behind = fits["Pooled"].bic - fits["Pooled"].bic_table
    leaders = behind.min().nsmallest(3).index
    left.plot(behind.drop(columns=leaders), color="#C8C8C8", lw=0.8)
    for model, style in zip(leaders, ("o-", "s--", "^:"), strict=False):
        left.plot(behind[model], style, color=plots.PURPLE, markersize=4, label=model)
    left.set_yscale("symlog", linthresh=10)
    left.set(xlabel="Components", ylabel="BIC behind the winner", title="Pooled search")
    left.set_ylim(2 * behind.max(axis=None) + 10, -2)
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.yaxis.set_major_formatter("{x:,.0f}")

    low, high = train[anomaly.SIGNALS].agg(["min", "max"]).to_numpy()
    mesh = np.meshgrid(*np.linspace(low - (high - low) / 10, high + (high - low) / 10, 250).T)
    for name, fit in fits.items():
        density = fit.score_samples(np.reshape(mesh, (2, -1)).T).reshape(250, 250)
        if name == "Pooled":
            right.contourf(*mesh, density, [level, np.inf], colors="#DDDDDD", zorder=1.8)
            right.fill([], [], color="#DDDDDD", label=name)
        else:
            colour = STATE_COLOURS[name]
            right.contour(*mesh, density, [level], colors=colour, linestyles="-", linewidths=1.2)
            right.plot([], [], color=colour, label=name)
    right.set(xlabel="Speed, rpm", ylabel="Power, kW", title="Regions that pass (a)")
    return _finished(figure)


def scores(
    test: pd.DataFrame, thresholds: Sequence[float], limits: Mapping[str, np.ndarray]
) -> Figure:
    """Draw both detectors' scores against the paper's thresholds and ours, ringing any events."""
    figure, pair = plots.panels(2, 3.4, sharey=True)
    for axes, (name, column) in zip(pair, SCORES.items(), strict=True):
        axes.set_yscale("symlog", linthresh=10)
        _dots(axes, test, "time", column)
        _dots(axes, test[test[column] < thresholds[0]], "time", column, 3)
        for label, level in zip(THRESHOLDS, thresholds, strict=True):
            axes.axhline(level, color=plots.BLACK, lw=0.7, ls="--")
            axes.text(1, level, label, transform=axes.get_yaxis_transform(), va="center", size=9)
        if name.lower() in limits:
            axes.plot(test["time"], limits[name.lower()], color=plots.BLACK, label="Our threshold")
        if "event" in test:
            events = test.dropna(subset="event")
            axes.plot(events["time"], events[column], "o", color=plots.BLACK, fillstyle="none")
        axes.set(title=TITLES[name], xlabel=None, ylabel=None)
        axes.yaxis.set_major_formatter(lambda value, _: signed(value, ",.0f"))
        axes.yaxis.set_minor_locator(NullLocator())
    pair[0].set(ylabel="Score, nats")
    return _finished(figure)


def bands(curves: pd.DataFrame, x: str, x_label: str) -> Figure:
    """Draw the detectors' shares of faults found, off the curve and along it, with intervals."""
    figure, pair = plots.panels(2, sharex=True, sharey=True)
    for axes, faults in zip(pair, ("Off the curve", "Along the curve"), strict=True):
        for name, style in zip(COLOURS, ("o-", "s-", ":"), strict=True):
            rows = curves[(curves["faults"] == faults) & (curves["detector"] == name)]
            axes.plot(rows[x], rows["value"], style, color=COLOURS[name], ms=4, label=name)
            if name != "Blended":
                ends = rows["low"].clip(0), rows["high"].clip(upper=100)
                axes.fill_between(rows[x], *ends, color=COLOURS[name], alpha=0.2, lw=0)
        axes.set(title=faults, xlabel=x_label, xscale="log", ylim=(-4, 104))
        axes.set_xticks(rows[x], [f"{value:g}" for value in rows[x]])
        axes.minorticks_off()
    pair[0].set(ylabel="Faults detected, %")
    return _finished(figure)


def gain_against_scatter(sweep: pd.DataFrame) -> Figure:
    """Draw the gain in detection against the scatter, and mark the two measured scatters."""
    figure, (left, right) = plots.panels(2, 3.8, sharex=True)
    overall = sweep["fault"] == "All faults"
    every = sweep[overall]
    left.plot(every["scatter"], every["value"], "o-", color=plots.BLACK, ms=4)
    left.fill_between(every["scatter"], every["low"], every["high"], color="#DDDDDD", lw=0)
    kinds = {"hue": "fault", "style": "fault", "markers": True, "dashes": False}
    sns.lineplot(sweep[~overall], x="scatter", y="value", errorbar=None, ax=right, **kinds)
    for axes, title in ((left, "All faults"), (right, "Each kind")):
        axes.axhline(0, color=plots.GREY, lw=1)
        axes.set(title=title, xlabel="Scatter", ylabel="Gain in detection, points")
        axes.margins(y=0.14)
        for name, scatter in {"Near": NEAR_SCATTER, "Buoy": BUOY_SCATTER}.items():
            axes.axvline(scatter, color=plots.BLACK, lw=0.8, ls=":")
            at_top = axes.get_xaxis_transform()
            axes.text(scatter, 0.99, f"{name} ", size=9, transform=at_top, ha="right", va="top")
    return _finished(figure)


def opera_runs(points: pd.DataFrame) -> Figure:
    """Draw the measured power against speed, and against the flux."""
    figure, (left, right) = plots.panels(2, 3.0, sharey=True)
    _dots(left, points, "speed_rpm", "power_kw", 4)
    _dots(right, points, "flux_kw_m", "power_kw", 4)
    right.set(xlabel="Wave energy flux, kW/m", ylabel=None, xscale="log")
    right.xaxis.set_major_formatter("{x:g}")
    return _finished(figure)


def real_plant(real: pd.DataFrame) -> Figure:
    """Draw the records of 2015, with each detector's alarms ringed."""
    figure, pair = plots.panels(2, sharex=True, sharey=True)
    for axes, name in zip(pair, SCORES, strict=True):
        _dots(axes, real, "pressure_kpa", "power_kw")
        flagged = real.loc[real[name] > 0, ["pressure_kpa", "power_kw"]].to_numpy()
        axes.plot(*flagged.T, "o", color=plots.BLACK, fillstyle="none", markersize=4, mew=0.7)
        axes.set(title=TITLES[name])
    return _finished(figure)
