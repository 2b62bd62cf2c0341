"""What a refusal offers: the columns that are lacking, and a description to start from."""

import contextlib
import re
from collections.abc import Sequence
from itertools import groupby, takewhile

from offing.datasets.reader.columns import Column, converts, is_temporal, match_headings, own_unit
from offing.datasets.reader.description import Description
from offing.datasets.reader.grid import Grid, Row, cell_at, listed, toml
from offing.datasets.reader.options import nearest
from offing.datasets.reader.placing import Field, find_time, positions_of, sources, unmarked
from offing.datasets.reader.spellings import is_spelt_time
from offing.datasets.reader.units import find_unit, split_unit, words
from offing.errors import InputError

NUMBER = re.compile(r"[-+]?\d[\d.,]*")
EXAMPLES = {
    "date_order": '"dmy"    # or "mdy"',
    "decimal_mark": '"point"    # or "comma"',
    "missing_values": '["-999"]',
    "duplicates": '"last"',
    "encoding": '"cp1251"',
    "sheet": '"Sheet1"',
    "period_minutes": "30",
    "time_zone": '"Europe/London"    # the clock of the times in this file',
    "stamps": '"end"    # if a time marks the end of its interval',
}


def likely_header(
    grids: list[Grid], forms: list[Sequence[Column]], told: Description
) -> tuple[Grid, Row, list[Row], Sequence[Column]]:
    """Return the row most like a header, with its grid, the rows below and the columns to seek."""

    def is_data(row: Row) -> bool:
        return bool(row[1][1:]) and any(NUMBER.fullmatch(c) or is_spelt_time(c) for c in row[1][:9])

    found = []
    for order, grid in enumerate(grid for grid in grids if grid.head):
        runs = [list(rows) for data, rows in groupby(grid.head, is_data) if data]
        below = grid.head[1:] if grid.named else max(reversed(runs), key=len, default=[])
        above = grid.head[: grid.head.index(below[0])] if below else grid.head[:1]
        width = min((len(cells) for _, cells in below[:5]), default=0)
        near = list(takewhile(lambda row, n=width: len(row[1]) >= n, above[:-5:-1]))
        for number, cells in near or below[:1]:
            header = unmarked(cells) if near else [""] * len(cells)
            for columns in forms:
                named = [h for _, s in sources(columns, told) for h in (*s.add, *s.subtract)]
                hits = len(match_headings(header, columns)) + sum(h in header for h in named)
                units = sum(bool(_candidates(c, header, [], True)) for c in columns)
                fit = (bool(below), grid.delimiter != " ", hits, bool(near), -order, units)
                letters = sum(len(re.findall(r"[^\W\d]{2}", text)) > 0 for text in header)
                found.append(((*fit, letters, -number), (grid, (number, header), below, columns)))
    return max(found, key=lambda pair: pair[0])[1]


def _candidates(column: Column, header: list[str], below: list[Row], sure: bool) -> list[str]:
    """Return the headings whose unit fits a column or, unless ``sure``, whose cells do."""
    wanted, found = own_unit(column), []
    for at, text in enumerate(header):
        unit = find_unit(split_unit(text)[1])
        cells = [cell for _, row in below[:20] if (cell := cell_at(row, at))]
        kind = (
            "time"
            if any(map(is_spelt_time, cells))
            else "number"
            if any(map(NUMBER.fullmatch, cells))
            else "text"
        )
        if wanted and unit:
            found += [text] if converts(unit, wanted) else []
        elif not sure and (kind == "time" if is_temporal(column) else kind == column.kind):
            found.append(text or str(at + 1))
    ours = {word for name in (column.name, *column.aliases) for word in words(name)}
    return sorted(found, key=lambda text: -len(ours & set(words(text))))


