"""A running chapter: what it shows, and what it keeps for its result files."""

import fnmatch
import math
import os
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from offing import ledger, results
from offing.audit import recorded_ledger
from offing.chapters import Chapter
from offing.datasets.cache import available, sources
from offing.datasets.reader import ReadOptions
from offing.errors import InputError, suggest
from offing.explorer import Explorer
from offing.intervals import Estimate
from offing.markup import html_table, plain, write_csv
from offing.page import pictures, recorded
from offing.page.listing import listing
from offing.page.prose import with_intervals
from offing.parameters import as_typed, changed, own_files

_PENDING = "*This is filled in as the notebook runs.*"
_EVIDENCE = {"public": "measured", "bundled": "simulated", "own": "own"}


@dataclass(frozen=True)
class Slot:
    """A place on the page for a sentence that can only be written later."""

    handle: DisplayHandle

    def say(self, text: str) -> None:
        """Fill the place with Markdown."""
        self.handle.update(_markdown(text), raw=True)


@dataclass
class Page:
    """One run of a chapter. ``data`` is ``"bundled"``, ``"public"`` or ``"own"``."""

    chapter: Chapter
    values: dict[str, Any]
    data: str
    claims: list[ledger.Claim]
    folder: Path | None = None
    _findings: dict[str, ledger.Finding] = field(default_factory=dict)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _figures: dict[str, bytes] = field(default_factory=dict)
    _ledger: Slot | None = None
    _top: dict[str, Slot] = field(default_factory=dict)

    @property
    def studies(self) -> bool:
        """Whether the run goes beyond the lesson."""
        return bool(self.values.get("studies", True))

    @property
    def replicating(self) -> bool:
        """Whether the studies of the paper run: those that a reader's own data cannot serve."""
        return self.studies and self.data != "own"

    @property
    def teaching(self) -> bool:
        """Whether the exercises and the explorer run."""
        return self.replicating and not _ledger_only()

    @property
    def reading(self) -> ReadOptions:
        """The parameters that say how to read the reader's own files."""
        return ReadOptions(**{item.name: self.values[item.name] for item in fields(ReadOptions)})

    def opening(self, note: str | Mapping[str, str] = "") -> None:
        """Keep places for the answer, the core result and the verdicts, and say which data ran.

        ``note`` says what is simulated or substituted, and may be keyed by the kind of data.
        """
        self._top = {name: _reserve() for name in ("answer", "core", "verdicts")}
        self._say_data(note if isinstance(note, str) else note.get(self.data, ""))

    def answer(self, text: str) -> None:
        """Give the chapter's answer, at the top of the page."""
        self._top["answer"].say(f"**In short.** {textwrap.dedent(text).strip()}")

    def verdicts(self, note: str = "") -> Slot:
        """Say which data this run uses, and keep places for the answer and for the whole ledger."""
        self._say_data(note)
        answer = _reserve()
        if self.data != "own":
            self._ledger = _reserve()
        return answer

    def _say_data(self, note: str) -> None:
        if self.data == "own":
            names = ", ".join(plain(path.name) for path in own_files(self.values).values())
            opening = f"**This run uses your own data** ({names})."
        else:
            kind = "measured public" if self.data == "public" else "bundled"
            opening = f"**This page ran on the {kind} data.**"
        varied = changed(self.chapter.parameters, self.values)
        settings = ", ".join(
            plain(f"{name} = {as_typed(value)}")
            for name, value in varied.items()
            if name not in own_files(self.values)
        )
        closing = ""
        if settings and self.data == "own":
            closing = f"\n\nSettings: {settings}."
        elif settings:
            closing = f"\n\n**This run is a variation** ({settings}), so it gives no verdicts."
        self.say(f"{opening} {textwrap.dedent(note).strip()}{closing}")

    def has_files(self, *patterns: str, keys: Sequence[str] = ()) -> bool:
        """Return whether a study's measured files are at hand; if not, say how to get them.

        The claims that test ``keys`` are then not testable.
        """
        name = self.chapter.name
        lacking = set(sources(name)) - set(available(name) if self.data == "public" else ())
        if not any(fnmatch.fnmatch(item.file, each) for item in lacking for each in patterns):
            return True
        self.say(f"*Left out of this run: it needs measured files. Run `offing fetch {name}`.*")
        for key in keys:
            self.untested(key, f"Needs measured files, from 'offing fetch {name}'.")
        return False

    def say(self, text: str) -> None:
        """Show Markdown."""
        display(_markdown(text), raw=True)

    def source(self, *items: Any) -> None:
        """Show functions or classes of the package, read from their source."""
        code = "\n\n\n".join(listing(item) for item in items)
        display({"text/markdown": f"```python\n{code}\n```"}, raw=True)

    def figure(
        self, figure: Figure, name: str, *, alt: str, caption: str = "", core: bool = False
    ) -> None:
        """Show a figure, and keep it for ``figures/NAME.png``. The ``core`` one opens the page."""
        if _ledger_only():
            return
        image, content, about = pictures.render(figure, _checked(name), alt, caption, self.studies)
        self._figures[name] = image
        if core:
            self._top["core"].handle.update(content, metadata=about, raw=True)
        display(content, metadata=about, raw=True)
        if caption:
            display(_markdown(caption), metadata={"caption": name}, raw=True)

    def explore(self, explorer: Explorer) -> None:
        """Show a figure with a slider. Where scripts do not run, its first setting stands in."""
        self.save(explorer.points, "explorer")
        self.save(explorer.headlines.rename_axis("setting").to_frame(explorer.key), "explorer_key")
        pictures.show_explorer(explorer)

    def save(self, frame: pd.DataFrame, name: str) -> None:
        """Keep a frame for ``tables/NAME.csv``, with its index if that is named."""
        named = any(frame.index.names)
        self._tables[_checked(name)] = frame.reset_index(drop=not named)

    def table(
        self,
        frame: pd.DataFrame,
        name: str,
        *,
        caption: str = "",
        formats: Mapping[str, str] | str | None = None,
        labels: Mapping[str, str] | None = None,
        rows: int | None = None,
        columns: Sequence[str] | None = None,
        intervals: Mapping[str, tuple[str, str]] | None = None,
        core: bool = False,
    ) -> None:
        """Keep a frame like :meth:`save`, and show it, or its first ``rows`` and some ``columns``.

        ``intervals`` names the columns that hold the ends of a column's interval, to be shown
        within it. The ``core`` table also opens the page.
        """
        self.save(frame, name)
        shown = self._tables[name].iloc[:rows]
        if len(shown) < len(frame):
            caption += f" The first {len(shown)} of {len(frame):,} rows; tables/{name}.csv has all."
        shown = with_intervals(shown, intervals or {}, formats)
        shown = shown if columns is None else shown[list(columns)]
        content = {"text/html": html_table(shown, caption.strip(), formats, labels)}
        if core:
            self._top["core"].handle.update(content, raw=True)
        display(content, raw=True)

    def record(
        self,
        key: str,
        value: Any,
        *,
        interval: tuple[float, float] | None = None,
        data: str | None = None,
        note: str = "",
    ) -> None:
        """Add a value to ``summary.json``, where a claim may test it.

        Parameters
        ----------
        key : str
            Its name, with the unit.
        value : float, int, bool, str or Estimate
            A value that is not finite is recorded as missing.
        interval : tuple of float, optional
            Its uncertainty. The verdict then rests on the whole interval.
        data : {"paper", "measured", "simulated"}, optional
            What it rests on, if that is not what the run as a whole rests on.
        note : str
            A computed sentence for the ledger, such as why the value differs.
        """
        if data is not None and data not in ledger.DATA_KINDS:
            raise InputError(f"No data is '{data}'. {suggest(data, ledger.DATA_KINDS)}")
        if isinstance(value, Estimate):
            value, interval = value.value, (value.low, value.high)
        value = np.asarray(value).item()
        span = None if interval is None else (float(min(interval)), float(max(interval)))
        if isinstance(value, float) and not math.isfinite(value):
            value, span, note = None, None, note or "This run gives no finite value."
        elif interval is not None and not np.isfinite(interval).all():
            span = (-math.inf, math.inf) if np.isnan(interval).any() else span
        self._findings[key] = ledger.Finding(value, data or _EVIDENCE[self.data], span, note)

    def record_all(self, values: Mapping[str, Any] | pd.Series, data: str | None = None) -> None:
        """Record each item, as :meth:`record` does."""
        for key, value in values.items():
            self.record(str(key), value, data=data)

    def untested(self, key: str, why: str) -> None:
        """Say why this run cannot compute the value that a claim tests."""
        self._findings[key] = ledger.Finding(None, _EVIDENCE[self.data], note=why)

    def check(self, answer: Any, test: Callable[[Any], Any], hint: str = "") -> None:
        """Raise unless an exercise has an answer and the answer passes its test."""
        if answer is None or answer is Ellipsis:
            if not self.teaching:
                return
            raise AssertionError(f"Not solved yet. {hint}".strip())
        if not np.all(test(answer)):
            raise AssertionError(f"Not right yet. {hint}".strip())
        self.say("✓ The answer passes the check.")

    def show_audit(self) -> None:
        """Show the recorded audit: each claim under each of our other readings."""
        if self.teaching:
            recorded.show_audit(self.chapter.name, self.claims)

    def show_ledger(self) -> None:
        """Show this run's verdicts, and the recorded ones beside them."""
        if self.data != "own" and not _ledger_only():
            recorded.show_ledger(self.chapter.name, self._entries())

    def _entries(self) -> list[ledger.Entry]:
        if not self.studies:
            for claim in self.claims:
                if claim.key and claim.key not in self._findings:
                    self.untested(claim.key, "Its study was left out, since studies is false.")
        varied = bool(changed(self.chapter.parameters, self.values))
        kind = _EVIDENCE[self.data]
        return ledger.judge(self.chapter.name, self.claims, self._findings, kind, varied)

    def close(self) -> None:
        """Derive the verdicts, count them at the top, and write the result files."""
        entries = self._entries()
        if self._ledger:
            self._ledger.handle.update({"text/html": ledger.ledger_html(entries)}, raw=True)
        if self._top:
            line = "<span></span>"
            if self.data != "own" and not _ledger_only():
                line = recorded.verdict_line(entries, recorded_ledger(self.chapter.name))
            self._top["verdicts"].handle.update({"text/html": line}, raw=True)
        if self.folder:
            run = self.chapter.name, self.data, self.values
            with results.delivering(self.folder, *run) as staged:
                self._write(staged, entries)

    def _write(self, folder: Path, entries: list[ledger.Entry]) -> None:
        summary: dict[str, Any] = {}
        for key, finding in self._findings.items():
            summary[key] = finding.value
            for end, value in zip(("low", "high"), finding.interval or (), strict=False):
                summary[f"{key}_{end}"] = value if math.isfinite(value) else None
        results.write_json(summary, folder / results.SUMMARY)
        ledger.write_ledger(entries, folder / "ledger.csv")
        (folder / "tables").mkdir()
        for name, frame in self._tables.items():
            write_csv(frame, folder / "tables" / f"{name}.csv")
        (folder / "figures").mkdir()
        for name, image in self._figures.items():
            (folder / "figures" / f"{name}.png").write_bytes(image)


def _ledger_only() -> bool:
    return bool(os.environ.get(results.LEDGER_ONLY_VARIABLE))


def _reserve() -> Slot:
    slot = Slot(DisplayHandle())
    slot.handle.display(_markdown(_PENDING), raw=True)
    return slot


def _markdown(text: str) -> dict[str, str]:
    return {"text/markdown": textwrap.dedent(text).strip()}


def _checked(name: str) -> str:
    if not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"'{name}' becomes a file name, so use letters, digits, _ and - only.")
    return name
