"""The choices that settle whatever a file leaves ambiguous."""

import difflib
import io
import re
import zoneinfo
from collections.abc import Iterable
from dataclasses import dataclass

from offing.errors import InputError

CHOICES = {
    "date_order": ("auto", "dmy", "mdy"),
    "decimal_mark": ("auto", "point", "comma"),
    "duplicates": ("refuse", "first", "last", "mean"),
}


def nearest(name: object, known: Iterable[str], otherwise: str = "") -> str:
    """Offer the known name nearest to a misspelt one, in its own case, or say ``otherwise``."""
    names = {text.casefold(): text for text in known if text}
    typed = str(name).casefold()
    close = difflib.get_close_matches(typed, names, n=1, cutoff=0.6)
    close = close or [text for text in names if len(typed) > 2 and typed in text]
    return f"Did you mean '{names[close[0]]}'?" if close else otherwise


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. The fields are the reading parameters of every chapter.

    Parameters
    ----------
    date_order : {"auto", "dmy", "mdy"}
        Order of day and month in dates like 01/02/2024.
    decimal_mark : {"auto", "point", "comma"}
        Decimal mark in numbers.
    time_zone : str, optional
        Zone of the clock in the file, such as ``Europe/Madrid``.
    duplicates : {"refuse", "first", "last", "mean"}
        What to do with rows that share a key but differ in a value.
    missing_values : list of str, optional
        Codes for a missing value. ``["none"]`` says that values such as -999 are real.
    encoding : str, optional
        Text encoding, if it is not detected.
    sheet : str, optional
        Sheet of a workbook that has several.
    """

    date_order: str = "auto"
    decimal_mark: str = "auto"
    time_zone: str | None = None
    duplicates: str = "refuse"
    missing_values: list[str] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} is {value!r}. Choose from: {', '.join(choices)}.")
        try:
            if self.time_zone:
                zoneinfo.ZoneInfo(self.time_zone)
        except (KeyError, ValueError, OSError):
            near = nearest(self.time_zone, sorted(zoneinfo.available_timezones()))
            if re.search(r"[-+]\s*\d", str(self.time_zone)):
                near = "A fixed offset has its sign reversed: Etc/GMT-1 is UTC+1."
            raise InputError(
                f"time_zone is {self.time_zone!r}, which is not a known zone. "
                + f"{near} ".lstrip()
                + "Use a name such as Europe/Madrid, America/New_York or UTC."
            ) from None
        try:
            if self.encoding:
                io.TextIOWrapper(io.BytesIO(), self.encoding)
        except LookupError:
            raise InputError(
                f"encoding is {self.encoding!r}, which is not a known text encoding. "
                "Use a name such as utf-8, cp1251 or shift_jis."
            ) from None
