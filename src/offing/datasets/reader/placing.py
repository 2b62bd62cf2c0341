"""Placing the columns in a grid: as described, by their headings, or by what they hold."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from offing.datasets.reader.columns import Column, converts, is_temporal, match_headings, own_unit
from offing.datasets.reader.dates import described_time, find_time
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Grid, Row, cell_at, mostly, quote
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.series import kind_of
from offing.datasets.reader.spellings import is_spelt_time, looks_like_time
from offing.datasets.reader.units import find_unit, split_unit, squash
from offing.errors import InputError

VALUE = re.compile("value|wert|valeur|valore?|verdi|varde|waarde")


@dataclass(eq=False)
class Field:
    """Where a column, or one term of it, is in the file, and what the file says about it.

    A time may have several ``positions``, of which the first ``dates`` make its date. A column
    with none is ``constant``. ``remarks`` are the heading and any unit written below it. ``until``
    is the position of the times that end its intervals. ``titled`` says that a title gave its unit.
    """

    column: Column
    positions: list[int]
    dates: int = 1
    sign: int = 1
    constant: str = ""
    until: int | None = None
    titled: bool = False
    remarks: list[str] = field(default_factory=list)


class Placing(NamedTuple):
    """The fields, and the index in the grid's head of the header or else of the first data.

    ``lone`` says that a number was taken for being the only one, whatever its heading.
    """

    fields: list[Field]
    top: int
    has_header: bool = True
    lone: bool = False


def unmarked(cells: list[str]) -> list[str]:
    """Return a header without the mark that may make a comment of it."""
    return [re.sub(r"^(#+|%|//)\s*(?=[^\W\d])", "", cells[0]), *cells[1:]] if cells else []


def usual_width(grid: Grid) -> int:
    """Return the commonest number of cells in the later rows of a grid's head."""
    widths = Counter(len(cells) for _, cells in grid.head[len(grid.head) // 2 :])
    return max(widths, key=widths.__getitem__, default=0)


def positions_of(heading: str | int, cells: list[str]) -> list[int]:
    """Return where a heading is: spelt just so, or else but for its case and punctuation."""
    if isinstance(heading, int):
        return [heading - 1] if heading <= len(cells) else []
    exact = [at for at, cell in enumerate(cells) if cell in (heading, *unmarked([heading.strip()]))]
    return exact or [at for at, cell in enumerate(cells) if squash(cell) == squash(heading) != ""]


def by_heading(grid: Grid, columns: Sequence[Column], told: Description) -> Placing | None:
    """Find the first row that names every required column, and all that is described."""
    required = {column.name for column in columns if column.required}
    rest = [column for column in columns if column.name not in told.columns]
    needed = {column.name for column in rest if column.required and not is_temporal(column)}
    named, width = told.headings(columns), usual_width(grid)
    spelt = any(isinstance(heading, str) for heading in named)
    for top, (_, cells) in enumerate(grid.head[:1] if grid.named else grid.head):
        if not spelt and sum(not c[:1].isdecimal() for c in cells) < max(1, len(needed)):
            continue
        header = unmarked(cells)
        if all(positions_of(h, header) for h in named) and (
            grid.delimiter != " " or len(cells) == width
        ):
            found = match_headings(header, rest)
            if (spelt or found) and needed <= set(found):
                fields = place(grid, header, grid.head[top + 1 :], columns, told)
                if required <= {item.column.name for item in fields}:
                    return Placing(fields, top)
    return None


def by_content(grid: Grid, columns: Sequence[Column], told: Description) -> Placing | None:
    """Find the table by its rows of data. There a lone time and number need no known heading."""
    if not (start := table_start(grid)):
        return None
    top, has_header = start
    header = unmarked(grid.head[top][1]) if has_header else [""] * usual_width(grid)
    below = grid.head[top + has_header :]
    if not all(positions_of(heading, header) for heading in told.headings(columns)):
        return None
    fields = place(grid, header, below, columns, told)
    required = [column for column in columns if column.required]
    lacking = [column for column in required if all(item.column != column for item in fields)]
    if lacking and (
        len(required) != 2 or {c.kind for c in required} - {"time", "date"} != {"number"}
    ):
        return None
    used = {at for item in fields for at in item.positions}
    free = [a for a in range(len(header)) if a not in used and mostly(below, a, looks_like_number)]
    for column in sorted(lacking, key=is_temporal, reverse=True):
        if is_temporal(column):  # It is a serial number or a Unix time, if it is there at all.
            found = [at for at in free if mostly(below, at, looks_like_time)]
            found = [min(found, key=lambda at: len(cell_at(below[0][1], at)) < 9)] if found else []
        else:  # Row numbers have no heading.
            named = [at for at in free if header[at] and not kind_of(header[at])]
            units, own = {a: find_unit(split_unit(header[a])[1]) for a in named}, own_unit(column)
            if own and any(unit and converts(unit, own) for unit in units.values()):
                codes = [a for a in named if all(cell_at(row, a) in "01" for _, row in below)]
                named = [a for a, u in units.items() if (converts(u, own) if u else a not in codes)]
            values = [at for at in named if VALUE.fullmatch(split_unit(header[at])[0])]
            found = (values or named) if free[1:] else free
        if len(found) != 1:
            return None
        fields.append(Field(column, [*found]))
        free.remove(found[0])
    return Placing(fields, top, has_header, any(column.kind == "number" for column in lacking))


def place(
    grid: Grid, header: list[str], below: list[Row], columns: Sequence[Column], told: Description
) -> list[Field]:
    """Return the fields that a header has."""

    def one(found: list[int], name: str) -> list[int]:
        if found[1:]:
            raise InputError(
                f"{grid.name}: both {quote(header[found[0]])} and {quote(header[found[1]])} could "
                f"be {name}. Name one in a description, by its heading or by its number, which "
                f"is {found[0] + 1} or {found[1] + 1}."
            )
        return found

    fields = []
    for column, source in told.sources(columns):
        add, subtract = (
            [at for heading in headings for at in one(positions_of(heading, header), column.name)]
            for headings in (source.add, source.subtract)
        )
        if is_temporal(column):
            fields.append(Field(column, *described_time(add, header, below)))
        elif source.from_name or source.value:
            fields.append(Field(column, [], constant=source.value))
        else:
            fields += [Field(column, [at]) for at in add]
            fields += [Field(column, [at], sign=-1) for at in subtract]
    used = {at for item in fields if item.column in columns for at in item.positions}
    rest = [column for column in columns if column.name not in told.columns]
    found = match_headings(["" if at in used else text for at, text in enumerate(header)], rest)
    for column in sorted(rest, key=is_temporal):
        named, time = found.get(column.name, []), (list[int](), 1)
        if is_temporal(column) and (named or sum(map(is_temporal, columns)) == 1):
            taken = {at for item in fields for at in item.positions}
            free = [at for at in range(len(header)) if at not in taken]
            time = find_time(named, header, below, free, bool(told.period_minutes))
            # Content may stand in for a heading only beside numbers that are there.
            numbers = [item.positions[0] for item in fields if item.column.kind == "number"]
            if not named and not all(mostly(below, at, looks_like_number) for at in numbers[:1]):
                continue
        if time[0] or named:
            fields.append(Field(column, time[0] or one(named, column.name), time[1]))
    return fields


def table_start(grid: Grid) -> tuple[int, bool] | None:
    """Climb from the first good row, past faulty data and units, to the header if there is one."""
    if grid.named:
        return 0, True
    head, width = grid.head, usual_width(grid)
    rows = [r for r in head if sum(map(bool, r[1])) > 1 and any(c[:1].isdecimal() for c in r[1])]
    rows = rows[len(rows) // 2 :]  # Well below any title that has a date in it.
    times = [at for at in range(width) if mostly(rows, at, is_spelt_time)]
    numbers = [a for a in range(width) if a not in times and mostly(rows, a, looks_like_number)]
    if not times + numbers:
        return None
    time, value = (times + numbers)[0], (times + numbers)[-1]

    def is_data(cells: list[str]) -> bool:
        if times:
            return bool(cells[1:]) and is_spelt_time(cell_at(cells, time))
        return len(cells) == width and looks_like_number(cells[time])

    top, has_header = next((at for at, (_, cells) in enumerate(head) if is_data(cells)), 0), False
    for at in reversed(range(top)):
        when, what = cell_at(head[at][1], time), cell_at(head[at][1], value)
        if not has_header and re.search(r"\d", when) and re.fullmatch(r"[-+]?[\d.,]+", what):
            top = at
        elif what and not any(map(is_spelt_time, head[at][1])):
            top, has_header = at, True
            if not find_unit(what) and not re.fullmatch(r"\d+[sdn]", what):
                break
        else:
            break
    return top, has_header
