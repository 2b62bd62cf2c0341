"""What a refusal offers: the columns that are lacking, and a description to start from."""

import re
from collections.abc import Sequence

from offing.datasets.reader.columns import Column, converts, is_temporal, match_headings, own_unit
from offing.datasets.reader.dates import find_time
from offing.datasets.reader.description import KEYS, MISPLACED, Description
from offing.datasets.reader.grid import Grid, Row, cell_at, listed, mostly, toml
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.options import nearest
from offing.datasets.reader.placing import positions_of, table_start, unmarked, usual_width
from offing.datasets.reader.series import kind_of
from offing.datasets.reader.spellings import is_spelt_time
from offing.datasets.reader.units import find_unit, mentioned_units, split_unit, words
from offing.errors import InputError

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


def _likely(grids: list[Grid], told: Description) -> tuple[Row, list[Row], Sequence[Column]]:
    """Return the row most like a header, the rows below it, and the columns to seek in it."""
    found = []
    for order, grid in enumerate(grid for grid in grids if grid.head):
        top, has_header = (start := table_start(grid)) or (0, True)
        for number, cells in grid.head[max(0, top - 3 * has_header) : top + 1]:
            header = unmarked(cells) if has_header else [""] * len(cells)
            for columns in told.forms:
                hits = len(match_headings(header, columns))
                hits += sum(heading in header for heading in told.headings(columns))
                units: float = sum(bool(_choices(column, header, [])) for column in columns)
                text = " ".join(cell for _, row in grid.head[: top + 2] for cell in row)
                own = filter(None, map(own_unit, columns))
                units += any(mentioned_units(text, unit.quantity) for unit in own) / 2
                full = len(cells) + (grid.delimiter == "\t") >= usual_width(grid) > 1
                named = sum(len(text) > 3 for text in header[: usual_width(grid)])
                fit = (bool(start), full, grid.delimiter != " ", hits, -order, units, named)
                found.append((fit, ((number, header), grid.head[top + has_header :], columns)))
    return max(found, key=lambda pair: pair[0])[1]


def _choices(column: Column, header: list[str], below: list[Row]) -> list[int]:
    """Return the positions whose unit fits a column, or that have none and whose cells do."""
    wanted, found = own_unit(column), []
    for at, text in enumerate(header):
        kind = "number" if mostly(below, at, looks_like_number) and not kind_of(text) else "text"
        if wanted and (unit := find_unit(split_unit(text)[1])):
            found += [at] * converts(unit, wanted)
        elif (
            is_temporal(column)
            if mostly(below, at, is_spelt_time)
            else below and kind == column.kind
        ):
            found.append(at)
    ours = {word for name in (column.name, *column.aliases) for word in words(name)}
    return sorted(found, key=lambda at: -len(ours & set(words(header[at]))))


def _sure(header: list[str], below: list[Row], columns: Sequence[Column]) -> dict[str, list[int]]:
    """Return the positions of the columns that are not in doubt."""
    found = match_headings(header, columns)
    sure = {name: places for name, places in found.items() if not places[1:]}
    for name in (column.name for column in columns if is_temporal(column)):
        sure[name] = find_time(found.get(name, []), header, below, [*range(len(header))], False)[0]
    return sure


