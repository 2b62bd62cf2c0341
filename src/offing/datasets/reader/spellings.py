"""The ways in which people spell one date and time."""

import datetime
import math
import re
from functools import lru_cache
from typing import NamedTuple

from offing.datasets.reader.units import words

NAN = math.nan
FIRST_SHORT_YEAR = 1940

_MONTHS = (
    "january januar janvier janv enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, start=1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|at|t|dst|年|月|日"
)

# CST and IST each name several zones, so they are left to the parameter time_zone.
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
ZONE_HOURS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
ZONE_HOURS |= {"nzst": 12, "nzdt": 13, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6}
ZONE_HOURS |= {"pst": -8, "pdt": -7}
ZONE = re.compile(
    rf"[\s(]*(?P<name>(?:{'|'.join(ZONE_HOURS)}|cst|ist)(?![a-z]))?"
    r"\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?(?!\d))?"
)
CLOCKS = [
    re.compile(pattern + r"\s*(?:(?P<half>[ap])\.?\s?m\b\.?)?")
    for pattern in (
        r"(?<![\d+])(?P<h>\d\d?)[:h](?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?(?!\d)",
        r"(?<=\dt)(?P<h>\d\d)(?P<m>[0-5]\d)?(?P<s>[0-5]\d(?:[.,]\d+)?)?(?![\d:])",
        r"(?<=\d\s)(?P<h>\d\d?)\.(?P<m>[0-5]\d)(?:\.(?P<s>[0-5]\d))?(?![\d.])",
        r"(?<=\s)(?P<h>\d\d?)(?P<m>)(?P<s>)(?=\s*[ap]\.?m\b)",
        r"(?:(?<=[-/.]\d\d\s)|(?<=[-/.]\d{4}\s)|(?<=\d{8}\s)|(?<=\d{4} \d\d \d\d ))"
        r"(?P<h>\d\d?)(?P<m>[0-5]\d)?(?P<s>)$",
    )
]
# Ranges: of two times, of two dates, in ISO 8601, and of two hours. One group holds the start.
RANGE = (
    r"^(?:(.*\d:\d\d.*?)(?:\s+(?:-|to|bis)\s+|\s*[–—]\s*).*\d:\d\d.*"
    r"|(\d+[-./]\d+[-./]\d+)\s*(?:\s-\s|–|to|bis|/)\s*\d+[-./]\d+[-./]\d+"
    r"|(\S+\dT\d[^/]+)/\S+|(\d\d?)[ \xa0]*[-–][ \xa0]*\d\d?)$"
)


class Stamp(NamedTuple):
    """A time as written. Days count from 1970, and NaN stands for no such reading.

    ``year_first`` is set only for dates like 24/02/01, whose year has two digits.
    """

    day_first: float = NAN
    month_first: float = NAN
    year_first: float = NAN
    seconds: float = 0.0
    offset_seconds: float = NAN
    short_year: bool = False

    def is_date(self) -> bool:
        """Say whether it is a date in either order of day and month."""
        return not (math.isnan(self.day_first) and math.isnan(self.month_first))


def zone_offset(text: str) -> tuple[float, str]:
    """Return the offset from UTC that a text starts with, in seconds or NaN, and the rest."""
    zone = ZONE.match(text)
    assert zone
    offset = ZONE_HOURS.get(zone["name"], NAN) * 3600
    if zone["sign"]:
        if int(zone["hours"]) > 14:
            return NAN, text
        offset = (
            int(zone["sign"] + "1") * (int(zone["hours"]) * 60 + int(zone["minutes"] or 0)) * 60
        )
    return offset, text[zone.end() :]


