"""Figures on their way to a page: as wide as the text, and again for a phone."""

import base64
import io
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from IPython.display import display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from offing import plots
from offing.explorer import Explorer


def render(
    figure: Figure, name: str, alt: str, caption: str, phone: bool = True
) -> tuple[bytes, dict[str, Any], dict[str, Any]]:
    """Close a figure, and return its PNG and the data and metadata of an output that shows it."""
    plt.close(figure)
    image = _png(figure)
    about = {"name": name, "alt": alt, "caption": caption}
    size = {"width": round(figure.get_figwidth() * 96)}
    if phone:
        plots.narrow(figure)
        about["phone"] = base64.b64encode(_png(figure)).decode()
    content = {"image/png": base64.b64encode(image).decode(), "text/plain": alt}
    return image, content, {"image/png": size, "figure": about}


def show(figure: Figure, name: str, alt: str, caption: str, **more: Any) -> None:
    """Show a figure that is no result of this run, and so is kept in no file."""
    _, content, about = render(figure, name, alt, caption)
    display(content, metadata=about | more, raw=True)
    display({"text/markdown": caption}, metadata={"caption": name}, raw=True)


def show_explorer(explorer: Explorer) -> None:
    """Show the first setting, and attach the grid from which an HTML page makes its slider."""
    figure, (axes,) = plots.panels()
    first = explorer.points[explorer.points["setting"] == explorer.start]
    if explorer.kind == "bar":
        wide = first.pivot_table("y", "x", "series", sort=False)
        wide.plot.barh(ax=axes, stacked=True, width=0.7, lw=0).invert_yaxis()
        axes.set(xlabel=explorer.y_label, ylabel=explorer.x_label)
    else:
        for name, part in first.groupby("series", sort=False):
            style = "o" if name in explorer.dots else "-"
            (line,) = axes.plot(part["x"], part["y"], style, label=name)
            if "low" in part:
                ends = part["low"], part["high"]
                axes.fill_between(part["x"], *ends, color=line.get_color(), alpha=0.2, lw=0)
        axes.set(xlabel=explorer.x_label, ylabel=explorer.y_label)
    plots.legend(figure)
    headlines = explorer.headlines.sort_index()
    texts = [explorer.headline.format(value).replace(" -", " −") for value in headlines]
    start = headlines.index.get_loc(explorer.start)
    points = explorer.points.replace([np.inf, -np.inf], np.nan)
    grid = {
        **{key: item for key, item in vars(explorer).items() if isinstance(item, str)},
        "dots": list(explorer.dots),
        "start": start,
        "settings": headlines.index.tolist(),
        "values": headlines.tolist(),
        "texts": texts,
        "points": points.astype(object).where(points.notna(), None).to_dict("list"),
    }
    caption = f"{explorer.label}: {explorer.start:,g}. {texts[start]}"
    show(figure, "explorer", explorer.alt, caption, explorer=grid)


def _png(figure: Figure) -> bytes:
    """Draw once, where ``savefig`` would draw twice."""
    figure.set_dpi(plots.DPI)
    canvas, buffer = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image.save(buffer, "png", compress_level=3, dpi=(plots.DPI, plots.DPI))
    return buffer.getvalue()
