"""Parquet files, whose numbers and times keep their types."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from offing.datasets.reader.grid import BATCH_ROWS, HEAD_ROWS, Grid, Limits, Request, check_size


def parquet_grid(path: Path, limits: Limits) -> Grid:
    """Return the file's grid. The names are row 0, so that the first record is row 1."""
    with pq.ParquetFile(path) as file:
        meta, names = file.metadata, file.schema_arrow.names
        size = sum(meta.row_group(at).total_byte_size for at in range(meta.num_row_groups))
        check_size(path.name, limits, size, meta.num_rows)
        first = next(file.iter_batches(HEAD_ROWS), None)
    head = [(0, ["" if name.startswith("__index_level_") else name for name in names])]
    if first is not None:
        for number, values in enumerate(zip(*first.to_pydict().values(), strict=True), start=1):
            head.append((number, ["" if value is None else str(value) for value in values]))
    count = meta.num_rows // BATCH_ROWS + 1
    return Grid(path.name, head, partial(_batches, path), size=size, named=True, batch_count=count)


def _batches(path: Path, request: Request) -> Iterator[pa.Table]:
    with pq.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False) as file:
        names = {at: file.schema_arrow.names[at] for at in request.positions}
        first = 1
        for records in file.iter_batches(BATCH_ROWS, columns=list(names.values())):
            count = len(records)
            batch = {"row": np.arange(first, first + count), "excess": np.zeros(count, np.int64)}
            for at, name in names.items():
                batch[str(at)] = _plain(records[name], at in request.numeric)
            yield pa.table(batch).slice(max(0, request.start - first))
            first += count


def _plain(values: pa.Array, numeric: bool) -> pa.Array:
    """Return numbers as doubles, timestamps as they are, and anything else as text."""
    kind = values.type
    if numeric and (pa.types.is_float32(kind) or pa.types.is_decimal(kind)):
        return values.cast(pa.string()).cast(pa.float64())  # So that 1.1 is not 1.10000002.
    if numeric and (pa.types.is_floating(kind) or pa.types.is_integer(kind)):
        return values.cast(pa.float64(), safe=False)
    if pa.types.is_timestamp(kind) and not numeric:
        return values
    try:
        return values.cast(pa.string())
    except pa.ArrowException:  # Lists and raw bytes hold nothing to read.
        return pa.nulls(len(values), pa.string())
