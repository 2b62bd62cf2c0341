"""Text and tables on their way to Markdown, HTML or CSV. Text always stays text."""

import html
import math
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

_MARKDOWN = re.compile(r"[\\`*\[\]<>&$|~#!{}]|(?<![^\W_])_|_(?![^\W_])|:(?=//)")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def plain(text: object) -> str:
    """Return text on one line, escaped so that Markdown shows it exactly as it is."""
    return _MARKDOWN.sub(lambda found: f"&#{ord(found[0])};", " ".join(str(text).split()))


def number(value: float) -> str:
    """Format a number for reading: four significant figures, and whole from a thousand up."""
    text = f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
    return text.replace("-", "−")


def counted(count: int, noun: str) -> str:
    """Return "no rows", "1 row" or "1,200 rows"."""
    return f"{f'{count:,}' if count else 'no'} {noun}{'' if count == 1 else 's'}"


def html_table(
    frame: pd.DataFrame,
    caption: str = "",
    formats: Mapping[str, str] | str | None = None,
    labels: Mapping[str, str] | None = None,
) -> str:
    """Return a frame's columns as an HTML table that scrolls sideways on a narrow screen."""
    columns = []
    heads = ""
    for position, name in enumerate(frame.columns):
        values = frame.iloc[:, position]
        spec = formats if isinstance(formats, str) else (formats or {}).get(name)
        numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        style = f'style="text-align:{"right" if numeric else "left"}"'
        heads += f"<th {style}>{html.escape(str((labels or {}).get(name, name)))}</th>"
        texts = [_cell(value, spec) for value in values]
        if not numeric and all(
            len(text) <= 16 or (" to " in text[-20:] and text[-1] == ")") for text in texts
        ):
            style += ' class="short"'  # dates and names, which read badly over two lines
        columns.append([f"<td {style}>{html.escape(text)}</td>" for text in texts])
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    title = f'<p class="offing-caption">{html.escape(caption)}</p>' if caption else ""
    return (
        f'<div class="offing-table tex2jax_ignore mathjax_ignore">{title}'
        '<div class="offing-scroll" style="overflow-x:auto" tabindex="0">'
        f"<table><thead><tr>{heads}</tr></thead><tbody>{body}</tbody></table></div></div>"
    )


def markdown_table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Return a pipe table of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows])


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write a frame's columns, with an apostrophe before text that a spreadsheet would run."""
    safe = frame.rename(columns=_defuse)
    texts = frame.select_dtypes(exclude=["number", "bool"])
    one_line = all("\n" not in str(value) for _, text in texts.items() for value in text.unique())
    if len(frame) > 50_000 and frame.shape[1] > 1 and one_line:
        return _write_long(safe, path)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_defuse))
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def _write_long(frame: pd.DataFrame, path: Path) -> None:
    """Write the same bytes several times as fast, by spelling each distinct value only once."""
    columns = []
    for _, column in frame.items():
        codes, values = pd.factorize(column, use_na_sentinel=False)
        distinct = pd.Series(values).map(_defuse) if column.dtype.kind == "O" else values
        pair = pd.DataFrame({"value": distinct, "end": 0})
        text = pair.to_csv(index=False, header=False, lineterminator="\n")
        columns.append(np.array(text.split(",0\n"), dtype=object)[codes])
    with path.open("w", encoding="utf-8", newline="") as stream:
        frame.iloc[:0].to_csv(stream, index=False, lineterminator="\n")
        stream.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")


def _defuse(value: object) -> object:
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def _cell(value: object, spec: str | None) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, pd.Timestamp):
        return value.strftime(spec if spec and "%Y" in spec else "%Y-%m-%d %H:%M")
    if not isinstance(value, numbers.Real):
        return str(value)
    if math.isinf(value):
        return "∞" if float(value) > 0 else "−∞"
    if spec:
        text = format(int(float(value)) if spec.endswith("d") else value, spec)
        return re.sub(r"^-(?=[0.,]+%?$)", "", text).replace("-", "−")
    if isinstance(value, numbers.Integral) and abs(int(value)) < 10_000:
        return str(value).replace("-", "−")  # years take no separator
    return number(float(value))
