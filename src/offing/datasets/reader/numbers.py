"""Cells to numbers, with either decimal mark and any thousands separator."""

import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.grid import BadCell, flags, is_text, matches

MARKS = {"point": (".", ","), "comma": (",", ".")}
SPACES = r"\x{a0}\x{202f}\x{2009} '’"
ROUGHLY = re.compile(r"[-+−–(]?[$€£]?\s?[.,]?\d[\d\s.,'’]*([eE][-+]?\d+)?[-)]?[^\d\s]{0,7}")
CURRENCIES = {"USD": "$", "EUR": "€", "GBP": "£"}


def looks_like_number(cell: str) -> bool:
    """Say whether a cell could be a number, with any marks and perhaps a unit."""
    return bool(ROUGHLY.fullmatch(cell))


def _pattern(mark: str) -> str:
    decimal, group = MARKS[mark]
    gap = f"[{group}{SPACES}]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({gap}\d{{3}})+|[1-9]\d?({gap}\d\d)+{gap}\d{{3}})"
    return rf"^[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?$"


def _bare(cells: pa.Array, unit: str) -> pa.Array:
    """Remove the column's own unit, and write every kind of minus as a hyphen in front."""
    signs = [unit, *(sign for money, sign in CURRENCIES.items() if money in unit)]
    if marks := "|".join(re.escape(sign) for sign in signs if sign):
        cells = pc.replace_substring_regex(cells, rf"[{SPACES}]*({marks})[{SPACES}]*", "")
    cells = pc.replace_substring_regex(cells, "^[−–‐‑] ?", "-")
    return pc.replace_substring_regex(cells, r"^\(([^-+]+)\)$|^([^-+]+)-$", r"-\1\2")


def decimal_mark_shown(columns: list[tuple[pa.Array, str]], comma_delimited: bool) -> str | None:
    """Return the mark that most telling cells have, given each column's cells and unit.

    If none tells, commas between the columns speak for a decimal point.
    """
    votes = dict.fromkeys(MARKS, 0)
    for cells, unit in columns:
        if is_text(cells):
            cells = _bare(cells.drop_null().unique(), unit)
            point, comma = (matches(cells, _pattern(mark)) for mark in MARKS)
            votes["point"] += int((point & ~comma).sum())
            votes["comma"] += int((comma & ~point).sum())

    if any(votes.values()):
        return max(votes, key=votes.__getitem__)
    return "point" if comma_delimited else None


def holds(cells: pa.Array, character: str) -> bool:
    """Say whether any text cell has a character."""
    return is_text(cells) and bool(pc.any(pc.match_substring(cells, character)).as_py())


def read_numbers(cells: pa.Array, unit: str, mark: Callable[[], str | None]) -> np.ndarray:
    """Read a column of numbers. ``mark`` is called only if a cell has a point or a comma."""
    if is_text(cells):
        chosen = mark() if holds(cells, ".") or holds(cells, ",") else "point"
        plain = _plain(cells, chosen) if chosen else None
        cells = _dressed(cells, unit, chosen) if plain is None else plain
    values = cells.to_numpy(zero_copy_only=False)
    if np.isinf(values).any():
        raise BadCell(np.isinf(values), _not_a_number("a finite number"))
    return values


def _plain(cells: pa.Array, mark: str) -> pa.Array | None:
    """Read cells that hold nothing but digits and the mark, or return None."""
    if mark == "comma":
        if holds(cells, "."):
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        cells[:1000].cast(pa.float64())  # Failing on a whole batch is slow.
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None


def _dressed(cells: pa.Array, unit: str, mark: str | None) -> pa.Array:
    encoded = cells.dictionary_encode()
    distinct = _bare(encoded.dictionary, unit)

    def spread(mask: np.ndarray) -> np.ndarray:
        return flags(pa.array(mask).take(encoded.indices))

    if (bad := ~matches(distinct, _pattern(mark or "point"))).any():
        other = matches(distinct, _pattern("point" if mark == "comma" else "comma"))
        if spread(other)[spread(bad).argmax()]:
            raise BadCell(
                spread(bad),
                f"is not a number with a decimal {mark}. "
                "Correct it, or set the parameter decimal_mark.",
            )
        raise BadCell(spread(bad), _not_a_number(f"a number in {unit}" if unit else "a number"))
    if mark is None and (unclear := matches(distinct, "[.,]")).any():
        raise BadCell(
            spread(unclear),
            "could have a decimal mark or a thousands separator. "
            "Set the parameter decimal_mark to point or comma.",
        )
    decimal, group = MARKS[mark or "point"]
    distinct = pc.replace_substring_regex(distinct, f"[{group}{SPACES}]", "")
    return pc.replace_substring(distinct, decimal, ".").cast(pa.float64()).take(encoded.indices)


def _not_a_number(what: str) -> str:
    return f"is not {what}. Correct it, or add it to the parameter missing_values."
