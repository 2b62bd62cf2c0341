"""Cells to times. Each distinct hour is read once, so that odd spellings cost little."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.grid import BadCell, flags, is_text, matches
from offing.datasets.reader.spellings import FIRST_SHORT_YEAR, RANGE, Stamp, read_stamp

NOT_A_TIME = "is not a date or time. Write it like 2024-01-31 14:00."
COUNTED_HOURS = (
    "If the hours are counted from midnight, 23 or 25 when the clocks change, give "
    "period_minutes = 60 and time_zone in a description."
)
PLAIN_NUMBER = r"^\d+([.,]\d+)?$"
WHOLE = (r"^(\d+)\.0+$", r"\1", r"^(\d)$", r"0\1")  # 7.0 and 7 are 07
PAST_THE_HOUR = r"^(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?(?P<rest>(?:[^\d:].*)?)$"


class Times(NamedTuple):
    """Times as the file's clock shows them, and its offsets from UTC in seconds, or NaN."""

    wall: np.ndarray
    offset: np.ndarray


class _Stamps(NamedTuple):
    """The fields of many stamps, as arrays."""

    day_first: np.ndarray
    month_first: np.ndarray
    year_first: np.ndarray
    seconds: np.ndarray
    offset_seconds: np.ndarray
    short_year: np.ndarray


def microseconds(seconds: np.ndarray) -> np.ndarray:
    """Return seconds as time spans, with NaT for NaN."""
    return np.round(seconds * 1e6).astype("timedelta64[us]")


def range_starts(cells: pa.Array) -> pa.Array | None:
    """Return the start of each range of times, or None if the cells hold no ranges."""
    some = cells.drop_null()[:2000].unique()[:30].to_pylist() if is_text(cells) else []
    if any(re.match(RANGE, text[:100]) for text in some):
        return pc.replace_substring_regex(cells, RANGE, r"\1\2\3\4")
    # 04:00-05:00 could end in an offset from UTC, but a clock has no more than two of those.
    tight = r"^((?:.* )?\d\d?:\d\d)-(\d\d?:\d\d)$"
    ends = {found[2] for text in some if (found := re.match(tight, text))}
    if len(ends) > 2 or (len(ends) == len(some) == 2 and " " not in some[0]):
        return pc.replace_substring_regex(cells, tight, r"\1")
    return None


def joined(parts: list[pa.Array], dates: int, weeks: bool) -> pa.Array:
    """Write as one cell a date in ``dates`` parts, and any hour, minute and second that follow.

    Three parts are a year, month and day. Two are a year and its day, or else one of its ``weeks``.
    """
    parts = [p if ":" in str(p[:1].to_pylist()) else _tidied(p, *WHOLE) for p in parts]
    date = _tidied(parts[0], r"[ T](0?0:00[:.0]*Z?|12:00(:00)? ?[Aa][Mm])$", "")
    if dates == 1 and matches(date.unique(), r"^[1-6]\d{4}$").all():  # a spreadsheet's serials
        date = pa.array(np.datetime64("1899-12-30") + date.cast("int64").to_numpy()).cast("string")
    if dates == 2:
        parts[1] = pc.utf8_lpad(parts[1], 3, "w" if weeks else "0")
    if dates > 1:
        date = _tidied(date, r"^([4-9]\d)$", r"19\1", r"^(\d\d)$", r"20\1")
        date = pc.binary_join_element_wise(date, *parts[1:dates], "-")
    if not parts[dates:]:
        return date
    hour, *finer = (part.cast(pa.string()) for part in parts[dates:])
    if not pc.all(pc.match_substring(hour, ":")).as_py():
        hour = _tidied(hour, r"(?i)^(?:he? ?)?(\d\d?)[xab*]?$", r"\1")  # as in HE02, 02X and 2*
        if not finer and matches(hour, r"^\d{3,4}$").any():
            hour = _tidied(pc.utf8_lpad(hour, 4, "0"), r"^(..)(..)$", r"\1:\2")
        hour = hour if finer else _tidied(hour, r"^(\d\d?)$", r"\1:00")
    return pc.binary_join_element_wise(date, pc.binary_join_element_wise(hour, *finer, ":"), " ")