@lru_cache(maxsize=1 << 17)
def read_stamp(text: str) -> Stamp:
    """Read a date with an optional time of day and zone."""
    text = " ".join(text.lower().replace("−", "-").split())
    text = re.sub(r"(?<= )(0?[1-3])[*xab](?=:|$)", r"\1", text)  # the mark of a repeated hour
    clock = next((found for pattern in CLOCKS if (found := pattern.search(text))), None)
    if len(text) > 80 or ";" in text or (":" in text and not (clock and ":" in clock[0])):
        return Stamp()
    seconds, offset = 0.0, NAN
    if clock:
        hour = int(clock["h"])
        if clock["half"]:
            if hour > 12:
                return Stamp()
            hour = hour % 12 + 12 * (clock["half"] == "p")
        seconds = hour * 3600 + int(clock["m"] or 0) * 60
        seconds += float((clock["s"] or "0").replace(",", "."))
        offset, rest = zone_offset(text[clock.end() :])
        text = f"{text[: clock.start()]} {rest}"
    if seconds > 86400:
        return Stamp()
    day_first, month_first, year_first, short = _read_date(text)
    return Stamp(day_first, month_first, year_first, seconds, offset, short)


@lru_cache(maxsize=1 << 16)
def _read_date(text: str) -> tuple[float, float, float, bool]:
    if counted := re.fullmatch(r"(\d{4})(?:-?(w)(\d\d?)|-(\d{3}))", text.strip()):
        day = _counted_day(int(counted[1]), int(counted[3] or counted[4]), bool(counted[2]))
        return day, day, NAN, False
    parts = re.findall(r"\d+|[^\d\s]+", " ".join(words(text)))
    parts = [part for part in parts if not FILLERS.fullmatch(part)]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    numbers = [part for part in parts if part.isdecimal()]
    months = [str(MONTHS[part]) for part in parts if part in MONTHS]
    if len(parts) != 3 or len(months) > 1 or len(numbers) + len(months) != 3:
        return NAN, NAN, NAN, False
    a, b, c = (numbers[0], months[0], numbers[1]) if months else numbers
    if len(a) == 4:
        return _days(a, b, c), _days(a, b, c), NAN, False
    short = len(c) == 2
    swapped = _days(c, b, a) if months else _days(c, a, b)
    return _days(c, b, a), swapped, _days(a, b, c) if short else NAN, short


def _counted_day(year: int, number: int, weeks: bool) -> float:
    """Return a day of the year, or the Monday of an ISO week."""
    try:
        text, form = (f"{number} 1", "%G %V %u") if weeks else (number, "%Y %j")
        date = datetime.datetime.strptime(f"{year} {text}", form)
    except ValueError:
        return NAN
    fits = year == (date.isocalendar().year if weeks else date.year)
    return _days(*f"{date:%Y %m %d}".split()) if fits else NAN


def _days(year: str, month: str, day: str) -> float:
    number = int(year)
    if len(year) == 2:
        number = FIRST_SHORT_YEAR + (number - FIRST_SHORT_YEAR) % 100
    try:
        date = datetime.date(number, int(month), int(day))
    except (ValueError, OverflowError):
        return NAN
    fits = 1700 <= number < 2200 and max(len(month), len(day)) <= 2  # 10.001,25 is a number
    return (date - datetime.date(1970, 1, 1)).days if fits else NAN


def is_whole_day(text: str) -> bool:
    """Say whether a cell is a date with no time of day but midnight."""
    stamp = read_stamp(text)
    return (stamp.seconds == 0 and stamp.is_date()) or bool(re.fullmatch(r"[1-6]\d{4}", text))


def is_spelt_time(text: str) -> bool:
    """Say whether a cell spells a date, or a range that starts with one."""
    start = re.sub(r"(?<=:\d\d)-\d\d:\d\d$", "", re.sub(RANGE, r"\1\2\3\4", text[:100]))
    return read_stamp(start).is_date()


def looks_like_time(text: str) -> bool:
    """Say whether a cell could be a date: spelt out, an Excel serial number or a Unix time."""
    return bool(re.fullmatch(r"[1-6]\d{4}([.,]\d+)?|\d{9,19}([.,]\d+)?", text)) or is_spelt_time(
        text
    )
