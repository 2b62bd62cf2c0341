"""Averaging a file that is too large for memory.

Rows may come in any order, and duplicates may lie far apart. So the values go to a temporary
file in small sorted pieces, and come back one span of time after another.
"""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from offing.datasets.reader.columns import Column, Input, is_temporal
from offing.datasets.reader.duplicates import settle, sort_codes
from offing.datasets.reader.grid import ROW, Limits
from offing.datasets.reader.options import ReadOptions
from offing.datasets.reader.stream import Stream, open_stream
from offing.datasets.reader.table import Table, make_table
from offing.errors import InputError
from offing.markup import counted
from offing.parallel import progress

LIMITS = Limits(gigabytes=50, rows=1_000_000_000)
PIECES = 250
STRIPE = "__stripe"
ROWS_AT_ONCE = 500_000


def read_means(
    path: str | Path,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    period: str = "5min",
    keep: Callable[[pd.DataFrame], pd.Series | np.ndarray] | None = None,
    by: Sequence[str] = (),
    clock: str | None = None,
    sample_bytes: float = math.inf,
    watch: Callable[[pd.DataFrame, str | None], None] | None = None,
) -> Table:
    """Average a file's numbers over periods, in bounded memory.

    It reads whatever :func:`read_table` does, with ``by`` and the time as the key.

    Parameters
    ----------
    path, columns, options
        As for :func:`read_table`. The first column of times sets the period.
    period : str
        A fixed length of time, such as ``"5min"``.
    keep : callable, optional
        Given a frame of some of the readings, returns a mask of those to average. It must judge
        each row by itself. Readings that lack a required number are left out beforehand.
    by : sequence of str
        Columns to average apart, such as a turbine's name.
    clock, sample_bytes
        As for :func:`read_input`.
    watch : callable, optional
        Is shown all the readings before they are averaged, a frame at a time and in order of
        time, with the zone of their clock.

    Returns
    -------
    Table
        A row for each group and period that has a reading: ``by``, the period's start, the mean
        of each number and the count ``readings``. ``rows`` holds each period's first row in the
        file, and ``report.dropped`` counts the readings that ``keep`` rejected.
    """
    step = pd.Timedelta(period)
    time = next((column.name for column in columns if is_temporal(column)), None)
    if time is None or not step >= pd.Timedelta(microseconds=1):
        raise ValueError("read_means needs a column of times and a positive period.")
    wanted, parts = Input([columns], [*by, time], strict=False), []
    with open_stream(path, wanted, options, LIMITS._replace(sample=sample_bytes), clock) as stream:
        for frame in _in_order(stream, min(step, pd.Timedelta(minutes=10))):
            frame = settle(frame, stream)
            if watch:
                watch(frame.drop(columns=ROW), stream.clock)
            numbers = [n for n, c in stream.columns.items() if c.kind == "number" and n not in by]
            parts.append(_sums(_kept(frame, stream, keep), [*by], time, numbers, step))
    groups = pd.concat(parts).groupby(level=list(range(parts[0].index.nlevels)))
    sums = groups.sum()
    frame = pd.DataFrame({name: sums["sum", name] / sums["count", name] for name in numbers})
    frame = frame.assign(readings=sums["count", ROW]).reset_index()
    rows = groups.min()["min", ROW].to_numpy()
    stream.log.note(
        f"Averaged {counted(int(frame['readings'].sum()), 'reading')} into "
        f"{counted(len(frame), 'period')}, leaving out {stream.counts['incomplete']:,} that were "
        f"incomplete and {stream.counts['dropped']:,} that did not pass the filter.",
    )
    return make_table(stream, frame, rows, step)


def _in_order(stream: Stream, stripe: pd.Timedelta) -> Iterator[pd.DataFrame]:
    """Yield all the rows in order of time, in frames that each hold whole stripes of time."""
    size, spans = max(1, ROWS_AT_ONCE // PIECES), []
    with tempfile.TemporaryFile() as file:
        writer = None
        for frame in (frame for frame in stream.frames() if len(frame)):
            stripes = sort_codes(frame[stream.time]) // (stripe // pd.Timedelta(microseconds=1))
            order = np.argsort(stripes, kind="stable")
            batch = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
            batch = batch.append_column(STRIPE, [stripes]).take(order).combine_chunks()
            starts = np.arange(0, len(order), size)
            spans.append(stripes[order[[starts, np.minimum(starts + size, len(order)) - 1]]])
            try:
                writer = writer or pa.ipc.new_file(file, batch.schema)
                writer.write_table(batch, max_chunksize=size)
            except OSError as error:
                raise InputError(
                    f"There is no room in {tempfile.gettempdir()} to sort {stream.name}. "
                    "Set the environment variable TMPDIR to a folder with more."
                ) from error
        assert writer is not None
        writer.close()
        reader, (first, last) = pa.ipc.open_file(file), np.hstack(spans)
        cuts = [*np.unique(np.sort(first)[::PIECES]), last.max() + 1]
        for low, high in progress(pairwise(cuts), "Averaging"):
            pieces = []
            for piece in map(reader.get_batch, np.flatnonzero((first < high) & (last >= low))):
                start, end = np.searchsorted(piece[STRIPE].to_numpy(), [low, high])
                pieces.append(
                    piece if end - start == len(piece) else piece.take(np.arange(start, end))
                )
            yield pa.Table.from_batches(pieces).drop_columns(STRIPE).to_pandas()


def _kept(frame: pd.DataFrame, stream: Stream, keep: Callable | None) -> pd.DataFrame:
    needed = [n for n, c in stream.columns.items() if c.required and c.kind == "number"]
    whole = frame.dropna(subset=needed, ignore_index=True)
    kept = whole[np.asarray(keep(whole.drop(columns=ROW)), bool)] if keep else whole
    stream.counts["incomplete"] += len(frame) - len(whole)
    stream.counts["dropped"] += len(whole) - len(kept)
    return kept


def _sums(
    frame: pd.DataFrame, by: list[str], time: str, numbers: list[str], step: pd.Timedelta
) -> pd.DataFrame:
    groups = frame.groupby([*filter(frame.__contains__, by), frame[time].dt.floor(step)])
    parts = {
        "sum": groups[numbers].sum(),
        "count": groups[[*numbers, ROW]].count(),
        "min": groups[[ROW]].min(),
    }
    return pd.concat(parts, axis=1)