def _tidied(cells: pa.Array, *rules: str) -> pa.Array:
    """Apply patterns, each followed by its replacement, once to each distinct cell."""
    encoded = cells.dictionary_encode()
    text = encoded.dictionary.cast(pa.string())
    for pattern, replacement in zip(rules[::2], rules[1::2], strict=True):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text.take(encoded.indices)


def read_times(
    cells: pa.Array, order: Callable[[], str | None], note: Callable[[str], None]
) -> Times:
    """Read a column of times. ``order`` is called only if day and month could be swapped."""
    if not is_text(cells):
        return _typed(cells)
    if (times := _iso(cells)) is not None:
        return times
    clocks = pc.all(pc.match_substring(cells, ":")).as_py()
    numeric = np.zeros(len(cells), bool) if clocks else matches(cells, PLAIN_NUMBER)
    if numeric.any():
        cells, counted = _counted(cells, numeric, note)
    stamps, past = _spelt(cells)
    days = stamps.day_first
    differ = ~np.isclose(stamps.day_first, stamps.month_first, rtol=0, equal_nan=True)
    chosen = order() if differ.any() else None
    if differ.any() and chosen is None:
        raise BadCell(
            differ,
            "could have the day or the month first. Set the parameter date_order to dmy or mdy.",
        )
    if chosen == "mdy":
        days = stamps.month_first
    bad = np.isnan(days + past) & flags(cells.is_valid())
    bad |= (stamps.seconds == 86400) & (past > 0)
    if bad.any():
        first = "month" if chosen == "mdy" else "day"
        clash = (
            f"is not a date with the {first} first. Correct it, or set the parameter date_order."
        )
        if re.search(r"[ T]25(:00)*$", cells[int(bad.argmax())].as_py()):
            raise BadCell(bad, f"is not a date or time. {COUNTED_HOURS}")
        raise BadCell(bad, clash if differ[bad.argmax()] else NOT_A_TIME)
    if np.any(stamps.short_year == 1):
        _refuse_year_first(days, stamps.year_first)
        note(f"Two-digit years were read as {FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}.")
    wall = np.datetime64(0, "us") + microseconds(days * 86400) + microseconds(stamps.seconds + past)
    times = Times(wall, stamps.offset_seconds)
    if numeric.any():
        taken = ~np.isnat(counted.wall)
        times.wall[taken], times.offset[taken] = counted.wall[taken], counted.offset[taken]
    return times


def date_order_shown(cells: pa.Array) -> str | None:
    """Return the order of day and month that most of the telling dates have, if there are any."""
    if not is_text(cells):
        return None
    stamps, _ = _spelt(pc.filter(cells, ~matches(cells, PLAIN_NUMBER)))
    day, month = ~np.isnan(stamps.day_first), ~np.isnan(stamps.month_first)
    if np.array_equal(day, month):
        return None
    return "dmy" if day.sum() >= month.sum() else "mdy"


def _numpy(stamps: pa.Array) -> np.ndarray:
    return stamps.cast(pa.timestamp("us"), safe=False).to_numpy(zero_copy_only=False).copy()


def _typed(cells: pa.Array) -> Times:
    if cells.type.tz is None:
        return Times(_numpy(cells), np.full(len(cells), np.nan))
    wall = _numpy(pc.local_timestamp(cells))
    return Times(wall, (wall - _numpy(cells)) / np.timedelta64(1, "s"))


