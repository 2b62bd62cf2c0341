"""Finding the table in a file: its grid, its columns and its first row of data."""

import re
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from offing.datasets.reader.columns import Column, converts, is_temporal, match_headings, own_unit
from offing.datasets.reader.dates import end_column, other_times
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Grid, Log, Request, cell_at, listed, quote
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.placing import (
    Field,
    Placing,
    by_content,
    by_heading,
    unmarked,
    usual_width,
)
from offing.datasets.reader.scaling import stated_units
from offing.datasets.reader.series import UNIT_HEADING, watched
from offing.datasets.reader.spellings import looks_like_time
from offing.datasets.reader.starter import not_found
from offing.datasets.reader.units import AMOUNTS, Unit, find_unit, squash, words
from offing.errors import InputError
from offing.markup import counted

FORMAT = re.compile(r"\d*[sdn]|%\S+|[AIF]\d+(\.\d+)?|")
# A lone number is taken for a power or a flow unless its heading ends in one of these.
OTHER_THINGS = re.compile(
    r"\w*(level|stand)|stage|height|depth|nivel|niveau|hauteur|livello|cota|temperatur\w*"
    r"|rainfall|precipitation|price"
)


class Layout(NamedTuple):
    """The table found in a grid.

    ``headers`` are the header and any rows of units under it, and ``above`` the rows before them.
    ``labels`` gives the heading and kind of each unused column that is watched, by position.
    """

    grid: Grid
    columns: Sequence[Column]
    fields: list[Field]
    headers: list[list[str]]
    above: list[list[str]]
    labels: dict[int, tuple[str, str]]
    request: Request
    lone: bool
    doubts: list[str]

    @property
    def ours(self) -> list[Field]:
        """The fields in the file that were asked for, without those that only choose rows."""
        return [item for item in self.fields if item.positions and item.column in self.columns]

    @property
    def unused(self) -> list[str]:
        """The header, with an empty cell for each column that is used."""
        used = {at for item in self.fields for at in (*item.positions, item.until)}
        return ["" if at in used else text for at, text in enumerate([*self.headers, []][0])]

    @property
    def lines(self) -> list[str]:
        """The rows above the table, as text."""
        return [" ".join(row) for row in self.above]

    def units(self, item: Field, told: Description) -> set[Unit]:
        """Return the units that the file states for a field."""
        alone = sum(other.column.kind == "number" for other in self.ours) == 1
        return stated_units(item, self.lines, told, alone)


def find_layout(
    path: Path, grids: list[Grid], forms: list[Sequence[Column]], told: Description, log: Log
) -> Layout:
    """Find one set of columns: the first whose units fit, or else the first that is there."""
    misfits = []
    for place, spaced in product((by_heading, by_content), (False, True)):
        for columns in forms:
            some = (grid for grid in grids if (grid.delimiter == " ") == spaced)
            tries = ((grid, placing) for grid in some if (placing := place(grid, columns, told)))
            if not (found := next(tries, None)):
                continue
            if found[0].sheet and (more := [grid.sheet for grid, _ in tries]):
                raise InputError(
                    f"{found[0].name} has several sheets that fit. Set the parameter sheet to one "
                    f"of {listed([found[0].sheet, *more], 50)}."
                )
            layout = _layout(path, found[0], columns, found[1], told)
            fits = [fit for item in layout.ours for fit in _fits(item, layout, told)]
            if layout.lone and not fits and _is_doubtful(layout):
                continue
            if all(fits):
                return _noted(layout, forms, told, log)
            misfits.append(layout)
    if misfits:
        return _noted(misfits[0], forms, told, log)
    raise not_found(path.name, grids, told)


def _fits(item: Field, layout: Layout, told: Description) -> list[bool]:
    """Say whether each unit stated for a field will do, or else any in a column of units."""
    if not (wanted := own_unit(item.column)):
        return []
    given = told.units.get(item.column.name)
    if stated := {given} if given else layout.units(item, told):
        return [converts(unit, wanted) for unit in stated]
    places = [at for at, text in enumerate(layout.unused) if UNIT_HEADING.fullmatch(squash(text))]
    some = {find_unit(cell_at(row, at)) for _, row in layout.grid.head for at in places}
    return [any(converts(unit, wanted) for unit in some if unit)] if any(some) else []


def _is_doubtful(layout: Layout) -> bool:
    """Say whether a lone number with no unit may well be something other than the one wanted."""
    item = next(item for item in layout.ours if item.column.kind == "number")
    wanted, other = own_unit(item.column), OTHER_THINGS.fullmatch(["", *words(item.remarks[0])][-1])
    return any(layout.unused) or bool(other and wanted and wanted.quantity in AMOUNTS)


