"""Putting times on one clock that never changes: a zone's standard time, or UTC."""

import contextlib
import datetime
import itertools
import re
import zoneinfo

import numpy as np
import pandas as pd

from offing.datasets.reader.grid import BadCell
from offing.datasets.reader.times import COUNTED_HOURS, Times, microseconds
from offing.datasets.reader.units import squash

LEAST_RUN = 20
ZONE_LINE = re.compile(
    r"(?i)\b(?:time[ _]?zone|zeitzone|zeitbezug|times (?:are )?in)\b[:=\s]*(.*)"
    r"|\b(?:dates|times|(?:time ?)?stamps|date and time)\b.*(?:\bin |\bare |\()"
    r"((?:utc|gmt)(?: ?[-+][\d:]+)?)(?:[).]|$)"
)
PAIRS = {"gmt": "Europe/London", "wet": "Europe/Lisbon", "eet": "Europe/Helsinki"}
PAIRS |= {"cet": "Europe/Brussels", "mez": "Europe/Berlin", "nzst": "Pacific/Auckland"}
PAIRS |= {"est": "America/New_York", "cst": "America/Chicago", "mst": "America/Denver"}
PAIRS |= {"pst": "America/Los_Angeles", "aest": "Australia/Sydney"}


def seasons(zone: str | None) -> dict[str | None, datetime.timedelta]:
    """Return a zone's offsets from UTC in 2025 by their names, with winter's first."""
    days = (datetime.datetime(2025, m, 15, tzinfo=zoneinfo.ZoneInfo(zone or "UTC")) for m in (1, 7))
    offsets = {day.tzname(): day.utcoffset() or datetime.timedelta() for day in days}
    return dict(sorted(offsets.items(), key=lambda season: season[1]))


def standard_offset(zone: str | None) -> np.timedelta64:
    """Return a zone's winter offset from UTC in 2025, which serves for every year."""
    return np.timedelta64(min(seasons(zone).values()), "us")


def describe_clock(zone: str | None) -> str:
    """Say in a sentence which clock the times are on."""
    if zone is None:
        return "Times are as written; set time_zone if their clock has daylight saving."
    if zone == "UTC":
        return "Times are in UTC."
    minutes = int(standard_offset(zone) / np.timedelta64(1, "m"))
    offset = f"{'−' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
    return f"Times are on the standard time of {zone} (UTC{offset})."


def stated_zone(text: str) -> str | None:
    """Return the zone that a text gives by name, as whole hours from UTC or as in ``CET/CEST``."""
    if fixed := re.fullmatch(
        r"(?i)(?=.)(?:utc|gmt)? ?(?:([-+−]) ?(0?\d|1[0-2])(?::?00)?)?\W*", text
    ):
        hours = int(fixed[2] or 0) * (-1 if fixed[1] == "+" else 1)
        return f"Etc/GMT{hours:+}" if hours else "UTC" if re.search(r"\w", text) else None
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w+-]+)+", text):
        with contextlib.suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(name).key
    pair = re.search(r"(?i)\b([a-z]{3,4}) ?/ ?[a-z]{1,3}[sd][tz]\b", text)
    return PAIRS.get(pair[1].lower()) if pair else None


def zone_above(rows: list[list[str]]) -> str:
    """Return what the lines above a table say of its time zone, beside or under such a label."""
    for row, below in itertools.pairwise([*rows, []]):
        under = dict(zip(map(squash, row), below, strict=False)) if row[2:] or below[1:] else {}
        if re.fullmatch(r"-?\d+", seconds := under.get("utcoffsetseconds", "")):
            return f"UTC{int(seconds) / 3600:+g}"
        if said := ZONE_LINE.search(" ".join(row)):
            beside, below_it = (said[1] or said[2] or "").strip(), under.get("timezone", "")
            return below_it if stated_zone(below_it) and not stated_zone(beside) else beside
    return ""