def not_found(name: str, grids: list[Grid], told: Description) -> InputError:
    """Say which columns are lacking from the row that comes nearest to being the header."""

    def said(columns: Sequence[Column], found: Sequence[str] = ()) -> str:
        columns = [column for column in columns if column.required and column.name not in found]
        return ", ".join(c.name + f" ({c.meaning or c.unit})" * bool(c.unit) for c in columns)

    if not any(grid.head for grid in grids):
        return InputError(f"{name} is empty. It needs the columns {said(told.forms[0])}.")
    (number, header), below, columns = _likely(grids, told)
    place = f"Row {number} has" if number else "It has"
    seen = f"{place} {listed(header, 40)}." if any(header) else "It has no header."
    if len(header) == 1 and grids[0].delimiter:
        seen += " Separate the columns with commas, semicolons, tabs or spaces."
    if "\ufffd" in seen or (grids[0].guessed_encoding and not seen.isascii()):
        seen += " If the letters look wrong, set the parameter encoding."
    for heading in (h for h in told.headings(columns) if not positions_of(h, header)):
        advice = MISPLACED if heading in KEYS else nearest(heading, header, seen)
        return InputError(
            f"{name} has no column {heading!r}, which {told.path.name} names. {advice}"
        )
    others = dict.fromkeys(said(form, [c.name for c in columns]) for form in told.forms)
    seen += "".join(f" It may have {text} instead." for text in others if text)
    sure = _sure(header, below, columns)
    found = [name for name, places in sure.items() if places and len(header[places[0]]) != 1]
    lacking = said(columns, [*found, *told.columns]) or said(columns)
    return InputError(f"{name} has no column for {lacking}. {seen}")


def starter(error: InputError, grids: list[Grid], told: Description) -> str:
    """Return a description of a refused file, to be finished by hand, or the lines to add to one.

    A heading that is only a candidate is left in a comment, since a wrong one gives wrong numbers.
    """
    hint = getattr(error, "hint", "")
    if told.files != [told.path] or not any(grid.head for grid in grids):
        return f"\n\nIn {told.path.name}, that is:\n\n{hint}" if hint else ""
    (_, header), below, columns = _likely(grids, told)
    theirs = [
        toml(text if header.count(text) == 1 and text else n) for n, text in enumerate(header, 1)
    ]
    sure = _sure(header, below, columns)
    if "is never above" in str(error):
        sure = {c.name: sure[c.name] for c in columns if c.name in sure and not c.reaches}
    taken = {at for places in sure.values() for at in places}
    lines = [f"files = {toml(told.path.name)}"]
    keys = re.findall(r"(?:parameter|[Gg]ive) (\w+)", str(error))
    keys += ["time_zone", "stamps"] * any(column.kind == "time" for column in columns)
    lines += [
        *(f"# {key} = {text}" for key, text in EXAMPLES.items() if key in keys),
        "",
        "[columns]",
    ]
    for column in columns:
        if names := [theirs[at] for at in sure.get(column.name, [])]:
            lines.append(f"{column.name} = " + (f"[{', '.join(names)}]" if names[1:] else names[0]))
            continue
        free = [at for at in _choices(column, header, below) if at not in taken]
        note = f"the file has {', '.join(theirs[at] for at in free[:8])}" if free else "fill in"
        if column.kind == "text" and column.required:
            note += ", or write { value = \"A1\" } or { from_name = 'Unit_(\\d+)' }"
        note = "; ".join(filter(None, (column.meaning, "optional" * (not column.required), note)))
        lines.append(f'{"# " * (not column.required)}{column.name} = ""    # {note}')
    ours = {column.name for column in columns}
    if others := {c.name: c.unit for form in told.forms for c in form if c.name not in ours}:
        lines.append(f"# Or, instead: {', '.join(f'{n} ({u})' for n, u in others.items())}")
    units = [f'# {c.name} = "{c.unit}"' for c in columns if c.unit and c.required]
    lines += ["", "[units]    # where the file does not say", *units] * bool(units)
    if series := [at for at, text in enumerate(header) if kind_of(text) == "series" and below]:
        rules = [
            f"# {theirs[at]} = {toml(cell_at(below[-1][1], at))}"
            for at in series
            if at not in taken
        ]
        hint = hint or "\n".join(["[where]    # keep only these rows", *rules] if rules else [])
    return (
        f"\n\nTo describe the file, save this beside it as {told.path.stem}.toml, finish it, and "
        "give that in its place:\n\n" + "\n".join([*lines, "", hint]).strip()
    )