def _layout(
    path: Path, grid: Grid, columns: Sequence[Column], placing: Placing, told: Description
) -> Layout:
    doubts = []
    order, top = [column.name for column in columns], placing.top
    fields = sorted(placing.fields, key=lambda f: (*order, f.column.name).index(f.column.name))
    start, cells = grid.head[top]
    ours = [item for item in fields if item.positions and item.column in columns]
    headers = [unmarked(cells)] if placing.has_header else []
    if headers:
        start += 1 + (sum(cell.count("\n") for cell in cells) if grid.delimiter else 0)
        for number, row in [] if grid.named else grid.head[top + 1 : top + 4]:
            if not all(map(FORMAT.fullmatch, row)) and not _is_units_row(row, ours):
                break
            start = number + 1
            headers.append(row)
    # Between spaces, a row of units with some left out does not show which is whose.
    usable = [row for row in headers if grid.delimiter != " " or len(row) == len(cells)]
    if loose := [" ".join(row) for row in headers if row not in usable]:
        doubts.append(f"The units {quote(loose[0])} do not line up with the columns; see [units].")
    below = grid.head[top + len(headers) :]
    for item in fields:
        item.remarks = [" ".join(cell_at(row, at) for at in item.positions) for row in usable]
        units = [text for text in item.remarks[1:] if find_unit(text) or not FORMAT.fullmatch(text)]
        item.remarks[1:] = [f"({text.strip('()[]')})" for text in units]
        item.remarks = item.remarks or [""]
        if pattern := getattr(told.columns.get(item.column.name), "from_name", ""):
            match = re.search(pattern, grid.name) or re.search(pattern, path.as_posix())
            item.constant = match[min(1, match.re.groups)] if match else ""
            if not item.constant:
                raise InputError(f"{grid.name} does not fit from_name = '{pattern}'. Correct it.")
    used = {at for item in fields for at in item.positions}
    width = max(len(cells) if headers else usual_width(grid), max(used, default=0) + 1)
    if headers and not cells[-1]:  # Notes may stand beside the table, past a column left empty.
        width = max([width, *(len(row) for _, row in below if not cell_at(row, width - 1))])
    header = headers[0] if headers else [""] * width
    free = [at for at in range(len(header)) if at not in used]
    for item in (item for item in ours if is_temporal(item.column)):
        item.until = end_column(item.positions[-1], header, free)
        others = other_times(item.positions[0], header, below, free)
        if others and item.column.kind == "time" and item.column.name not in told.columns:
            doubts.append(f"There are times in {listed(others)} too, which were not used.")
    used |= {item.until for item in ours if item.until is not None}
    labels = {
        at: (header[at] or f"number {at + 1}", kind)
        for at, kind in watched(header, below, used).items()
    }
    if not headers and grid.delimiter:
        labels[width] = ("after the last", "flag")
    numeric = {item.positions[0] for item in ours if item.column.kind == "number"}
    first = [0] if grid.delimiter else []  # It shows which rows are comments.
    request = Request(start, sorted({*first, *used, *labels}), numeric, width)
    above = [row for _, row in grid.head[:top]]
    return Layout(grid, columns, fields, headers, above, labels, request, placing.lone, doubts)


def _is_units_row(cells: list[str], fields: list[Field]) -> bool:
    numbers = [cell_at(cells, f.positions[0]) for f in fields if f.column.kind == "number"]
    times = [cell_at(cells, f.positions[0]) for f in fields if is_temporal(f.column)]
    if any(looks_like_number(cell) and not find_unit(cell) for cell in numbers):
        return False
    if any(cell[:1].isdecimal() or looks_like_time(cell) for cell in times):
        return False
    if any(map(find_unit, numbers)) or any(re.search("(?i)yy|utc|iso", cell) for cell in times):
        return True
    return bool(times) and any(numbers)


def _noted(layout: Layout, forms: list[Sequence[Column]], told: Description, log: Log) -> Layout:
    """Record what was passed over, and what was looked for in vain."""
    for text in layout.grid.notes:
        log.note(text)
    for text in layout.doubts:
        log.warn(text)
    if layout.above:
        log.note(f"Left out {counted(len(layout.above), 'row')} above the table.", "above")
    if not layout.headers:
        log.note("The file has no header.")
    elif layout.headers[1:]:
        log.note(f"The header takes {len(layout.headers)} rows.")
    free, found = layout.unused, {item.column.name for item in layout.fields}
    if absent := [column.name for column in layout.columns if column.name not in found]:
        others = f" Not used: {listed(filter(None, free))}." if any(free) else ""
        text = f"No column was found for the optional {' or '.join(absent)}.{others}"
        (log.warn if any(free) else log.note)(text)
    wanted = {c.name: c for form in forms for c in form if not is_temporal(c)}
    for name, places in match_headings(free, list(wanted.values())).items():
        if name not in absent:
            say = log.note if name in told.columns else log.warn
            say(f"The column {quote(free[places[0]])} could be {name}, and was not used.")
    return layout
