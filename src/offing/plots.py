"""The look that every figure shares."""

import calendar
import math
import textwrap
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
YELLOW = "#F0E442"
BLACK = "#222222"
GREY = "#8C8C8C"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK, YELLOW)

DPI = 170
WIDTH_IN = 8.0
PHONE_WIDTH_IN = 4.1


def use_style() -> None:
    """Set the style: a white card as wide as the text, which also reads in the dark theme."""
    sns.set_theme(style="whitegrid", context="notebook", palette=list(PALETTE), font="DejaVu Sans")
    mpl.rcParams.update(
        {
            "figure.figsize": (WIDTH_IN, 3.6),
            "figure.constrained_layout.use": True,
            "figure.constrained_layout.w_pad": 0.08,
            "figure.constrained_layout.h_pad": 0.06,
            "figure.facecolor": "white",
            "savefig.dpi": DPI,
            "font.size": 10,
            "axes.labelsize": 10,
            "axes.titlesize": 10.5,
            "axes.titlelocation": "left",
            "axes.titleweight": "bold",
            "axes.titley": 1.0,  # or a fifth of the drawing goes on looking for room
            "axes.spines.top": False,
            "axes.spines.right": False,
            "xtick.labelsize": 9,
            "ytick.labelsize": 9,
            "legend.fontsize": 9,
            "legend.title_fontsize": 9,
            "legend.frameon": False,
            "grid.color": "#E6E6E6",
            "image.cmap": "cividis",
            "date.converter": "concise",
        }
    )


def month_axis(axes: Axes, steps_per_year: float, every: int = 2) -> None:
    """Label an x axis that counts steps from 1 January with the starts of the months."""
    days = [calendar.monthrange(2001, month)[1] for month in range(1, 12)]
    starts = np.cumsum([0, *days]) * steps_per_year / 365
    axes.set_xticks(starts[::every], list(calendar.month_abbr)[1::every])
    axes.set_xlim(0, steps_per_year)


def panels(count: int = 1, height_in: float = 3.3, **options: Any) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as the text, with its panels side by side."""
    figure = Figure(figsize=(WIDTH_IN, height_in))
    return figure, list(figure.subplots(1, count, squeeze=False, **options)[0])


def legend(figure: Figure, title: str | None = None) -> None:
    """Replace the legends of a figure's panels by one legend below them all."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        if old := axes.get_legend():
            handles, labels = _entries(old)
            old.remove()
        entries |= dict(zip(labels, handles, strict=True))
    _legend_below(figure, list(entries.values()), list(entries), title)


def forest(axes: Axes, frame: pd.DataFrame, label: str, value: str = "value") -> None:
    """Draw each row's estimate as a dot on its interval, ``low`` to ``high``, against zero."""
    names = frame[label].astype(str).to_numpy()
    axes.axvline(0, color=GREY, lw=1)
    axes.plot(frame[value], names, "o", color=BLUE)
    axes.hlines(names, frame["low"], frame["high"], color=BLUE, lw=2)
    axes.set_ylim(len(names) - 0.5, -0.5)


def narrow(figure: Figure) -> None:
    """Lay a figure out again for a phone: half as wide, with its panels in one column."""
    drawn = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
    placed = [(axes, spec) for axes in drawn if (spec := axes.get_subplotspec())]
    places = list(dict.fromkeys(spec for _, spec in placed))
    height_in = figure.get_figheight()
    rows, columns, *_ = places[0].get_geometry() if places else (1, 1)
    if columns > 1:
        grid = figure.add_gridspec(len(places), 1)
        for axes, spec in placed:
            axes.set_subplotspec(grid[places.index(spec)])
            if not axes.get_xlabel() and axes.get_shared_x_axes().joined(axes, drawn[-1]):
                axes.set_xlabel(drawn[-1].get_xlabel())
            if axes.yaxis.get_label_position() == "left":
                axes.tick_params(labelleft=True, labelbottom=True)
                if not axes.get_ylabel() and axes.get_shared_y_axes().joined(axes, drawn[0]):
                    axes.set_ylabel(drawn[0].get_ylabel(), visible=True)
        height_in = len(places) * min(height_in / rows, 2.8) + 0.5
    figure.set_size_inches(PHONE_WIDTH_IN, height_in)
    for axes in drawn:
        title = " ".join(axes.get_title("left").split())
        style = {"fontsize": 9, "fontweight": "normal"} if axes.get_gid() == "strip" else {}
        axes.set_title(textwrap.fill(title, 48 if style else 32), style, loc="left")
        axes.xaxis.label.set_text(textwrap.fill(axes.get_xlabel(), 38))
    for old in list(figure.legends):
        old.remove()
        _legend_below(figure, *_entries(old), old.get_title().get_text() or None)


def _entries(old: Legend) -> tuple[list[Any], list[str]]:
    return list(old.legend_handles), [text.get_text() for text in old.get_texts()]


def _legend_below(figure: Figure, handles: list[Any], labels: list[str], title: str | None) -> None:
    fitting = max(1, int(12.5 * figure.get_figwidth() / (max(map(len, labels), default=0) + 7)))
    columns = math.ceil(len(labels) / max(1, math.ceil(len(labels) / fitting))) or 1
    figure.legend(
        handles, labels, loc="outside lower center", ncols=columns, title=title, columnspacing=1.2
    )
