"""Placing the columns in a grid: as described, by their headings, or by what they hold."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from offing.datasets.reader.columns import Column, is_temporal, match_headings
from offing.datasets.reader.description import Description, Source
from offing.datasets.reader.grid import Grid, Row, cell_at, quote
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.series import kind_of
from offing.datasets.reader.spellings import is_spelt_time, is_whole_day, looks_like_time
from offing.datasets.reader.units import find_unit, squash, uncamel, words
from offing.errors import InputError

CLOCK = re.compile(r"\d\d?(:\d\d|\s?[ap]\.?m)", re.IGNORECASE)
HOUR = re.compile(
    CLOCK.pattern + r"|(he? ?)?\d{1,4}([xab*]|\.\d\d?| ?[-–] ?\d\d?)?$", re.IGNORECASE
)
STARTS = {"start", "starting", "begin", "beginning", "from", "von", "debut"}
ENDS = {"end", "ending", "ended", "he", "bis", "until"}
CLOCKS = {"utc", "gmt", "local", "lst", "ept", "cet", "cest", "est"}
ASIDES = {
    "to",
    "of",
    "at",
    "the",
    "delivery",
    "trading",
    "settlement",
    "opr",
    "number",
    "num",
    "no",
}
PARTS = {
    "year": "year yr yy yyyy y jahr annee ano anno aa",
    "month": "month mon mo mm m monat mois mes mese",
    "day": "day dy dd d tag jour dia giorno",
    "ordinal": "doy dayyear julianday jday",
    "hour": "hour hr hh h time timeday hhmm stunde uhrzeit zeit heure hora ora",
    "minute": "minute min mn mm mi",
    "second": "second sec ss",
    "period": "period periodo interval",
}


@dataclass
class Field:
    """Where a column, or one term of it, is in the file, and what the file says about it.

    A time may have several ``positions``, of which the first ``dates`` make its date. A column
    with none is ``constant``. ``remarks`` are the heading and any unit written below it.
    """

    column: Column
    positions: list[int]
    sign: int = 1
    dates: int = 1
    constant: str = ""
    remarks: list[str] = field(default_factory=list)


class Placing(NamedTuple):
    """The fields, and the index in the grid's head of the header or else of the first data."""

    fields: list[Field]
    top: int
    has_header: bool = True
    by_content: bool = False


def unmarked(cells: list[str]) -> list[str]:
    """Return a header without the mark that may make a comment of it."""
    return [re.sub(r"^(#+|%|//)\s*(?=[^\W\d])", "", cells[0]), *cells[1:]] if cells else []


def usual_width(rows: list[Row]) -> int:
    """Return the commonest number of cells in some rows."""
    return Counter(len(cells) for _, cells in reversed(rows)).most_common(1)[0][0] if rows else 0


def sources(columns: Sequence[Column], told: Description) -> list[tuple[Column, Source]]:
    """Return what a description locates: our columns, and those that choose or add up rows."""
    ours = {column.name: column for column in columns}
    others = {name: Source([name]) for name in (*told.sum_over, *told.where) if name not in ours}
    return [(ours.get(n, Column(n, "text")), s) for n, s in (others | told.columns).items()]


def positions_of(heading: str | int, cells: list[str]) -> list[int]:
    """Return where a heading is: spelt just so, or else but for its case and punctuation."""
    if isinstance(heading, int):
        return [heading - 1] if heading <= len(cells) else []
    exact = [at for at, cell in enumerate(cells) if cell in (heading, *unmarked([heading.strip()]))]
    return exact or [at for at, cell in enumerate(cells) if squash(cell) == squash(heading) != ""]


def _mostly(rows: list[Row], position: int, test: Callable[[str], object]) -> bool:
    """Say whether at least half the filled cells at a position pass a test."""
    cells = [cell for _, row in rows[:150] if (cell := cell_at(row, position))][:20]
    return bool(cells) and 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)