def utc_times(
    times: Times, zone: str | None, back: np.ndarray | None = None, strict: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the earlier and the later reading of each time in UTC, or NaT if it never occurred.

    They differ only when the clocks go back. If the times end intervals, ``back`` holds their
    lengths. Such a time may be the clock's reading as the interval ends, or one step after its
    reading at the start, and the two differ when the clocks change. ``strict`` refuses a mixture.
    """
    if back is not None:
        ends = utc_times(times, zone)
        starts = utc_times(times._replace(wall=times.wall - back), zone)
        both = np.isnat(ends[0]) & np.isin(starts[0], (ends[0] - back)[np.isnat(starts[0])])
        if strict and both.any():
            raise BadCell(
                both,
                f"ends the same interval as a later time does, since the clocks of {zone} went "
                f"forward. {COUNTED_HOURS} If one of the two is padding, set the parameter "
                "duplicates to first or last.",
            )
        return np.fmin(ends[0] - back, starts[0]), np.fmax(ends[1] - back, starts[1])
    early = times.wall - microseconds(np.nan_to_num(times.offset))
    if not zone or zone == "UTC":
        return early, early
    late, local = early.copy(), np.isnan(times.offset)
    wall = pd.DatetimeIndex(times.wall[local])
    first, second = (
        wall.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy()
        for summer in (True, False)
    )
    early[local], late[local] = np.minimum(first, second), np.maximum(first, second)
    return early, late


def interval_lengths(
    times: np.ndarray, sample: np.ndarray, ends: bool, usual: np.timedelta64 | None
) -> np.ndarray | None:
    """Return the length of each time's interval, from the steps between some of the times.

    A step counts where it holds for a long run of rows, so that it may change within a file while
    gaps are passed over. With no such run it is ``usual``, or else the commonest step.
    """
    sample = np.unique(sample[~np.isnat(sample)])
    steps = np.diff(sample)
    if not len(steps):
        return None if usual is None else np.full(len(times), usual)
    firsts = np.flatnonzero(np.r_[True, steps[1:] != steps[:-1]])
    least = LEAST_RUN if usual is not None else min(LEAST_RUN, max(3, len(steps) // 5))
    firsts = firsts[np.diff(firsts, append=len(steps)) >= least]
    if not len(firsts):
        values, counts = np.unique(steps, return_counts=True)
        return np.full(len(times), values[counts.argmax()] if usual is None else usual)
    run = np.searchsorted(sample[firsts], times, "left" if ends else "right") - 1
    return steps[firsts][run.clip(0)]


def closing_midnights(wall: np.ndarray) -> np.ndarray:
    """Flag each 00:00 that follows the last steps of its own date, and so stands for 24:00."""
    new = np.r_[True, wall[1:] != wall[:-1]]
    times, day = wall[new], np.timedelta64(1, "D")
    closing, late = np.zeros(len(times), bool), times[2:] + day
    steps = late - times[1:-1]
    closing[2:] = (steps == np.diff(times)[:-1]) & (steps <= np.timedelta64(3, "h"))
    closing[2:] &= (times[2:] < times[1:-1]) & (times[2:] == times[2:].astype("M8[D]"))
    closing[2:-1] &= times[3:] > late[:-1]
    return closing[np.cumsum(new) - 1]


def stated_lengths(
    starts: np.ndarray, ends: list[str], seen: np.ndarray | None
) -> np.ndarray | None:
    """Return the lengths that the written ends of intervals give, where they can be trusted.

    Only a time of day is read, on a dial of 12 hours. Where that is an hour off the length
    ``seen`` between rows, the clocks changed. An end at 00:14 or 00:59 stands for the next minute.
    """
    minute = np.timedelta64(60_000_000, "us")
    clocks = (re.search(r"(\d\d?):(\d\d)", text) for text in ends)
    last = np.array([60 * int(c[1]) + int(c[2]) if c else np.nan for c in clocks])
    minutes = (last - (starts - starts.astype("M8[D]")) / minute) % 720
    minutes += (minutes % 5 == 4) & (last % 5 == 4)
    if seen is None:
        return microseconds(60 * minutes) if (minutes > 0).all() else None
    sound = (minutes > 0) & (seen < 720 * minute)
    sound &= ~np.isin((minutes - seen / minute) % 720, (60, 660))
    return np.where(sound, microseconds(60 * minutes), seen)


def second_pass(frame: pd.DataFrame, time: str, groups: list[str]) -> np.ndarray:
    """Say which rows of repeated hours, in the order they were logged, are of the second pass.

    That starts where a group's clock steps back or stands still. With no single such step, as in
    shuffled rows, a time's first row is of the first pass and its other row of the second.
    """
    night = [frame[time].dt.round("D"), *(frame[name] for name in groups)]
    steps = (frame[time].groupby(night).diff() <= pd.Timedelta(0)).groupby(night)
    stepped = steps.cumsum() > 0
    clash = frame[[time, *groups]].assign(_stepped=stepped).duplicated()
    tidy = (steps.transform("sum") == 1) & ~clash.groupby(night).transform("any")
    # A time with more than two rows has copies, which belong with the row that they copy.
    values = pd.util.hash_pandas_object(frame, index=False)
    same = values.groupby([frame[name] for name in (time, *groups)])
    copied = (same.transform("size") > 2) & (same.transform("nunique") > 1)
    again = np.where(copied, values != same.transform("first"), same.cumcount() > 0)
    return np.where(tidy, stepped, again)
