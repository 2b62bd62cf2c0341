"""The columns that a chapter asks for, and the headings that stand for them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from offing.datasets.reader.units import AMOUNTS, Unit, find_unit, split_unit, squash

TIME_NAMES = ("datetime", "timestamp", "dateandtime", "time", "date", "day")


@dataclass(frozen=True)
class Column:
    """A column to read from a user's file.

    Parameters
    ----------
    name : str
        Its name in the frame. Case, spacing and punctuation in the file's heading do not count,
        and the unit may be left out or bracketed: ``Inflow (MW)`` matches ``inflow_mw``.
    kind : {"number", "time", "date", "text"}
        What it holds. A date is the one written in the file, whatever the time zone.
    unit : str
        Unit of a number. Values stated to be in another unit of the same quantity, or as energy or
        volume in each interval, are converted, and the report says so. A unit of another quantity
        is refused. :func:`read_table` only reports it if the heading is one of ``aliases``,
        ``unit`` is empty or the file has only two columns.
    aliases : tuple of str
        Other headings that stand for it, best first.
    minimum, maximum : float, optional
        Bounds on a number, in ``unit``. A value beyond them is refused.
    required : bool
        Whether the file must have it. An optional column that the file lacks is not in the frame.
    meaning : str
        What it holds, for a refusal to say where the name leaves room for a mistake.
    reaches : float, optional
        A value that some reading must reach. A column that stays below it is something else.
    """

    name: str
    kind: str = "number"
    unit: str = ""
    aliases: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None
    required: bool = True
    meaning: str = ""
    reaches: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("number", "time", "date", "text"):
            raise ValueError(f"The kind of {self.name} must be number, time, date or text.")


class Input(NamedTuple):
    """What a ``*_file`` parameter holds.

    Attributes
    ----------
    forms : list of sequences of Column
        The sets of columns that will do, best first.
    key : sequence of str
        The columns that identify a row.
    strict : bool
        Whether a unit of another quantity is always refused.
    """

    forms: list[Sequence[Column]]
    key: Sequence[str] = ("time",)
    strict: bool = True


def own_unit(column: Column) -> Unit | None:
    """Return the unit that a column of numbers is wanted in, which its name may be left to say."""
    return find_unit(column.unit or split_unit(column.name)[1]) if column.kind == "number" else None


def converts(stated: Unit, wanted: Unit) -> bool:
    """Say whether values in one unit can be put in another."""
    halves = ("money", "energy") if wanted.quantity == "price" else ()
    return stated.quantity in (wanted.quantity, AMOUNTS.get(wanted.quantity), *halves)


def is_temporal(column: Column) -> bool:
    """Say whether a column holds times or dates."""
    return column.kind in ("time", "date")


def time_stem(heading: str) -> str:
    """Reduce a heading such as ``Time (UTC)`` or ``local_time`` to ``time``."""
    return re.sub(r"^(utc|gmt|local)|(utc|gmt|local)\d*$", "", split_unit(heading)[0])


def _misfit(column: Column, mark: str) -> int:
    """Rank a heading's unit: the column's own, none, one to convert, or an unrelated one."""
    stated, wanted = find_unit(mark), find_unit(column.unit)
    if not stated or not wanted:
        return 2
    return 1 if stated == wanted else 3 if converts(stated, wanted) else 4


def match_headings(headings: list[str], columns: Sequence[Column]) -> dict[str, list[int]]:
    """Return, for each column that is found, the positions of the headings that fit it best."""
    forms = [(squash(text), *split_unit(text), time_stem(text)) for text in headings]
    # A heading in two languages, as in "Discharge / Débit (cms)", goes by its first.
    firsts = [squash(text.partition(" / ")[0]) if " / " in text else "" for text in headings]
    only_time = sum(map(is_temporal, columns)) == 1
    fits = []
    for column in columns:
        names = [column.name, *column.aliases]
        if only_time and is_temporal(column):
            names += TIME_NAMES
        for rank, name in enumerate(names):
            exact = squash(name)
            stems = {exact, split_unit(name)[0] if column.kind == "number" else exact} - {""}
            for position, (whole, stem, mark, time) in enumerate(forms):
                if whole == exact:
                    fits.append(((False, rank, 0), column.name, position))
                elif stems & ({time} if is_temporal(column) else {stem, firsts[position]}):
                    misfit = _misfit(column, mark)
                    fits.append(((misfit == 4, rank, misfit), column.name, position))
    found: dict[str, list[int]] = {}
    best: dict[str, tuple[bool, int, int]] = {}
    for fit, name, position in sorted(fits):
        taken = any(position in positions for positions in found.values())
        if not taken and best.setdefault(name, fit) == fit:
            found.setdefault(name, []).append(position)
    return found
