"""The recorded findings and their audit, shown beside what a run computed itself."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from offing import audit, plots
from offing.ledger import TESTS, Claim, Entry, ledger_html, tally
from offing.markup import counted, html_table
from offing.page import pictures

# A verdict's colour and marker, by the word for it in the figure's legend.
_STYLES = {
    "Holds": (plots.GREEN, "o", {"reproduced", "supported", "illustrated"}),
    "Inconclusive": (plots.ORANGE, "D", {"inconclusive"}),
    "Fails": (plots.RED, "X", {"differs", "not illustrated"}),
}


def verdict_line(entries: Sequence[Entry], record: Sequence[Entry]) -> str:
    """Count this run's verdicts, and the recorded ones."""
    if same_verdicts(entries, record):
        lines = [f"This run, and as recorded: {tally(entries)}"]
    else:
        lines = [f"This run: {tally(entries)}"]
        lines += [f"Recorded on measured data: {tally(record)}"] * bool(record)
    return f'<p class="offing-tally">{"<br>".join(lines)}</p>'


def same_verdicts(entries: Sequence[Entry], record: Sequence[Entry]) -> bool:
    """Return whether two ledgers judge the same claims alike, on the same kind of data."""
    one, other = ([(e.claim, e.data, e.verdict) for e in rows] for rows in (entries, record))
    return one == other


def ledgers_html(chapter: str, entries: Sequence[Entry]) -> str:
    """Return the recorded ledger, with the audit's marks, and this run's. One of them is folded."""
    record = audit.recorded_ledger(chapter)
    if not record:
        return ledger_html(entries)
    marks = audit.marks(audit.recorded_audit(chapter))
    recorded, own = "Recorded on measured data", "Computed in this run"
    tables = {recorded: ledger_html(record, marks), own: ledger_html(entries)}
    if same_verdicts(entries, record):
        tables = {own: ledger_html(entries, marks), recorded: ledger_html(record)}
    (title, table), (other, folded) = tables.items()
    return (
        f"<p><strong>{title}</strong>, with what the recorded audit says of each claim.</p>{table}"
        f'<details class="offing-fold"><summary>{other}</summary>{folded}</details>'
    )


def show_ledger(chapter: str, entries: Sequence[Entry]) -> None:
    """Show :func:`ledgers_html`."""
    display({"text/html": ledgers_html(chapter, entries)}, raw=True)


def show_audit(chapter: str, claims: Sequence[Claim]) -> None:
    """Show a chapter's choices, and one figure of what they do to its claims."""
    rows = audit.recorded_audit(chapter)
    if rows.empty:
        display({"text/markdown": "No audit has been recorded for this chapter."}, raw=True)
        return
    marks = audit.marks(rows)
    firm = sum(mark == audit.FIRM for mark in marks.values())
    text = (
        f"**Of {counted(len(marks), 'tested claim')}, {firm} kept the same verdict throughout.** "
        "We reran the chapter on measured data with one choice changed at a time, and with five "
        "other seeds. That misses whatever two choices would do together. To repeat a column, run "
        f"`offing run {chapter} -p CHOICE READING --out DIR`."
    )
    failed = rows[rows["verdict"] == audit.FAILED].drop_duplicates(["choice", "reading"])
    text += "".join(f" `{row.choice} {row.reading}` failed to run." for row in failed.itertuples())
    display({"text/markdown": text}, raw=True)
    spread = rows.groupby("claim")[["obtained", "low", "high"]].nunique().max(axis=1)
    moving = [c for c in claims if c.rule in TESTS and spread.get(c.claim, 0) > 1]
    if moving:
        still = len(marks) - len(moving)
        pictures.show(
            draw_audit(rows, moving),
            "audit",
            "A strip for each claim, with its estimate and interval under every reading.",
            "The recorded audit. The dashed line or grey band is the claim's criterion."
            + f" It leaves out {counted(still, 'claim')} that no reading moves." * (still > 0),
        )
    choices = pd.DataFrame(map(asdict, audit.read_choices(chapter))).rename(columns=str.title)
    fold = (
        f'<details class="offing-fold"><summary>Why these readings?</summary>{html_table(choices)}'
    )
    display({"text/html": f"{fold}</details>"}, raw=True)


def draw_audit(rows: pd.DataFrame, claims: Sequence[Claim]) -> Figure:
    """Draw a strip for each claim, with a column for each reading."""
    label = (rows["choice"] + " " + rows["reading"]).str.strip()
    labels = list(dict.fromkeys(label))
    rows = rows.assign(at=label.map(labels.index))
    figure = Figure(figsize=(plots.WIDTH_IN, 2.1 + 0.95 * len(claims)))
    strips = figure.subplots(len(claims), sharex=True, squeeze=False)[:, 0]
    for axes, claim in zip(strips, claims, strict=True):
        part, limit = rows[rows["claim"] == claim.claim], float(claim.threshold)
        if claim.rule == "within":
            centre = float(claim.published)
            axes.axhspan(centre - limit, centre + limit, color=plots.GREY, alpha=0.3)
        else:
            axes.axhline(limit, color=plots.BLACK, lw=1, ls="--")
        for colour, marker, verdicts in _STYLES.values():
            some = part[part["verdict"].isin(verdicts)].replace([np.inf, -np.inf], np.nan)
            axes.vlines(some["at"], some["low"], some["high"], color=colour, lw=1.5)
            axes.plot(some["at"], some["obtained"], marker, color=colour, ms=4.5)
        axes.set_title(textwrap.fill(claim.claim, 105), fontsize=9, fontweight="normal", pad=3)
        axes.set(gid="strip", xlim=(-0.6, len(labels) - 0.4), ymargin=0.15)
        axes.yaxis.set_major_locator(MaxNLocator(2))
        axes.yaxis.set_major_formatter(lambda y, _: f"{y:,.6g}".replace("-", "−"))
    strips[-1].set_xticks(range(len(labels)), labels, rotation=90)
    keys = [Line2D([], [], color=c, marker=m, label=name) for name, (c, m, _) in _STYLES.items()]
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure
