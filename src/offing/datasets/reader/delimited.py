"""Delimited text. Arrow splits the regular blocks, and the ``csv`` module the irregular ones."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from offing.datasets.reader.encoding import TextFile, inspect_text
from offing.datasets.reader.grid import HEAD_ROWS, Grid, Limits, Request, Row, batch_of
from offing.errors import InputError

DELIMITERS = "\t;|,"
# Spaces may part every word, or all but a date and its time of day, or only count in runs.
SPACINGS = (r"[ \t]+(?![ (\[])", r"[ \t]+(?![ (\[]|\d\d?:\d\d|[AaPp][Mm]\b)", r"[ \t]{2,}|\t")
BLOCK_CHARACTERS = 8_000_000
LINE_CHARACTERS = 100_000
QUOTED_LINES = 200


def text_grids(path: Path, encoding: str | None, limits: Limits) -> list[Grid]:
    """Return a grid for each delimiter that the file may have."""
    source = inspect_text(path, encoding, limits)
    with source.open() as file:
        lines = list(islice(iter(partial(_line, file, path.name), ""), 2 * HEAD_ROWS))
    sample = _tidy("".join(lines))
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', sample, re.IGNORECASE)
    delimiters = declared[1] if declared else [d for d in DELIMITERS if d in sample] or ","
    ways = [(delimiter, "") for delimiter in delimiters]
    usual = sorted(lines or [""], key=lambda line: sum(map(str.isdecimal, line[:30])))
    line = usual[len(usual) * 9 // 10].strip()
    if " " in line and len(line.split()) > max(map(line.count, DELIMITERS)):
        ways += [("\t", spacing) for spacing in SPACINGS]
    notes = ["The text was read as Windows-1252; set encoding if names look wrong."]
    return [
        Grid(
            path.name,
            _head(_tabbed(sample, spacing).split("\n"), delimiter, skip=bool(declared)),
            partial(_batches, source, delimiter, spacing),
            delimiter=" " if spacing else delimiter,
            size=source.size,
            guessed_encoding=source.guessed,
            batch_count=source.size // BLOCK_CHARACTERS + 1,
            notes=notes if source.guessed else [],
        )
        for delimiter, spacing in ways
    ]


def _tabbed(text: str, spacing: str) -> str:
    """Put tabs in place of the spaces that part columns, if any do."""
    if not spacing:
        return text
    text = re.sub(r"(?m)^[ \t]*([#%]?)[ \t]*|(?<![ \t])[ \t]+$", r"\1", text)
    unquoted = r'(?=(?:[^"\n]*"[^"\n]*")*[^"\n]*$)' if '"' in text else ""
    return re.sub(f"(?m)(?:{spacing}){unquoted}", "\t", text)


def _tidy(text: str) -> str:
    """Remove stray byte-order marks, and the padding that loggers leave at the end."""
    return text.replace("\ufeff", "").rstrip("\0\x1a")


def _line(file: io.TextIOWrapper, name: str) -> str:
    line = file.readline(LINE_CHARACTERS)
    if len(line) == LINE_CHARACTERS:
        raise InputError(
            f"{name} has a line of over {LINE_CHARACTERS:,} characters. "
            "Save it as a table with one row to a line."
        )
    return line


def _records(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str], bool]]:
    """Yield each record's line index, its cells, and whether its quotation marks are sound."""
    at = 0
    while at < len(lines):
        line, used, sound = lines[at], 1, True
        if '"' not in line:
            cells = line.split(delimiter)
        else:
            cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
            if cells[-1].endswith("\n"):
                rest = (text + "\n" for text in lines[at : at + QUOTED_LINES])
                reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
                try:
                    cells, used = next(reader), reader.line_num
                except csv.Error:
                    sound = line.startswith("#")
        yield at, [cell.strip() for cell in cells], sound
        at += used


def _head(lines: list[str], delimiter: str, skip: bool) -> list[Row]:
    rows = ((at + 1, cells) for at, cells, _ in _records(lines, delimiter) if at >= skip)
    return list(islice((row for row in rows if any(row[1])), HEAD_ROWS))


def _batches(
    source: TextFile, delimiter: str, spacing: str, request: Request
) -> Iterator[pa.Table]:
    name, first, left = source.path.name, request.start, ""
    with source.open() as file:
        for _ in range(first - 1):
            _line(file, name)
        while block := left + _tabbed(
            fresh := _tidy(file.read(BLOCK_CHARACTERS) + _line(file, name)), spacing
        ):
            count, left = block.count("\n") + (not block.endswith("\n")), ""
            batch = _regular(block, delimiter, request, first, count)
            if batch is None:
                lines, rows = block.removesuffix("\n").split("\n"), []
                for at, cells, sound in _records(lines, delimiter):
                    if sound:
                        rows.append((first + at, cells))
                    elif fresh and count - at < QUOTED_LINES:  # It may close in the next block.
                        count, left = at, "\n".join(lines[at:]) + "\n"
                        break
                    else:
                        raise InputError(
                            f"{name}, row {first + at}: a quotation mark is never closed. "
                            "Close or remove it."
                        )
                batch = batch_of(rows, request)
            yield batch
            first += count


def _regular(
    block: str, delimiter: str, request: Request, first: int, count: int
) -> pa.Table | None:
    """Split a block whose every line is a full row, or return None."""
    last = block[block.rfind("\n", 0, -1) + 1 :]
    if '"' in block and (f'{delimiter} "' in block or last.count('"') % 2):
        return None
    line = block[:LINE_CHARACTERS].partition("\n")[0]
    trailing = line.endswith(delimiter) and line.count(delimiter) == request.width
    names = [str(at) for at in range(request.width + trailing)]
    wanted = sorted({*map(str, request.positions), *names[request.width :]})
    try:
        cells = pyarrow.csv.read_csv(
            pa.BufferReader(block.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 26),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted,
                include_missing_columns=True,
                column_types=dict.fromkeys(wanted, pa.string()),
            ),
        )
    except pa.ArrowInvalid:
        return None
    if len(cells) != count or (trailing and cells[names[-1]].unique().to_pylist() != [""]):
        return None
    batch = {"row": np.arange(first, first + count), "excess": np.zeros(count, np.int64)}
    return pa.table(batch | {str(at): cells[str(at)] for at in request.positions})