def not_found(
    name: str, grids: list[Grid], forms: list[Sequence[Column]], told: Description
) -> InputError:
    """Say which columns are lacking from the row that comes nearest to being the header."""

    def said(columns: Sequence[Column]) -> str:
        notes = [
            (c.name, ", ".join(filter(None, (c.meaning, c.unit)))) for c in columns if c.required
        ]
        return ", ".join(f"{name} ({note})" if note else name for name, note in notes)

    if not any(grid.head for grid in grids):
        return InputError(f"{name} is empty. It needs the columns {said(forms[0])}.")
    grid, (number, header), _, columns = likely_header(grids, forms, told)
    place = "It has" if grid.named else f"Row {number} has"
    seen = f"{place} {listed(header, 40)}." if any(header) else "It has no header."
    if len(header) == 1 and grid.delimiter:
        seen += " Separate the columns with commas, semicolons, tabs or spaces."
    if "\ufffd" in seen or (grid.guessed_encoding and not seen.isascii()):
        seen += " If the letters look wrong, set the parameter encoding."
    for _, source in sources(columns, told):
        for heading in (h for h in (*source.add, *source.subtract) if not positions_of(h, header)):
            advice = nearest(heading, header, seen)
            return InputError(
                f"{name} has no column {heading!r}, which {told.path.name} names. {advice}"
            )
    found = {*match_headings(header, columns), *told.columns}
    lacking = said([column for column in columns if column.name not in found]) or said(columns)
    others = "".join(
        f" The columns {said(form)} would also do." for form in forms if form != columns
    )
    return InputError(f"{name} has no column for {lacking}. {seen}{others}")


def starter(
    error: InputError, grids: list[Grid], fields: list[Field], header: list[str], told: Description
) -> str:
    """Return a description of a refused file, to be finished by hand, or the lines to add to one.

    ``fields`` and ``header`` are the table's, if it was found. A heading that is only a candidate
    is left in a comment, since a wrong one would give wrong numbers.
    """
    hint = getattr(error, "hint", "")
    if told.files != [told.path]:
        return f"\n\nIn {told.path.name}, that is:\n\n{hint}" if hint else ""
    if not any(grid.head for grid in grids):
        return ""
    _, (_, guess), below, columns = likely_header(grids, told.forms, told)
    header = header if fields else guess
    columns = next(
        (f for f in told.forms if fields and all(i.column in f for i in fields)), columns
    )
    named = match_headings(header, columns)
    places = {name: found for name, found in named.items() if len(found) == 1}
    for column in filter(is_temporal, columns):
        with contextlib.suppress(InputError):
            free = list(range(len(header)))
            if item := find_time(
                column, named.get(column.name, []), header, below, free, True, told
            ):
                places[column.name] = item.positions
    places |= {item.column.name: item.positions for item in fields}
    lines = [f"files = {toml(told.path.name)}"]
    timed = any(column.kind == "time" for column in columns)
    for key, example in EXAMPLES.items():
        if re.search(rf"(parameter|[Gg]ive) {key}\b", str(error)) or (
            timed and key in ("time_zone", "stamps")
        ):
            lines.append(f"# {key} = {example}")
    lines += ["", "[columns]"]
    taken = {cell_at(header, at) for found in places.values() for at in found}
    for column in columns:
        if theirs := [cell_at(header, at) or at + 1 for at in places.get(column.name, [])]:
            lines.append(f"{column.name} = {toml(theirs if theirs[1:] else theirs[0])}")
            continue
        choices = [text for text in _candidates(column, header, below, False) if text not in taken]
        note = "; ".join(filter(None, (column.meaning, "" if column.required else "optional")))
        choices = [
            text if text.isdecimal() and text not in header else toml(text) for text in choices
        ]
        note = "; ".join(filter(None, (note, choices and f"choose from {', '.join(choices[:8])}")))
        lines.append(
            f'{"" if column.required else "# "}{column.name} = ""    # {note or "fill in"}'
        )
    units = [f'# {c.name} = "{c.unit}"' for c in columns if c.unit and c.required]
    if units and not hint.startswith("[units]"):
        lines += ["", "[units]    # where the file does not say", *units]
    text = "\n".join([*lines, *(["", hint] if hint else [])])
    return f"\n\nTo describe the file, save this beside it as {told.path.stem}.toml, finish it, and give that in its place:\n\n{text}"