def _iso(cells: pa.Array) -> Times | None:
    """Read ISO 8601 times with no offset, or all in UTC, by Arrow's much faster route."""
    utc = pc.all(pc.ends_with(cells, "Z")).as_py()
    kind = pa.timestamp("us", "UTC" if utc else None)
    try:
        cells[:20].cast(kind)  # Failing on a whole batch is slow.
        wall = _numpy(cells.cast(kind))
    except pa.ArrowInvalid:
        return None
    if ((wall < np.datetime64("1700")) | (wall >= np.datetime64("2200"))).any():
        return None
    return Times(wall, np.full(len(cells), 0.0 if utc else np.nan))


def _spelt(cells: pa.Array) -> tuple[_Stamps, np.ndarray]:
    """Return each cell's stamp with its minutes and seconds set apart, and those in seconds."""
    cells = pc.fill_null(cells, "")
    timed = pc.match_substring(cells, ":")
    halves = pc.split_pattern(
        pc.if_else(timed, cells, pc.binary_join_element_wise(cells, ":00", "")), ":", max_splits=1
    )
    ends = pc.list_element(halves, 1).dictionary_encode()
    parts = pc.extract_regex(ends.dictionary, PAST_THE_HOUR)
    minutes, seconds, rest = (pc.struct_field(parts, name) for name in ("m", "s", "rest"))
    seconds = pc.replace_substring(pc.utf8_lpad(seconds, 1, "0"), ",", ".")
    past = _floats(minutes) * 60 + _floats(seconds)
    rest = pc.binary_join_element_wise(":00", pc.fill_null(rest, ""), "").take(ends.indices)
    hours = pc.binary_join_element_wise(pc.list_element(halves, 0), pc.if_else(timed, rest, ""), "")
    hours = hours.dictionary_encode()
    distinct = np.array([read_stamp(text) for text in hours.dictionary.to_pylist()], float)
    table = distinct.reshape(-1, len(Stamp._fields))[hours.indices.to_numpy()]
    return _Stamps(*table.T.copy()), past[ends.indices.to_numpy()]


def _floats(cells: pa.Array) -> np.ndarray:
    return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _counted(
    cells: pa.Array, numeric: np.ndarray, note: Callable[[str], None]
) -> tuple[pa.Array, Times]:
    """Read Excel serial numbers and Unix times, and return the cells that are left to read."""
    text = pc.replace_substring(pc.if_else(numeric, cells, None), ",", ".")
    value = _floats(text)
    serial = (value >= 10_000) & (value < 70_000)
    unix = value / np.select([value >= 1e18, value >= 1e15, value >= 1e12], [1e9, 1e6, 1e3], 1)
    is_unix = (unix >= 1e8) & (unix < 1.9e9)
    seconds = np.where(is_unix, unix, np.nan)
    if serial.any():
        note("Times were read as Excel serial numbers.")
        # A rounded serial number stands for the roundest time within half its last digit.
        decimals = _floats(pc.utf8_length(text)) - 6
        slack = 86400 * 0.5001 * 10.0 ** -np.maximum(decimals, 4)
        exact = (value - 25569) * 86400
        best = np.round(exact, 3)
        for step in (0.01, 0.1, 1, 60):
            rounded = np.round(exact / step) * step
            best = np.where(abs(rounded - exact) <= slack, rounded, best)
        seconds = np.where(serial, best, seconds)
    if is_unix.any():
        note("Times were read as Unix times.")
    rules = r"^(\d{8})(\d\d)(\d\d)(\d\d)$", r"\1 \2:\3:\4", r"^(\d{8})((\d\d){1,2})$", r"\1T\2"
    left = _tidied(pc.if_else(serial | is_unix, None, cells), *rules)
    wall = np.datetime64(0, "us") + microseconds(seconds)
    return left, Times(wall, np.where(is_unix, 0.0, np.nan))


def _refuse_year_first(days: np.ndarray, year_first: np.ndarray) -> None:
    """Refuse dates like 24/02/01 that lie closer together when read with the year first."""
    known = ~np.isnan(days)
    if len(np.unique(days[known])) > 9 and np.ptp(year_first[known]) < np.ptp(days[known]):
        raise BadCell(known, "seems to start with a two-digit year. Write years with four digits.")
