"""An input's rows as frames of checked values, a file and a batch at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from offing.datasets.reader import clock, missing
from offing.datasets.reader.choosing import Chooser
from offing.datasets.reader.columns import Column, Input, is_temporal
from offing.datasets.reader.description import describe
from offing.datasets.reader.formats import open_grids
from offing.datasets.reader.grid import FILE, LATE, Grid, Limits, Log, check_size, listed
from offing.datasets.reader.layout import Layout, find_layout
from offing.datasets.reader.numbers import decimal_mark_shown
from offing.datasets.reader.options import ReadOptions
from offing.datasets.reader.rows import data_rows
from offing.datasets.reader.series import Labels, stations_above
from offing.datasets.reader.starter import starter
from offing.datasets.reader.times import date_order_shown
from offing.datasets.reader.values import FileValues
from offing.errors import InputError
from offing.parallel import progress

SHOWN = {"dmy": "Dates have the day first.", "mdy": "Dates have the month first."}
SHOWN |= {"comma": "The decimal mark is a comma."}


@contextmanager
def open_stream(
    path: str | Path, wanted: Input, options: ReadOptions | None, limits: Limits, zone: str | None
) -> Iterator["Stream"]:
    """Offer an input's rows, and add a description to start from to any refusal of them."""
    if unknown := set(wanted.key) - {column.name for column in wanted.forms[0]}:
        raise ValueError(f"The key names {sorted(unknown)}, which are not among the columns.")
    stream = Stream(Path(path).expanduser(), wanted, options or ReadOptions(), limits, zone)
    try:
        yield stream
    except InputError as error:
        raise InputError(f"{error}{starter(error, stream.grids, stream.told)}") from error.__cause__