def by_heading(grid: Grid, columns: Sequence[Column], told: Description) -> Placing | None:
    """Find the first row that names every required column, and all that is described."""
    required = {column.name for column in columns if column.required}
    named = [h for _, s in sources(columns, told) for h in (*s.add, *s.subtract)]
    width = usual_width(grid.head[len(grid.head) // 2 :])
    if required <= set(told.columns) and all(isinstance(heading, int) for heading in named):
        fields = place(grid, [""] * width, [], columns, told)
        found = fields and _top(grid, fields)
        return Placing(fields, *found) if found and max(named, default=0) <= width else None
    for top, (_, cells) in enumerate(grid.head[:1] if grid.named else grid.head):
        if grid.delimiter == " " and len(cells) != width:
            continue
        if not named and sum(not looks_like_number(c) for c in cells) < len(required) - 1:
            continue
        if all(positions_of(heading, unmarked(cells)) for heading in named):
            fields = place(grid, unmarked(cells), grid.head[top + 1 :], columns, told)
            if fields and required <= {item.column.name for item in fields}:
                return Placing(fields, top)
    return None


def place(
    grid: Grid, header: list[str], below: list[Row], columns: Sequence[Column], told: Description
) -> list[Field]:
    """Return the fields that one row has, if it is the header."""

    def one(found: list[int], name: str) -> list[int]:
        if found[1:]:
            raise InputError(
                f"{grid.name}: both {quote(header[found[0]])} and {quote(header[found[1]])} could "
                f"be {name}. Name one in a description, by its heading or by its number, which "
                f"is {found[0] + 1} or {found[1] + 1}."
            )
        return found

    fields = []
    for column, source in sources(columns, told):
        add, subtract = (
            [at for heading in headings for at in one(positions_of(heading, header), column.name)]
            for headings in (source.add, source.subtract)
        )
        if is_temporal(column):
            fields.append(_described_time(column, add, header, below))
        elif add or subtract:
            fields += [Field(column, [at], 1) for at in add]
            fields += [Field(column, [at], -1) for at in subtract]
        elif source.from_name or source.value:
            fields.append(Field(column, [], constant=source.value))
    used = {at for item in fields if item.column in columns for at in item.positions}
    rest = [column for column in columns if column.name not in told.columns]
    found = match_headings(["" if at in used else text for at, text in enumerate(header)], rest)
    times = [column for column in rest if is_temporal(column)]
    if any(c.required and c.name not in found for c in rest if c not in times) and below:
        return []  # This is not the header, so its faults do not matter.
    for column in (c for c in rest if c not in times and c.name in found):
        fields.append(Field(column, one(found[column.name], column.name)[:1]))
    used |= {at for item in fields for at in item.positions}
    for column in times:
        others = used | {at for c in times if c != column for at in found.get(c.name, [])}
        free = [at for at in range(len(header)) if at not in others]
        numbers = [f.positions[0] for f in fields if f.column.kind == "number"]
        # Content may stand in for a heading only right under the header, and beside numbers.
        search = len(times) == 1 and all(
            _mostly(below, at, looks_like_number) for at in numbers[:1]
        )
        item = find_time(column, found.get(column.name, []), header, below, free, search, told)
        if item or one(found.get(column.name, []), column.name):
            fields.append(item or Field(column, found[column.name]))
    order = [column.name for column in columns]
    return sorted(fields, key=lambda f: (*order, f.column.name).index(f.column.name))


def _stem(heading: str) -> str:
    """Reduce a heading of times to what is left without its clock and its end of the interval."""
    parts = words(uncamel(re.sub(r"[(\[].*", "", heading)))
    stem = "".join(word for word in parts if word not in STARTS | ENDS | CLOCKS | ASIDES)
    return stem or "time" * bool(set(parts) & (STARTS | ENDS | CLOCKS))


def _parts(header: list[str], free: Sequence[int]) -> dict[str, list[int]]:
    """Find the headings of a year, a month and so on. Of two like ``mm``, the first is a month."""
    found: dict[str, list[int]] = {}
    for at in (at for at in free if words(header[at])):
        stems = {
            _stem(header[at]),
            *(w for w in words(header[at])[:1] if len(w) == len(set(w)) * 2),
        }
        fits = [p for p, names in PARTS.items() if stems & set(names.split())]
        found.setdefault(next((p for p in fits if p not in found), "".join(fits[:1])), []).append(
            at
        )
    return found


def _described_time(column: Column, at: list[int], header: list[str], below: list[Row]) -> Field:
    parts = _parts(header, at)
    if len(at) > 1 and {"year", "ordinal"} <= set(parts):
        return Field(column, at, dates=2)
    if {"year", "month", "day"} <= set(parts):
        date = [parts[name][0] for name in ("year", "month", "day")]
        return Field(column, date + [place for place in at if place not in date], dates=3)
    if len(at) == 2 and _mostly(below, at[1], is_spelt_time):
        return Field(column, at[:1] if _mostly(below, at[0], is_spelt_time) else at[::-1])
    return Field(column, at, dates=3 if at[2:] and not _mostly(below, at[0], is_spelt_time) else 1)


def _best(found: list[int], header: list[str]) -> list[int]:
    """Of one time on two clocks, or an interval's two ends, keep the one in UTC and the start."""
    if len({_stem(cell_at(header, at)) for at in found}) > 1:
        return found
    said = {at: set(words(uncamel(cell_at(header, at)))) for at in found}
    rank = {at: (not w & {"utc", "gmt"}, bool(w & {"to", *ENDS})) for at, w in said.items()}
    return [at for at in found if rank[at] == min(rank.values())]


def find_time(
    column: Column,
    named: list[int],
    header: list[str],
    below: list[Row],
    free: list[int],
    search: bool,
    told: Description,
) -> Field | None:
    """Find a time in one column, as a date and a time of day, or split into its parts."""
    parts = _parts(header, free)
    dates = _best([at for at in named if _mostly(below, at, looks_like_time)], header)
    split = [parts[name][0] for name in ("year", "month", "day") if name in parts]
    if {"year", "ordinal"} <= set(parts) and len(split) < 3:
        split = [parts["year"][0], parts["ordinal"][0]]
    elif len(split) < 3:
        split = []
    if not dates and not split and (search or named):
        dates = [at for at in free if any(is_spelt_time(cell_at(c, at)) for _, c in below[:4])]
        dates = _best([at for at in dates if _mostly(below, at, is_spelt_time)], header)
        if named and not _mostly(below, named[0], HOUR.match):
            return None
    if dates[1:] or not (date := dates or split):
        return None
    cells = [cell for _, row in below if looks_like_time(cell := cell_at(row, date[0]))]
    periods = parts.get("period", [])
    hours = parts.get("hour") or [
        at for at in periods if told.period_minutes or _mostly(below, at, CLOCK.match)
    ]
    hours = _best([at for at in hours if at not in date and _mostly(below, at, HOUR.match)], header)
    if (column.kind == "date" and dates) or not hours or not all(map(is_whole_day, cells)):
        return Field(column, date, dates=len(date))
    finer = [parts[name][0] for name in ("minute", "second") if name in parts]
    finer = finer if "minute" in parts and not _mostly(below, hours[0], CLOCK.match) else []
    finer += [at for at in periods[:1] if told.period_minutes and at not in hours]
    return Field(column, [*date, hours[0], *finer], dates=len(date))


def by_content(grid: Grid, columns: Sequence[Column], told: Description) -> Placing | None:
    """Find a time and a number in a file that holds no other number."""
    wanted = sorted((c for c in columns if c.required), key=is_temporal, reverse=True)
    if len(wanted) != 2 or not is_temporal(wanted[0]) or wanted[1].kind != "number":
        return None
    data = [row for row in grid.head if sum(map(bool, row[1])) > 1]
    data = [row for row in data if any(map(looks_like_time, row[1]))]
    data = data[len(data) // 2 :]  # Well below any title that has a date in it.
    filled = sorted({at for _, cells in data for at, cell in enumerate(cells) if cell})
    times = [at for at in filled if _mostly(data, at, is_spelt_time)]
    serial = re.compile(r"\d{5}([.,]|$)").match
    counted = [at for at in filled if _mostly(data, at, looks_like_time)]
    times = times or sorted(counted, key=lambda at: _mostly(data, at, serial))[:1]
    clocks = [at for at in filled if at not in times and _mostly(data, at, CLOCK.match)]
    rest = [a for a in filled if a not in times + clocks and _mostly(data, a, looks_like_number)]
    time = Field(wanted[0], times[:1] + (clocks[:1] if wanted[0].kind == "time" else []))
    if not times or not rest or not (top := _top(grid, [time, Field(wanted[1], rest[-1:])])):
        return None
    header = unmarked(grid.head[top[0]][1]) if top[1] else []
    if rest[1:] and header:  # Row numbers have no heading.
        free = [at for at in range(len(header)) if at != rest[-1]]
        time = find_time(wanted[0], times, header, data, free, False, told) or time
        rest = [at for at in rest if cell_at(header, at) and at not in time.positions]
        rest = [at for at in rest if not kind_of(header[at])]
    time.positions[:1] = times = _best(times, header)
    others = place(grid, header, [], [], told) if told.where or told.sum_over else []
    described = {column.name for column, _ in sources(columns, told)}
    if len(rest) != 1 or times[1:] or described != {item.column.name for item in others}:
        return None
    if described & {column.name for column in columns}:
        return None
    return Placing([time, Field(wanted[1], rest), *others], *top, by_content=True)


def _top(grid: Grid, fields: list[Field]) -> tuple[int, bool] | None:
    """Climb from the first good time, past faulty data and units, to the header if there is one."""
    if grid.named:
        return 0, True
    head, placed = grid.head, [item for item in fields if item.positions]
    first = next((item for item in placed if is_temporal(item.column)), None)
    value = ([f for f in placed if f.column.kind == "number"] or placed)[-1].positions[0]
    time = first.positions[0] if first else value
    good = looks_like_time if first and len(first.positions) < 3 else looks_like_number
    rows = (at for at, (_, c) in enumerate(head) if c[1:] and good(cell_at(c, time)))
    if (top := next(rows, None)) is None:
        return None
    has_header = False
    for at in reversed(range(top)):
        when, what = cell_at(head[at][1], time), cell_at(head[at][1], value)
        if not has_header and re.search(r"\d", when) and looks_like_number(what):
            top = at
        elif what and not any(map(is_spelt_time, head[at][1])):
            top, has_header = at, True
            if not find_unit(what):
                break
        else:
            break
    return top, has_header
