"""Reading a whole file into memory."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from offing.datasets.reader.columns import Column, Input
from offing.datasets.reader.duplicates import settle
from offing.datasets.reader.grid import FILE, ROW, Limits
from offing.datasets.reader.options import ReadOptions
from offing.datasets.reader.report import Report, make_report
from offing.datasets.reader.stream import Stream, open_stream
from offing.errors import InputError

LIMITS = Limits(gigabytes=5, rows=30_000_000)


@dataclass(frozen=True, eq=False)
class Table:
    """The values read from a file.

    Attributes
    ----------
    frame : pandas.DataFrame
        The columns found, under their own names, indexed from 0. Numbers are floats, with NaN
        where missing; times and dates are ``datetime64[us]``; missing text is ``""``.
    report : Report
        What was read, left out and assumed.
    rows : numpy.ndarray
        The file's row number for each row of ``frame``, as an editor or spreadsheet shows it.
    files : pandas.Categorical, optional
        The name of each row's file, where a description names several.
    """

    frame: pd.DataFrame
    report: Report
    rows: np.ndarray
    files: pd.Categorical | None = None

    def error(self, index: int, problem: str) -> InputError:
        """Return an error to raise, naming the file and the source of ``frame``'s row ``index``."""
        file = self.report.file if self.files is None else self.files[index]
        return InputError(f"{file}, row {self.rows[index]}: {problem}")

    def require(self, needed: float, what: str = "rows", found: float | None = None) -> None:
        """Refuse too little data, saying how much is needed.

        Parameters
        ----------
        needed : float
            The least that will do.
        what : str
            What is counted, in the plural, such as ``"weeks with an inflow"``.
        found : float, optional
            How many there are. By default, the rows of ``frame`` with no missing number or time.
        """
        found = len(self.frame.dropna()) if found is None else found
        if found < needed:
            raise InputError(
                f"{self.report.file} has too little data: at least {needed:,.10g} {what} "
                f"are needed, and it has {np.floor(found * 100) / 100:,.10g}."
            )


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    options: ReadOptions | None = None,
    key: Sequence[str] = ("time",),
) -> Table:
    """Read a CSV, TSV, xlsx or Parquet file, or the files that a TOML description names.

    Where one time and one number are required and the file holds nothing else, its headings do
    not matter. Times come back naive: on the standard time of ``options.time_zone`` if that is
    set, or else of the input's own zone; in UTC if it only gives offsets; and otherwise as written.

    Parameters
    ----------
    path : str or Path
        The file. Its content decides the format, but a description's name ends in ``.toml``.
    columns : sequence of Column
        The columns to read. Others are ignored.
    options : ReadOptions, optional
        The choices that settle what is ambiguous.
    key : sequence of str
        Columns that identify a row, and may not be empty. Rows are sorted by them, exact copies
        are dropped, and conflicts follow ``options.duplicates``. An optional column that the
        file lacks is passed over. With no key, every row is kept in the file's order.

    Raises
    ------
    InputError
        If the file is ambiguous or cannot be used. The message names the row and the remedy.
    """
    return read_input(path, Input([columns], key, strict=False), options)


def read_input(
    path: str | Path,
    wanted: Input,
    options: ReadOptions | None = None,
    clock: str | None = None,
    sample_bytes: float = math.inf,
) -> Table:
    """Read what a ``*_file`` parameter holds, as :func:`read_table` does.

    Times whose clock is known come back on the standard time of the zone ``clock``, if that is
    given, so that two inputs can be joined. Reading stops after about ``sample_bytes``.
    """
    with open_stream(path, wanted, options, LIMITS._replace(sample=sample_bytes), clock) as stream:
        frame = settle(pd.concat(stream.frames(), ignore_index=True), stream)
    return make_table(stream, frame, frame.pop(ROW).to_numpy())


def make_table(
    stream: Stream, frame: pd.DataFrame, rows: np.ndarray, step: pd.Timedelta | None = None
) -> Table:
    """Return the table of a stream that has been read into a sorted frame."""
    names = [path.name for path in stream.told.files]
    files = pd.Categorical(names).take(rows // FILE) if names[1:] else None
    return Table(frame, make_report(stream, frame, step), rows % FILE, files)
