"""Finding the columns that make a time: one, a date and a time of day, or a date's parts."""

import re
from collections.abc import Sequence

from offing.datasets.reader.grid import Row, cell_at, mostly
from offing.datasets.reader.spellings import is_spelt_time, is_whole_day, looks_like_time
from offing.datasets.reader.units import uncamel, words

CLOCK = re.compile(r"(?i)\d\d?(:\d\d|\s?[ap]\.?m)")
HOUR = re.compile(CLOCK.pattern + r"|(he? ?)?\d{1,4}([xab*]|\.\d\d?|\s?[-–]\s?\d\d?)?$")
SPANS = re.compile("(?i)dur|dauer|length|elapsed|down|total|peak|max|min|sun")
STARTS = {"start", "starting", "begin", "beginning", "from", "von", "anfang", "beginn", "debut"}
STARTS |= {"desde", "inicio", "fra", "fran", "van"}
ENDS = {
    "end",
    "ending",
    "ended",
    "he",
    "until",
    "bis",
    "ende",
    "fin",
    "hasta",
    "till",
    "til",
    "tot",
}
UNIVERSAL = {"utc", "gmt", "ut", "tu"}
SIDES = STARTS | ENDS | UNIVERSAL | {"local", "lst", "ept", "cet", "cest", "est"}
ASIDES = {"to", "of", "at", "the", "delivery", "trading", "settlement", "opr", "number", "no"}
ANY_TIME = "interval|period|hour|date|time|stamp"
GLUED = re.compile(ANY_TIME + "|utc|gmt|local|start|end(?:ing|ed)?|begin(?:ning)?")
WEEKS = "week wk weekyear isoweek woche kw uke vecka semaine semana"
PARTS = {
    "year": "year yr yy yyyy y jahr annee ano anno aa",
    "month": "month mon mo mm m monat mois mes mese",
    "day": "day dy dd d tag jour dia giorno",
    "ordinal": "doy dayyear julianday jday",
    "week": WEEKS,
    "hour": "hour hours hr hh h time timeday hhmm stunde uhrzeit zeit heure heures hora ora tid",
    "minute": "minute min mn mm mi",
    "second": "second sec ss",
    "period": "period periodo interval",
}


def time_words(heading: str) -> list[str]:
    """Split a heading of times into words, even one such as ``INTERVALENDTIME``."""
    pieces = ((word, GLUED.findall(word)) for word in words(uncamel(heading)))
    return [w for word, some in pieces for w in (some if "".join(some) == word else [word])]


def says_end(heading: str) -> bool | None:
    """Say whether a heading has its times end their intervals, or None if it is silent."""
    said = time_words(heading)
    ends = ENDS & {*said} or "to" in time_words(re.sub(r"[(\[].*", "", heading))[-1:]
    return False if STARTS & {*said} else True if ends else None


def _subject(heading: str) -> str:
    """Return what a heading says its times are of, such as ``issue``, or else nothing."""
    return re.sub(ANY_TIME + "|^dt$", "", _stem(heading))


def end_column(start: int, header: list[str], free: Sequence[int]) -> int | None:
    """Return the position of the times that end the intervals which another column starts."""
    clocks = [UNIVERSAL & {*time_words(text)} for text in header]
    ends = (at for at in free if says_end(header[at]) and clocks[at] == clocks[start])
    ends = (at for at in ends if _subject(header[at]) == _subject(header[start]))
    return None if says_end(header[start]) else next(ends, None)


def other_times(ours: int, header: list[str], below: list[Row], free: Sequence[int]) -> list[str]:
    """Return the headings of times that are of something else, as a forecast's issue is."""
    others = [at for at in free if _subject(header[at]) not in ("", _subject(header[ours]))]
    return [header[at] for at in others if mostly(below[:8], at, _has_clock)]


def _has_clock(cell: str) -> bool:
    return ":" in cell and is_spelt_time(cell)


def _stem(heading: str) -> str:
    """Reduce a heading of times to what is left without its clock and its end of the interval."""
    parts = time_words(re.sub(r"[(\[].*", "", heading))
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
    for names in (("year", "month", "day"), ("year", "ordinal"), ("year", "week")):
        if all(map(parts.get, names)):
            return [parts[name][0] for name in names]
    return []


def _best(found: list[int], header: list[str]) -> list[int]:
    """Of one time on two clocks, or an interval's two ends, keep the one in UTC and the start."""
    if len({_subject(header[at]) for at in found}) > 1:
        return found
    order = (False, None, True)
    rank = {
        at: (not UNIVERSAL & {*time_words(header[at])}, order.index(says_end(header[at])))
        for at in found
    }
    return [at for at in found if rank[at] == min(rank.values())]


def described_time(given: list[int], header: list[str], below: list[Row]) -> tuple[list[int], int]:
    """Return a described time's positions, date first, and how many of them make the date."""
    dates = [at for at in given if mostly(below, at, looks_like_time)]
    date = _split(_parts(header, given)) or dates[:1] or given[: 3 if given[2:] else 1]
    return date + [at for at in given if at not in date + dates], len(date)


def find_time(
    named: list[int], header: list[str], below: list[Row], free: list[int], periods: bool
) -> tuple[list[int], int]:
    """Do as :func:`described_time` among the ``free`` positions, of which some are ``named``."""
    parts = _parts(header, free)
    dates = _best([at for at in named if mostly(below, at, looks_like_time)], header)
    spelt = [at for at in free if mostly(below[:8], at, is_spelt_time)]
    timed = [at for at in spelt if mostly(below[:8], at, _has_clock) and not _subject(header[at])]
    if not dates and not _split(parts) and all(mostly(below, at, HOUR.match) for at in named):
        stamps = [at for at in free if {"epoch", "unix"} & {*time_words(header[at])}]
        dates = _best(spelt or stamps, header)
    # Where one day fills many rows, some other column must give the time of day.
    days = [cell_at(row, at) for at in dates[:1] for _, row in below]
    repeats = 2 * len({*days}) <= len(days) and all(map(is_whole_day, days[:20]))
    if timed and (repeats or not (named or any(_subject(header[at]) for at in dates))):
        dates = _best(timed, header)
    if dates[1:] or not (date := dates or _split(parts)):
        return [], 1
    hours = [at for at in parts["hour"] if at not in date]
    hours = hours or [at for at in parts["period"] if periods or mostly(below, at, CLOCK.match)]
    if not hours and (len(free) <= 3 or repeats):
        hours = [at for at in free if mostly(below, at, CLOCK.match)]
        hours = [at for at in hours if not SPANS.search(header[at])]
    hours = _best([at for at in hours if at not in date and mostly(below, at, HOUR.match)], header)
    cells = filter(looks_like_time, (cell_at(row, date[0]) for _, row in below))
    if not hours or not all(map(is_whole_day, cells)):
        return date, len(date)
    finer = [at for at in parts["period"][:1] if periods and at not in hours]
    if parts["minute"] and not mostly(below, hours[0], CLOCK.match):
        finer = parts["minute"][:1] + parts["second"][:1]
    return [*date, hours[0], *finer], len(date)
