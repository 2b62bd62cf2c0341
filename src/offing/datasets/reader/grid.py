"""What the stages share: numbered rows of cells, a log of the reading, and refusals."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.errors import InputError
from offing.markup import counted

HEAD_ROWS = 300
BATCH_ROWS = 200_000

# Columns that frames carry while they are read: each row's number in its file, plus FILE for each
# file before that one; the later reading of a time in a repeated hour; and a date's time of day.
ROW, LATE, WALL = "__row", "__late", "__wall"
FILE = 10**10

Row = tuple[int, list[str]]


class Limits(NamedTuple):
    """The most that a file may hold, once unpacked, and how many of its bytes to look at."""

    gigabytes: float
    rows: int
    sample: float = math.inf


class Request(NamedTuple):
    """The part of a grid to read: rows from ``start`` on, and the cells at ``positions``."""

    start: int
    positions: list[int]
    numeric: set[int]
    width: int


@dataclass(frozen=True)
class Grid:
    """One way to see a file as cells: a sheet, or text split at one delimiter.

    ``head`` holds the first rows that are not blank. ``batches`` yields Arrow tables with the
    columns ``row`` (its number in the file), ``excess`` (how many more cells it has than the
    header, or fewer if negative), and one for each position asked for, named by that position.
    """

    name: str
    head: list[Row]
    batches: Callable[[Request], Iterator[pa.Table]]
    delimiter: str = ""
    size: int = 0
    sheet: str = ""
    named: bool = False
    guessed_encoding: bool = False
    batch_count: int = 1
    notes: list[str] = field(default_factory=list)


class Log:
    """The counts and sentences gathered in reading. Cautions name what is left unsettled."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.topics: dict[str, list[str]] = {}
        self.cautions: set[str] = set()
        self.parts = [0]  # the values of ROW at which a file, or a table with its own title, starts

    def note(self, text: str, topic: str = "") -> None:
        """Add a sentence, once. Of those on one ``topic``, all but the first are only counted."""
        if topic or text not in self.topics:
            self.topics.setdefault(topic or text, []).append(text)

    def warn(self, text: str, topic: str = "") -> None:
        """Add a sentence that is a caution."""
        self.note(text, topic)
        self.cautions.add(text)


class Refusal(InputError):
    """An input cannot be used as it is, and the lines of TOML in ``hint`` would settle it."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.hint = hint


class BadCell(Exception):
    """The cell at an index of a batch cannot be used. The text follows the cell's value."""

    def __init__(self, where: np.ndarray, problem: str) -> None:
        super().__init__(problem)
        self.index = int(np.argmax(where))


def batch_of(rows: list[Row], request: Request) -> pa.Table:
    """Gather rows of any length into a batch. Empty cells past the header's end do not count.

    Nor does a cell of letters just past the end, if its position is asked for: that is a flag.
    """
    width, flagged = request.width, request.width in request.positions
    excess = [
        len(c) - width
        if len(c) < width or any(c[width + (flagged and cell_at(c, width).isalpha()) :])
        else 0
        for _, c in rows
    ]
    batch = {
        "row": pa.array([number for number, _ in rows], pa.int64()),
        "excess": pa.array(excess, pa.int64()),
    }
    for at in request.positions:
        batch[str(at)] = pa.array([cell_at(c, at) for _, c in rows], pa.string())
    return pa.table(batch)


def cell_at(cells: list[str], position: int) -> str:
    """Return a row's cell, or an empty one if the row is too short."""
    return cells[position] if position < len(cells) else ""


def mostly(rows: list[Row], position: int, test: Callable[[str], object]) -> bool:
    """Say whether at least half the first filled cells at a position pass a test."""
    cells = list(islice(filter(None, (cell_at(row, position) for _, row in rows)), 20))
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def is_text(cells: pa.Array) -> bool:
    """Say whether cells are text, and not the typed values of a Parquet file."""
    return pa.types.is_string(cells.type)


def flags(mask: pa.Array) -> np.ndarray:
    """Return an Arrow mask as a NumPy one."""
    return pc.fill_null(mask, False).to_numpy(zero_copy_only=False)


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Say which cells hold a regular expression."""
    return flags(pc.match_substring_regex(cells, pattern))


def quote(value: object) -> str:
    """Return a user's value for a message: quoted, on one line and short."""
    text = "".join(c if c.isprintable() else " " for c in str(value)[:61])
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"


def listed(values: Iterable[object], most: int = 8) -> str:
    """Return some of a user's values for a message."""
    values = list(values)
    return ", ".join(map(quote, values[:most])) + (", …" if values[most:] else "")


def duration(step: Any) -> str:
    """Return a span of time in words."""
    seconds = step / np.timedelta64(1, "s")
    for size, noun in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second")):
        if seconds % size == 0:
            return counted(int(seconds // size), noun)
    return f"{seconds:g} seconds"


def toml(value: object) -> str:
    """Return a text, a number or a list of them as a description would have it."""
    return json.dumps(value, ensure_ascii=False)


def check_size(name: str, limits: Limits, size: int = 0, rows: int = 0) -> None:
    """Refuse a file whose bytes or rows are past the limits."""
    if size > limits.gigabytes * 1e9 or rows > limits.rows:
        raise InputError(
            f"{name} is past the size limit of {limits.gigabytes:g} GB or {limits.rows:,} rows. "
            "Keep only the columns and the period that you need."
        )
