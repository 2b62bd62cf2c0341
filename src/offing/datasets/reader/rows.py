"""Telling rows of data from blank rows, comments, repeated headers and footers."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.columns import is_temporal, own_unit
from offing.datasets.reader.grid import FILE, Log, cell_at, flags, is_text, listed, matches, quote
from offing.datasets.reader.layout import Layout
from offing.datasets.reader.numbers import looks_like_number
from offing.datasets.reader.placing import unmarked
from offing.datasets.reader.spellings import looks_like_time
from offing.datasets.reader.units import mentioned_units
from offing.errors import InputError
from offing.markup import counted

FOOTER_ROWS = 30
SUMMARY = re.compile(r"(?i)(grand )?(totals?|sum|average|mean):?$")
LABEL = re.compile(r"[^\W\d]\D*")
REMARK = re.compile(r"^#|^\W*$|: |( \S+){2}")
COMMENT = r"^(#|%|//|\\\\)"
PADDING = " \t\n\r\0\xa0\u2007\u2009\u200b\u200e\u200f\u202f\u3000"


def data_rows(layout: Layout, log: Log) -> Iterator[pa.Table]:
    """Yield batches of data, trimmed, with nulls for empty cells, and count the other rows."""
    held = None
    for batch in layout.grid.batches(layout.request):
        batch = _filled(batch, layout, log)
        if held is not None:
            # The last rows wait for the next batch, in case they are the footer.
            cut = max(0, len(held) - FOOTER_ROWS) if len(batch) < FOOTER_ROWS else len(held)
            if cut:
                yield _aligned(held[:cut], layout, log)
            batch = pa.concat_tables([held[cut:], batch])
        held = batch
    if held is None:
        return
    end = len(held)
    if not layout.grid.named:
        for row in reversed(held[max(1, end - FOOTER_ROWS) :].to_pylist()):
            if not _is_footer(row, layout):
                break
            end, first = end - 1, row
    if end < len(held):
        text = next(filter(None, (first[str(at)] for at in layout.request.positions)), "")
        size = counted(len(held) - end, "row")
        footer = " ".join(
            str(cell) for row in held[end:].to_pylist() for cell in [*row.values()][2:]
        )
        wanted = filter(None, (own_unit(item.column) for item in layout.ours))
        other = {u.symbol for own in wanted for u in mentioned_units(footer, own.quantity) - {own}}
        text = f"Left out a footer of {size}, from row {first['row']}: {quote(text)}."
        if other:
            text += f" It mentions {listed(sorted(other))}; see [units]."
        (log.warn if other else log.note)(text, "footer")
    if end:
        yield _aligned(held[:end], layout, log)


def _filled(batch: pa.Table, layout: Layout, log: Log) -> pa.Table:
    for name in batch.column_names[2:]:
        if is_text(cells := batch[name].combine_chunks()):
            cells = pc.utf8_trim(cells, PADDING)
            empty = pc.equal(cells, "")
            cells = pc.if_else(empty, None, cells) if empty.true_count else cells
            batch = batch.set_column(batch.column_names.index(name), name, cells)
    ours = [batch[str(item.positions[0])].combine_chunks() for item in layout.ours]
    blank = np.logical_and.reduce([flags(cells.is_null(nan_is_null=True)) for cells in ours])
    odd = matches(batch["0"].combine_chunks(), COMMENT) if layout.grid.delimiter else blank & False
    blank &= (batch["excess"].to_numpy() <= 0) & ~odd
    log.counts["blank"] += int(blank.sum())
    headings = pa.array({cell for row in layout.headers for cell in row}, pa.string())
    for cells in filter(is_text, ours[:1] + ours[-1:]):
        odd |= flags(pc.is_in(cells, headings))
    for at, row in zip(np.flatnonzero(odd), batch.filter(odd).to_pylist(), strict=True):
        blank[at] = _is_no_data(row, layout, log)
    return batch.filter(~blank) if blank.any() else batch


def _is_no_data(row: dict, layout: Layout, log: Log) -> bool:
    """Say whether a row that has a comment's mark or one of the headings is to be left out."""
    cells = {at: row[str(at)] or "" for item in layout.ours for at in item.positions}
    bare = dict(zip(cells, unmarked([*cells.values()]), strict=True))
    if any(all(cell_at(h, at) in (cells[at], bare[at]) for at in cells) for h in layout.headers):
        log.counts["headers"] += 1
        if log.counts["comments"] > log.counts["titles"]:
            log.counts["titles"] = log.counts["comments"]
            log.parts.append(log.parts[-1] // FILE * FILE + row["row"])
            log.warn("Tables with comments between them were read as one series.")
        return True
    times = [f for f in layout.ours if is_temporal(f.column)]
    numbers = [cells[f.positions[0]] for f in layout.ours if f.column.kind == "number"]
    when = [cells[item.positions[0]] for item in times]
    timed = any(looks_like_time(c) or c[:1].isdecimal() for c in when if c[:1] != "#")
    if re.match(COMMENT + r"(?!N/A|[A-Z/0]+[!?])", str(row.get("0"))):
        comment = not (timed if times else any(map(looks_like_number, numbers)))
        log.counts["comments"] += comment
        return comment
    header = layout.headers[0] if layout.headers else []
    # A short heading, such as the MM of a month, may be a code for a missing value too.
    names = {text for text in header if len(text) > 3 and not looks_like_number(text)}
    place = f"{layout.grid.name}, row {row['row']}"
    if times and not timed and set(when) <= set(header) - {""}:
        raise InputError(
            f"{place}: a header with other columns, or in another order, starts here. Split the "
            "file at this row, and name the parts in a description."
        )
    if stray := bool(timed and numbers and set(numbers) <= names):
        text = f"Left out {place}, which has headings in place of numbers. The rows after it were"
        log.warn(f"{text} read by the first header.", "stray")
    return stray


def _is_footer(row: dict, layout: Layout) -> bool:
    """Say whether a last row is a total or a remark, and not data with a mistake in it."""
    cells = [(item.column, row[str(item.positions[0])] or "") for item in layout.ours]
    filled = [cell for _, cell in cells if cell]
    times = [cell for column, cell in cells if is_temporal(column) and column.required]
    if any(looks_like_time(cell) or re.match(r"\d+[-/.:]\d|(\d\d){1,2}$", cell) for cell in times):
        return False
    if any(map(SUMMARY.match, filled)):
        return True
    if any(looks_like_number(cell) for column, cell in cells if column.kind == "number"):
        labelled = any(cell for column, cell in cells if column.kind != "number")
        return bool(times) and (not labelled or bool(LABEL.fullmatch(times[0])))
    if any(times) and (len(filled) == 1 or any(column.kind == "number" for column, _ in cells)):
        return True
    return len(filled) <= 1 < len(cells) and bool(REMARK.search("".join(filled)))


def _aligned(batch: pa.Table, layout: Layout, log: Log) -> pa.Table:
    excess = batch["excess"].to_numpy()
    if layout.grid.delimiter == " " and excess.any():
        raise InputError(
            f"{layout.grid.name}, row {batch['row'][int(np.argmax(excess != 0))]}: spaces part the "
            "columns, and this row has too many cells or too few. Write NA in an empty one."
        )
    if (excess > 0).any():
        at, width = int(np.argmax(excess > 0)), layout.request.width
        raise InputError(
            f"{layout.grid.name}, row {batch['row'][at]}: there are {width + excess[at]} cells "
            f"where the table has {width} columns. Put quotation marks round any value that "
            f"holds {quote(layout.grid.delimiter)}, or save the file with another delimiter."
        )
    log.counts["short"] += int((excess < 0).sum())
    return batch
