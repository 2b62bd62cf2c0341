"""Telling a file's format from its first bytes, whatever its name says."""

import csv
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from offing.datasets.reader.delimited import text_grids
from offing.datasets.reader.encoding import ZIP, only_member
from offing.datasets.reader.grid import Grid, Limits, check_size
from offing.datasets.reader.options import ReadOptions
from offing.datasets.reader.parquet import parquet_grid
from offing.datasets.reader.workbook import sheet_grids
from offing.errors import InputError

UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF document",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7z archive",
}
DAMAGE = (
    OSError,
    EOFError,
    UnicodeError,
    NotImplementedError,
    zlib.error,
    zipfile.BadZipFile,
    csv.Error,
    pa.ArrowException,
)


@contextmanager
def open_grids(path: Path, options: ReadOptions, limits: Limits) -> Iterator[list[Grid]]:
    """Offer the ways to see a file as cells, and report damage found while they are read."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        check_size(path.name, limits, size=path.stat().st_size)
        with path.open("rb") as file:
            start = file.read(8)
        for mark, what in UNREAD.items():
            if start.startswith(mark):
                raise InputError(f"{path.name} is {what}. Save its table as .xlsx or CSV.")
        if start.startswith(b"PAR1"):
            yield [parquet_grid(path, limits)]
        elif start.startswith(ZIP) and (path.suffix.lower() == ".xlsx" or not only_member(path)):
            with sheet_grids(path, options.sheet) as grids:
                yield grids
        else:
            yield text_grids(path, options.encoding, limits)
    except DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path.name} cannot be read ({reason}). Save it again.") from error
