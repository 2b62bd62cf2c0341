"""One file's batches of cells as frames of names, times and numbers."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING
from unicodedata import normalize

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader import clock, missing
from offing.datasets.reader.choosing import text_cells
from offing.datasets.reader.columns import Column, converts, is_temporal, own_unit
from offing.datasets.reader.grid import FILE, LATE, ROW, WALL, BadCell, flags, matches, quote
from offing.datasets.reader.layout import Layout
from offing.datasets.reader.numbers import holds, read_numbers
from offing.datasets.reader.placing import Field
from offing.datasets.reader.scaling import Scale, note_no_unit, scale_of
from offing.datasets.reader.series import UNIT_HEADING
from offing.datasets.reader.timing import Timing
from offing.datasets.reader.units import Unit, find_unit, squash
from offing.errors import InputError

if TYPE_CHECKING:
    from offing.datasets.reader.stream import Stream

ABSENT = {"number": np.nan, "text": ""}
SKIPPED = (
    "never occurred in {}, where the clocks went forward. If the file's clock has no daylight "
    "saving, leave out the parameter time_zone, or name a fixed zone: Etc/GMT+5 is UTC−5."
)


class FileValues:
    """Reads the batches of one of a stream's files. ``before`` read the file before it."""

    def __init__(self, stream: "Stream", layout: Layout, index: int, before: "FileValues | None"):
        self.stream, self.layout, self.index = stream, layout, index
        self.fields = [item for item in layout.fields if item.column.name in stream.columns]
        self.scales: dict[Field, Scale] = {}
        stream.codes.declare(layout.lines, stream.log)
        earlier = before.timings if before else {}
        self.timings: dict[str, Timing] = {
            f.column.name: Timing(f, layout, stream.told, stream.log, earlier.get(f.column.name))
            for f in self.fields
            if is_temporal(f.column)
        }

    def cells(self, batch: pa.Table, item: Field) -> pa.Array:
        """Return a field's cells, with nulls for those that are missing."""
        if item.column.kind == "text":
            return text_cells(batch, item)
        timing = self.timings.get(item.column.name)
        cells = timing.cells(batch) if timing else batch[str(item.positions[0])].combine_chunks()
        return self.stream.codes.blank_words(cells)

    def frame(self, batch: pa.Table) -> pd.DataFrame:
        """Read a batch: its names first, since they part its series, then times, then numbers."""
        stream = self.stream
        frame = pd.DataFrame({ROW: batch["row"].to_numpy() + self.index * FILE})
        for item in (item for item in self.fields if item.column.kind == "text"):
            with self._blame(item, batch) as cells:
                frame[item.column.name] = self._text(cells)
            stream.missing[item.column.name] += cells.null_count
        self._watch(batch, frame)
        for item in (item for item in self.fields if is_temporal(item.column)):
            with self._blame(item, batch) as cells:
                self._times(item, cells, batch, frame)
        for item in (item for item in self.fields if item.column.kind == "number"):
            with self._blame(item, batch) as cells:
                self._numbers(item, cells, batch, frame)
        for item in self.fields:
            stated = self.scales.get(item, Scale()).stated
            theirs = "−" * (item.sign < 0) + " ".join(item.remarks[0].split())
            stream.sources.setdefault(item.column.name, {})[theirs] = (
                stated.symbol if stated else ""
            )
        for name, column in stream.columns.items():
            if name not in frame:
                frame[name] = ABSENT.get(column.kind, np.datetime64("NaT", "us"))
        if stream.time and frame[stream.time].isna().any():
            frame = self._without_skipped(frame, batch)
        stream.counts["rows"] += len(frame)
        stream.missing.update({name: int(frame[name].isna().sum()) for name in stream.columns})
        return frame[[*stream.columns, *sorted({*frame} - {*stream.columns})]]

    @contextmanager
    def _blame(self, item: Field, batch: pa.Table) -> Iterator[pa.Array]:
        """Offer a field's cells, and turn a bad one into a refusal that names its row and value."""
        name, cells = item.column.name, self.cells(batch, item)
        try:
            if name in self.stream.key and cells.null_count:
                raise BadCell(flags(cells.is_null()), "is missing. Fill it in or remove the row.")
            yield cells
        except BadCell as bad:
            cell, grid = cells[bad.index].as_py(), self.layout.grid
            if grid.sheet and re.fullmatch(r"-?\d{17}e-?\d+", str(cell)):
                cell = f"{float(cell):.15g}"
            what = name if cell is None else f"{quote(cell)} in {name}"
            raise InputError(f"{grid.name}, row {batch['row'][bad.index]}: {what} {bad}") from None

    def _text(self, cells: pa.Array) -> pd.api.extensions.ExtensionArray:
        encoded = cells.dictionary_encode()
        names = pc.replace_substring_regex(encoded.dictionary, '^="(.*)"$', r"\1")
        names = pc.replace_substring_regex(names, r"[\x{a0}\x{202f}]", " ")
        # Windows-1252 turns other alphabets into runs of accented letters.
        signs = r"\x{fffd}" + (r"|[^\x00-\x7f]{3}" if self.layout.grid.guessed_encoding else "")
        if (garbled := matches(names, signs)).any():
            raise BadCell(
                flags(pa.array(garbled).take(encoded.indices)),
                "seems to be in another encoding. Set the parameter encoding, such as cp1251.",
            )
        # Older versions of Arrow's utf8_normalize never compose.
        names = pa.array([normalize("NFC", name) for name in names.to_pylist()], pa.string())
        return pc.fill_null(names.take(encoded.indices), "").to_pandas().array

    def _watch(self, batch: pa.Table, frame: pd.DataFrame) -> None:
        """Count what the unused columns hold, and carry those that may tell clashing rows apart."""
        stream, labels = self.stream, self.stream.labels
        frame[[f"_{heading}" for heading in stream.carried]] = np.uint32(0)
        for at, (heading, kind) in self.layout.labels.items():
            codes = labels.watch(heading, kind, batch[str(at)].combine_chunks().cast(pa.string()))
            if kind == "series" and stream.time:
                groups = [] if self._unit_under(at, batch) else stream.groups
                labels.check_one(stream.name, heading, codes, frame[groups])
            if heading in stream.carried:
                frame[f"_{heading}"] = codes
        for item in self.layout.fields:
            name = item.column.name
            if name not in stream.columns and stream.told.where[name][1:]:
                frame[f"_{name}"] = labels.watch(name, "chosen", text_cells(batch, item))

    def _unit_under(self, at: int, batch: pa.Table) -> Unit | None:
        """Return the unit or currency that a watched column holds, if it is one of those."""
        if UNIT_HEADING.fullmatch(squash(self.layout.labels[at][0])):
            return find_unit("".join(batch[str(at)].drop_null()[:1].to_pylist()))
        return None

    def _times(self, item: Field, cells: pa.Array, batch: pa.Table, frame: pd.DataFrame) -> None:
        stream, name, timing = self.stream, item.column.name, self.timings[item.column.name]
        groups = frame.filter(stream.groups)
        series = (groups == groups.iloc[0]).all(axis=1).to_numpy() if name == stream.time else None
        if series is not None and series.sum() < min(3, len(series)):
            numbers = groups.groupby(stream.groups).ngroup()
            series = (numbers == numbers.mode()[0]).to_numpy()
        early, late = timing.read(batch, cells, lambda: stream.shown("date_order", batch), series)
        if name != stream.time and (skipped := np.isnat(early) & flags(cells.is_valid())).any():
            raise BadCell(skipped, SKIPPED.format(timing.zone))
        if item.column.kind == "date":
            frame[name] = early.astype("datetime64[D]").astype(early.dtype)
            frame[WALL] = early  # In a mean, equal readings at two times of day are not copies.
            return
        stream.clock = stream.clock or timing.stated or "UTC"
        shift = clock.standard_offset(stream.clock if timing.known else None)
        frame[name] = early + shift
        if name == stream.time:
            frame[LATE] = late + shift

    def _without_skipped(self, frame: pd.DataFrame, batch: pa.Table) -> pd.DataFrame:
        """Drop the rows of the hour that the clocks skip, which must be empty."""
        time = str(self.stream.time)
        skipped = frame[time].isna().to_numpy()
        numbers = [name for name, c in self.stream.columns.items() if c.kind == "number"]
        if (
            filled := skipped & (frame[numbers].notna().any(axis=1).to_numpy() | (not numbers))
        ).any():
            with self._blame(self.timings[time].item, batch):
                raise BadCell(filled, SKIPPED.format(self.timings[time].zone))
        self.stream.log.note("Left out empty rows in the hour when the clocks went forward.")
        self.stream.counts["blank"] += int(skipped.sum())
        return frame[~skipped]

    def _scale(self, item: Field, batch: pa.Table) -> Scale:
        """Settle a number's unit, which a column of units or currencies may state."""
        stream, layout, column = self.stream, self.layout, item.column
        wanted, two = own_unit(column), len(layout.ours) == 2
        for unit in filter(None, (self._unit_under(at, batch) for at in layout.labels)):
            if wanted and (converts(unit, wanted) or (two and not unit.money)):
                item.remarks.append(f"({unit.symbol})")
        first = str(self.cells(batch, item).drop_null()[:1].to_pylist())
        item.remarks += [f"({sign})" for sign in "€£" if sign in first and wanted and wanted.money]
        stated = layout.units(item, stream.told)
        if not stated and column.name not in stream.told.units:
            note_no_unit(item, " ".join(layout.lines), stream.log)
        alias = squash(item.remarks[0]) in map(squash, column.aliases)
        excused = alias or not column.unit or (two and not any(layout.unused))
        excused &= not stream.wanted.strict
        scale = scale_of(item, stated, stream.told, excused, layout.grid.name, stream.log)
        stream.monies |= {scale.stated.money} - {""} if scale.stated else set()
        return scale

    def _numbers(self, item: Field, cells: pa.Array, batch: pa.Table, frame: pd.DataFrame) -> None:
        stream, column = self.stream, item.column
        scale = self.scales[item] = self.scales.get(item) or self._scale(item, batch)
        unit = scale.stated.symbol if scale.stated else column.unit
        values = read_numbers(cells, unit, lambda: stream.shown("decimal_mark", batch))
        if holds(cells, ",") and stream.shown("decimal_mark", batch) == "point":
            stream.log.note(
                "Commas in numbers were read as thousands separators; see decimal_mark."
            )
        values = stream.codes.blank_numbers(values)
        terms = [other for other in self.fields if other.column == column]
        label = quote(item.remarks[0]) if terms[1:] else column.name
        if (suspect := stream.codes.suspects(label, values, frame[ROW].to_numpy())).any():
            raise BadCell(suspect, missing.ADVICE)
        factor = item.sign * scale.factor
        if scale.per_interval:
            lengths = self.timings[stream.time].lengths() if stream.time else None
            if lengths is None:
                raise InputError(
                    f"{self.layout.grid.name}: the column {quote(item.remarks[0])} is in {unit}, "
                    f"but {column.name} must be in {column.unit}, and the rows do not show how "
                    "long an interval is. Give period_minutes in a description."
                )
            values = values * (factor / (lengths / np.timedelta64(1, "s")))
        elif (factor, scale.addend) != (1, 0):
            values = values * factor + item.sign * scale.addend
        if scale[1:] != Scale()[1:] or terms[1:]:
            values = np.round(values + frame.get(column.name, 0), 12 if not terms[1:] else 9)
        frame[column.name] = values
        if item is terms[-1]:
            _check_bounds(np.asarray(values), column)
            highest = stream.highest[column.name]
            stream.highest[column.name] = np.fmax.reduce(np.asarray(values), initial=highest)


def _check_bounds(values: np.ndarray, column: Column) -> None:
    for bound, beyond, side in (
        (column.minimum, np.less, "below the least"),
        (column.maximum, np.greater, "above the most"),
    ):
        if bound is not None and beyond(values, bound).any():
            raise BadCell(
                beyond(values, bound),
                f"is {side} allowed, {f'{bound:,.10g} {column.unit}'.strip()}. Check its "
                "unit, correct it, or add it to the parameter missing_values.",
            )
