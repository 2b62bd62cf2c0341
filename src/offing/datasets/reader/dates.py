"""Finding the columns that make a time: one, a date and a time of day, or a date's parts."""

import re
from collections.abc import Sequence

from offing.datasets.reader.grid import Row, cell_at, mostly
from offing.datasets.reader.spellings import is_spelt_time, is_whole_day, looks_like_time
from offing.datasets.reader.units import uncamel, words

CLOCK = re.compile(r"(?i)\d\d?(:\d\d|\s?[ap]\.?m)")
HOUR = re.compile(CLOCK.pattern + r"|(he? ?)?\d{1,4}([xab*]|\.\d\d?|\s?[-–]\s?\d\d?)?$")
STARTS = {"start", "starting", "begin", "beginning", "from", "von", "debut"}
ENDS = {"end", "ending", "ended", "he", "bis", "until"}
SIDES = STARTS | ENDS | {"utc", "gmt", "local", "lst", "ept", "cet", "cest", "est"}
ASIDES = {"to", "of", "at", "the", "delivery", "trading", "settlement", "opr", "number", "no"}
PARTS = {
    "year": "year yr yy yyyy y jahr annee ano anno aa",
    "month": "month mon mo mm m monat mois mes mese",
    "day": "day dy dd d tag jour dia giorno",
    "ordinal": "doy dayyear julianday jday",
    "hour": "hour hours hr hh h time timeday hhmm stunde uhrzeit zeit heure heures hora ora tid",
    "minute": "minute min mn mm mi",
    "second": "second sec ss",
    "period": "period periodo interval",
}


def _stem(heading: str) -> str:
    """Reduce a heading of times to what is left without its clock and its end of the interval."""
    parts = words(uncamel(re.sub(r"[(\[].*", "", heading)))
    return "".join(w for w in parts if w not in SIDES | ASIDES) or "time" * bool(SIDES & {*parts})


def _parts(header: list[str], free: Sequence[int]) -> dict[str, list[int]]:
    """Find the headings of a year, a month and so on. Of two like ``mm``, the first is a month."""
    found: dict[str, list[int]] = {part: [] for part in PARTS}
    for at in free:
        stem = re.sub(r"^((.)\2).$", r"\1", _stem(header[at]))  # as in DD_d
        if fits := [part for part, names in PARTS.items() if stem in names.split()]:
            found[min(fits, key=lambda part: bool(found[part]))].append(at)
    return found


def _split(parts: dict[str, list[int]]) -> list[int]:
    for names in (("year", "month", "day"), ("year", "ordinal")):
        if all(map(parts.get, names)):
            return [parts[name][0] for name in names]
    return []


def _best(found: list[int], header: list[str]) -> list[int]:
    """Of one time on two clocks, or an interval's two ends, keep the one in UTC and the start."""
    if len({_stem(header[at]) for at in found}) > 1:
        return found
    said = {at: set(words(uncamel(header[at]))) for at in found}
    rank = {at: (not w & {"utc", "gmt"}, bool(w & {"to", *ENDS})) for at, w in said.items()}
    return [at for at in found if rank[at] == min(rank.values())]


def described_time(given: list[int], header: list[str], below: list[Row]) -> tuple[list[int], int]:
    """Return a described time's positions, date first, and how many of them make the date."""
    dates = [at for at in given if mostly(below, at, is_spelt_time)]
    date = _split(_parts(header, given)) or dates[:1] or given[: 3 if given[2:] else 1]
    return date + [at for at in given if at not in date + dates], len(date)


def find_time(
    named: list[int], header: list[str], below: list[Row], free: list[int], periods: bool
) -> tuple[list[int], int]:
    """Do as :func:`described_time` among the ``free`` positions, of which some are ``named``."""
    parts = _parts(header, free)
    dates = _best([at for at in named if mostly(below, at, looks_like_time)], header)
    if not dates and not _split(parts) and all(mostly(below, at, HOUR.match) for at in named):
        dates = _best([at for at in free if mostly(below[:8], at, is_spelt_time)], header)
    if dates[1:] or not (date := dates or _split(parts)):
        return [], 1
    hours = [at for at in parts["hour"] if at not in date]
    hours = hours or [at for at in parts["period"] if periods or mostly(below, at, CLOCK.match)]
    if not hours and len(free) <= 3:  # A time of day has nothing else to be.
        hours = [at for at in free if mostly(below, at, CLOCK.match)]
    hours = _best([at for at in hours if at not in date and mostly(below, at, HOUR.match)], header)
    cells = filter(looks_like_time, (cell_at(row, date[0]) for _, row in below))
    if not hours or not all(map(is_whole_day, cells)):
        return date, len(date)
    finer = [at for at in parts["period"][:1] if periods and at not in hours]
    if parts["minute"] and not mostly(below, hours[0], CLOCK.match):
        finer = parts["minute"][:1] + parts["second"][:1]
    return [*date, hours[0], *finer], len(date)