class Stream:
    """The rows of one input, and what is learnt of it. Its columns are known once it has begun."""

    def __init__(
        self, path: Path, wanted: Input, options: ReadOptions, limits: Limits, zone: str | None
    ) -> None:
        self.told = told = describe(path, wanted.forms, options)
        self.wanted, self.options, self.limits = wanted, told.options, limits
        self.name = path.name if told.files[1:] else told.files[0].name
        self.clock = zone or options.time_zone or told.zone
        self.log, self.labels, self.chooser = Log(), Labels(), Chooser(told)
        self.counts, self.missing = self.log.counts, Counter[str]()
        self.codes = missing.Missing(self.options.missing_values)
        self.grids: list[Grid] = []
        self.file: FileValues | None = None
        self.columns: dict[str, Column] = {}
        self.sources: dict[str, dict[str, str]] = {}  # ours: theirs: its unit
        self.monies: set[str] = set()
        self.highest: dict[str, float] = defaultdict(float)
        self.members: set[tuple[str, ...]] = set()  # the series that are added up
        self._shown: dict[str, str | None] = {}

    def place(self, row: int) -> str:
        """Return the file and the row that a value of ``ROW`` stands for."""
        return f"{self.told.files[row // FILE].name}, row {row % FILE}"

    def frames(self) -> Iterator[pd.DataFrame]:
        """Yield frames of the columns, ``ROW`` and the watched labels. Repeated hours come last."""
        repeated, rises = [], 0
        for frame in self._frames():
            if self.told.sum_over:
                self.members |= {*frame[self.told.sum_over].drop_duplicates().itertuples(False)}
            if LATE in frame:
                rises += int(np.sign(np.diff(frame[self.time].to_numpy()).astype(np.int64)).sum())
                if (twice := frame[LATE] != frame[self.time]).any():
                    repeated.append(frame[twice])
                frame = frame[~twice].drop(columns=LATE)
            yield frame
        self._check_whole()
        if repeated:
            frame = pd.concat(repeated)[:: 1 if rises >= 0 else -1].reset_index(drop=True)
            second = clock.second_pass(frame.filter([*self.columns]), str(self.time), self.groups)
            frame[self.time] = frame.pop(LATE).where(second, frame[self.time])
            self.log.note("In the hour when the clocks went back, rows were taken in logged order.")
            yield frame

    def _frames(self) -> Iterator[pd.DataFrame]:
        files, seen = self.told.files, 0.0
        for index, path in enumerate(progress(files, "Reading") if files[1:] else files):
            self.grids = []
            self.log.parts.append(index * FILE)
            with open_grids(path, self.options, self.limits) as self.grids:
                # The first file settles which set of columns is read.
                forms = [self.file.layout.columns] if self.file else self.told.forms
                layout = find_layout(path, self.grids, forms, self.told, self.log)
                if not self.file:
                    self._begin(layout)
                elif self.time and not self.groups:
                    self._compare(self.file.layout, layout)
                self.file = FileValues(self, layout, index, self.file)
                batches, count = data_rows(layout, self.log), layout.grid.batch_count
                for batch in batches if files[1:] else progress(batches, "Reading", count):
                    if seen > self.limits.sample and self.counts["rows"]:
                        self.counts["sampled"] = 1
                        return
                    seen += layout.grid.size / count
                    if len(batch := self.chooser.kept(batch, layout.fields)):
                        yield self.file.frame(batch)
                        check_size(self.name, self.limits, rows=self.counts["rows"])

    def _begin(self, layout: Layout) -> None:
        found = {item.column.name: item.column for item in layout.fields}
        # A later file may have an optional column that the first one lacks.
        self.columns = {c.name: c for c in layout.columns if c.name in found or self.told.files[1:]}
        self.columns |= {name: found[name] for name in self.told.sum_over}
        self.key = [
            name for name in (*self.wanted.key, *self.told.sum_over) if name in self.columns
        ]
        self.time = next((name for name in self.key if is_temporal(self.columns[name])), None)
        self.groups = [name for name in self.key if name != self.time]
        self.carried = [h for h, kind in layout.labels.values() if kind not in ("flag", "remark")]

    def _compare(self, before: Layout, layout: Layout) -> None:
        first, second = stations_above(before.lines), stations_above(layout.lines)
        if (gone := first - second) and (come := second - first):
            said = listed([min(gone), min(come)])
            self.log.warn(f"The files were read as one series, but their titles differ: {said}.")

    def _check_whole(self) -> None:
        """Check what only the whole input shows."""
        self.chooser.report(self.name, self.log)
        if not self.counts["rows"] or not self.file:
            raise InputError(f"{self.name} has a header but no rows of data.")
        if apart := self.codes.apart():
            row, name, code = apart
            raise InputError(f"{self.place(row)}: '{code:g}' in {name} {missing.ADVICE}")
        self.columns = {name: c for name, c in self.columns.items() if name in self.sources}
        self.missing = Counter({name: self.missing[name] for name in self.columns})
        for name, column in self.columns.items():
            empty = self.missing[name] == self.counts["rows"] and not self.counts["sampled"]
            if empty and column.required and column.kind == "number":
                raise InputError(
                    f"{self.name} has no values in {name}. Fill it in; if it holds formulas, "
                    "open the file in a spreadsheet and save it."
                )
            if column.reaches and 0 < (most := self.highest[name]) < column.reaches:
                raise InputError(
                    f"{self.name}: the column {listed(self.sources[name])} is never above "
                    f"{most:g}, so it cannot be {name}. Name another in a description."
                )
        if self.told.exchange_rate and len(self.monies) > 1:
            raise InputError(
                f"{self.name} has prices in {' and '.join(sorted(self.monies))}, and exchange_rate "
                "is for one currency. Name columns that are in the same one."
            )
        self.labels.report(self.log)
        self.clock = self.clock if any(t.known for t in self.file.timings.values()) else None
        if any(column.kind == "time" for column in self.columns.values()):
            self.log.note(clock.describe_clock(self.clock))

    def shown(self, option: str, now: pa.Table) -> str | None:
        """Return ``date_order`` or ``decimal_mark``: as set, or as the first telling rows show."""
        if self._shown.setdefault(option, getattr(self.options, option)) == "auto":
            self._shown[option] = value = next(filter(None, self._survey(option, now)), None)
            if value in SHOWN:
                self.log.note(SHOWN[str(value)])
        return self._shown[option]

    def _survey(self, option: str, now: pa.Table) -> Iterator[str | None]:
        """Say what one batch shows, then each of this file's, and then those of the others."""

        def show(file: FileValues, batch: pa.Table) -> str | None:
            fields = [f for f in file.layout.ours if f.column.kind != "text"]
            fields = [f for f in fields if is_temporal(f.column) == (option == "date_order")]
            columns = [(file.cells(batch, item), item.column.unit) for item in fields]
            if option == "date_order":
                return next(filter(None, (date_order_shown(cells) for cells, _ in columns)), None)
            return decimal_mark_shown(columns, file.layout.grid.delimiter == ",")

        assert self.file
        for batch in chain([now], data_rows(self.file.layout, Log())):
            yield show(self.file, batch)
        for path in self.told.files if self.told.files[1:] else []:
            with open_grids(path, self.options, self.limits) as grids:
                layout = find_layout(path, grids, [self.file.layout.columns], self.told, Log())
                file = FileValues(self, layout, 0, None)
                yield from (show(file, batch) for batch in data_rows(layout, Log()))
