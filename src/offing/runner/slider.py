"""An explorer as a Bokeh plot with a slider. Its grid is in the page, so it needs no server."""

import json
from collections.abc import Mapping
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from offing.plots import PALETTE

# The plot holds every setting's rows, and one filter picks those of the slider's setting.
_MOVE = "const at = Math.round(cb_obj.value); chosen.group = String(at); showSetting(at)"


def scripts() -> list[Path]:
    """Return the JavaScript that a page with an explorer loads, in order."""
    folder = Path(str(metadata.distribution("bokeh").locate_file("bokeh/server/static/js")))
    own = Path(__file__).with_name("static") / "explorer.js"
    return [folder / "bokeh.min.js", folder / "bokeh-widgets.min.js", own]


def explorer_html(grid: Mapping[str, Any], still: str) -> str:
    """Return an explorer, with the figure that stands in for it until its script has run."""
    from bokeh.embed import json_item
    from bokeh.layouts import column
    from bokeh.models import CustomJS
    from bokeh.models.widgets.sliders import Slider

    plot, chosen, names = _plot(grid)
    last = len(grid["settings"]) - 1
    slider: Any = Slider(start=0, end=last, step=1, value=grid["start"], show_value=False)
    slider.update(sizing_mode="stretch_width", margin=(4, 18, 10, 18), bar_color=PALETTE[0])
    slider.js_on_change("value", CustomJS(args={"chosen": chosen}, code=_MOVE))
    content = {key: grid[key] for key in ("parameter", "key", "label", "settings", "values")}
    content |= {"texts": grid["texts"], "start": grid["start"]}
    content["item"] = json_item(column(slider, plot, sizing_mode="stretch_width"))
    keys = "".join(
        f'<li><span style="background:{PALETTE[at % len(PALETTE)]}"></span>{escape(name)}</li>'
        for at, name in enumerate(names)
    )
    safe = json.dumps(content).replace("<", "\\u003c")
    return (
        f'<div class="offing-explorer tex2jax_ignore mathjax_ignore">{still}'
        '<div class="offing-live" hidden><p class="offing-reading" aria-live="polite">'
        '<span class="offing-setting"></span> <strong class="offing-headline"></strong></p>'
        f'<div class="offing-plot" role="group" aria-label="{escape(grid["alt"])}"></div>'
        f'<ul class="offing-keys">{keys}</ul></div>'
        f'<script type="application/json">{safe}</script></div>'
    )


def _plot(grid: Mapping[str, Any]) -> tuple[Any, Any, list[str]]:
    """Draw every setting on axes that stay still, so that only the result moves."""
    from bokeh.models import CDSView, ColumnDataSource, CustomJSTickFormatter, GroupFilter
    from bokeh.plotting import figure

    points = pd.DataFrame(grid["points"]).dropna(subset="y")
    points["at"] = points["setting"].map(grid["settings"].index).astype(str)
    options: dict[str, Any] = {"height": 320, "sizing_mode": "stretch_width", "tools": ""}
    bars = grid["kind"] == "bar"
    if bars:
        points["x"] = points["x"].astype(str)
        side = points["y"] < 0
        points["high"] = points.groupby(["at", "x", side])["y"].cumsum()
        points["low"] = points["high"] - points["y"]
        options |= {"y_range": list(points["x"].unique())[::-1], "x_axis_label": grid["y_label"]}
        options |= {"x_range": _span(points[["low", "high"]])}
    else:
        options |= {"x_axis_label": grid["x_label"], "y_axis_label": grid["y_label"]}
        options |= {"x_range": _span(points[["x"]])}
        options |= {"y_range": _span(points.filter(["y", "low", "high"]))}
    plot: Any = figure(toolbar_location=None, **options)
    chosen = GroupFilter(column_name="at", group=str(grid["start"]))
    series = points.groupby("series", sort=False)
    for index, (name, part) in enumerate(series):
        style = {"color": PALETTE[index % len(PALETTE)], "view": CDSView(filter=chosen)}
        if bars:
            plot.hbar("x", 0.7, "high", "low", source=ColumnDataSource(part), **style)
            continue
        if "low" in part and part["low"].notna().all():
            ends = [part.assign(y=part["low"]), part.assign(y=part["high"])[::-1]]
            plot.patches("x", "y", source=_by_setting(pd.concat(ends)), alpha=0.2, **style)
        if name in grid["dots"]:
            plot.scatter("x", "y", size=10, source=ColumnDataSource(part), **style)
        else:
            plot.multi_line("x", "y", line_width=2.5, source=_by_setting(part), **style)
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.major_label_text_font_size = "12px"
    ticks = "return tick.toLocaleString('en-GB', {maximumSignificantDigits: 6}).replace('-', '−')"
    (plot.xaxis if bars else plot.axis).formatter = CustomJSTickFormatter(code=ticks)
    plot.xaxis.ticker.desired_num_ticks = 4
    plot.min_border_right = 18
    return plot, chosen, [str(name) for name, _ in series]


def _by_setting(points: pd.DataFrame) -> Any:
    from bokeh.models import ColumnDataSource

    return ColumnDataSource(points.groupby("at")[["x", "y"]].agg(list))


def _span(values: pd.DataFrame) -> tuple[float, float]:
    low, high = float(values.min().min()), float(values.max().max())
    margin = 0.04 * (high - low) or 1.0
    return low - margin * (low != 0), high + margin
