"""What was read, what was left out, and what was assumed."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from offing.datasets.reader.duplicates import sort_codes
from offing.datasets.reader.grid import duration, listed
from offing.datasets.reader.stream import Stream
from offing.datasets.reader.units import squash
from offing.markup import counted, plain

RULES = {"first": "keeping the first", "last": "keeping the last", "mean": "taking the mean"}
COUNTED = (
    ("comments", "comment", "Left out {} among the rows."),
    ("headers", "repeated header", "Left out {}."),
    ("short", "short row", "Took {} to lack the last cells."),
)


@dataclass(frozen=True)
class Report:
    """An account of reading one input.

    Attributes
    ----------
    file : str
        The file's name, without its folder, or the description's if it names several files.
    rows : int
        Rows of data read, duplicates included.
    blank_rows : int
        Rows with nothing in any column that was asked for.
    duplicates, conflicts : int
        Rows dropped because an earlier one has the same key, and how many of them differed.
    missing : dict
        Missing values in each column that has any.
    dropped : int
        Readings that ``keep`` rejected in :func:`read_means`.
    step : pandas.Timedelta or None
        The usual time between rows, or None if there is none.
    gaps, missing_steps : int
        Breaks in time within each group of the key, and the steps that they span.
    notes : tuple of str
        Assumptions and conversions, as sentences that are not yet escaped.
    cautions : tuple of str
        Those of the notes that name something left unsettled.
    clock : str or None
        The zone whose standard time the times are on, or None if they are as written.
    sources : dict
        For each column, the headings that it was read from and the unit stated for each.
    currency : str
        The currency of prices that were left in one other than their column's.
    files : int
        How many files were read.
    sampled : bool
        Whether only the start of the input was read.
    """

    file: str
    rows: int
    blank_rows: int = 0
    duplicates: int = 0
    conflicts: int = 0
    missing: dict[str, int] = field(default_factory=dict)
    dropped: int = 0
    step: pd.Timedelta | None = None
    gaps: int = 0
    missing_steps: int = 0
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    clock: str | None = None
    sources: dict[str, dict[str, str]] = field(default_factory=dict)
    currency: str = ""
    files: int = 1
    sampled: bool = False

    def markdown(self) -> str:
        """Return the account as a paragraph of Markdown, with the user's text escaped."""
        absent = counted(sum(self.missing.values()), "missing value")
        if self.missing:
            absent += f" ({', '.join(f'{n:,} in {plain(c)}' for c, n in self.missing.items())})"
        files = f"the {self.files:,} files of " if self.files > 1 else ""
        sentences = [
            f"Read {counted(self.rows, 'row')} from {files}{plain(self.file)}, with "
            f"{counted(self.blank_rows, 'blank row')}, {counted(self.duplicates, 'duplicate')} "
            f"and {absent}."
        ]
        if self.step is not None:
            span = f", missing {counted(self.missing_steps, 'step')} in all" if self.gaps else ""
            gaps = counted(self.gaps, "gap")
            sentences.append(f"The time step is {duration(self.step)}, with {gaps}{span}.")
        if renamed := [
            f"{name} from {listed(theirs)}"
            for name, theirs in self.sources.items()
            if {*map(squash, theirs)} - {squash(name), ""}
        ]:
            sentences.append(plain(f"Took {'; '.join(renamed)}."))
        sentences += [plain(text) for text in self.notes if text not in self.cautions]
        return " ".join([*sentences, *(f"**{plain(text)}**" for text in self.cautions)])


def clock_warning(first: Report, second: Report) -> str:
    """Return a warning in Markdown if only one of two inputs to be joined has a known clock."""
    if bool(first.clock) == bool(second.clock):
        return ""
    known, unknown = (first, second) if first.clock else (second, first)
    return (
        f" **{plain(unknown.file)} does not say which clock it is on, and is taken to share that "
        f"of {plain(known.file)} ({known.clock}, in winter).** If it does not, set `time_zone`."
    )


def make_report(stream: Stream, frame: pd.DataFrame, step: pd.Timedelta | None = None) -> Report:
    """Sum up a stream that has been read into a sorted frame, whose step may be known."""
    counts, log, over = stream.counts, stream.log, stream.told.sum_over
    if members := sorted(" ".join(member) for member in stream.members):
        (log.warn if "total" in "".join(members).lower() else log.note)(
            f"Added up {len(members)} series: {listed(members, 30)}. Times at which one of them "
            f"is missing, and so the sum: {counts['partial']:,}."
        )
    notes = [first for first, *_ in log.topics.values()]
    cautions = [text for text in notes if text in log.cautions]
    for first, *more in (texts for texts in log.topics.values() if texts[1:]):
        notes.insert(
            notes.index(first) + 1, f"The like was left out in {counted(len(more), 'more place')}."
        )
    if counts["conflicts"]:
        rule = RULES[stream.options.duplicates]
        notes.insert(0, f"Settled {counted(counts['conflicts'], 'conflicting row')} by {rule}.")
    notes += [text.format(counted(counts[k], noun)) for k, noun, text in COUNTED if counts[k]]
    groups = [name for name in stream.groups if name not in over]
    spans = _spans(frame, stream.time, groups) if stream.time else np.empty(0)
    if len(spans) >= (1 if step is None else 10):
        usual = np.quantile(spans, 0.5, method="lower")
        if np.mean(abs(spans - usual) <= usual / 4) >= 0.3:
            step = pd.Timedelta(microseconds=int(usual))  # a file may be coarser than its periods
        elif step is None:
            notes.insert(0, "The times have no regular step, so gaps were not counted.")
    steps = spans / (step / pd.Timedelta(microseconds=1)) if step else np.empty(0)
    gaps = np.round(steps[steps > 1.5]) - 1
    return Report(
        file=stream.name,
        rows=counts["rows"],
        blank_rows=counts["blank"],
        duplicates=counts["copies"] + counts["conflicts"],
        conflicts=counts["conflicts"],
        missing=dict(+stream.missing),
        dropped=counts["dropped"],
        step=step,
        gaps=len(gaps),
        missing_steps=int(gaps.sum()),
        notes=tuple(notes),
        cautions=tuple(cautions),
        clock=stream.clock,
        sources={name: stream.sources[name] for name in stream.columns if name not in over},
        currency="" if stream.told.exchange_rate else min(stream.monies - {"USD"}, default=""),
        files=len(stream.told.files),
        sampled=bool(counts["sampled"]),
    )


def _spans(frame: pd.DataFrame, time: str, groups: list[str]) -> np.ndarray:
    """Return the microseconds between successive rows of the same group."""
    times, codes = sort_codes(frame[time]), [sort_codes(frame[name]) for name in groups]
    order = np.lexsort([times, *codes])
    within = np.ones(max(len(frame) - 1, 0), bool)
    for code in codes:
        within &= np.diff(code[order]) == 0
    return np.diff(times[order])[within]
