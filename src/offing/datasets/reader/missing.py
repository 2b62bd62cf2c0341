"""Missing values: the usual words, the user's codes, and numbers that look like codes."""

import contextlib
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from offing.datasets.reader.grid import Log, is_text

# Any other number on such a line may be a count of missing values.
DECLARED = re.compile(
    r"(?i)(?:missing|no[ _]?data|null|nulo|fill[ _]?value|fehlwert)\D{0,80}?[ :=]"
    r"(-\d+(?:\.\d+)?|9{4,}(?:\.\d+)?|99+\.\d+)\W*$"
)
WORDS = ["na", "n/a", "n.a.", "nan", "-nan", "null", "none", "nat", "missing", "-", "--", "–", "—"]
WORDS += ["---", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "<na>", r"\n", "NaN", "NaT"]

ALWAYS_SUSPECT = [-999, -999.9, -999.99, -999.25, -9999, -9999.9, -9999.99, -99999, -999999, -32768]
SUSPECT_IF_APART = [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 65535]
SUSPECT_IF_APART += [-99, -99.9, -99.99]
ADVICE = (
    "looks like a code for a missing value. If it is, add it to the parameter missing_values; "
    "if it is real, add none."
)


class Missing:
    """Blanks out the missing values of one file, and watches for codes that were not declared."""

    def __init__(self, codes: list[str] | None) -> None:
        given = [str(code).strip() for code in ([codes] if isinstance(codes, str) else codes or [])]
        self.watching = "none" not in map(str.lower, given)
        forms = {form(word) for word in WORDS for form in (str, str.upper, str.title)}
        self.words = pa.array(sorted({*forms, *given}))
        self.numbers = []
        for code in given:
            with contextlib.suppress(ValueError):
                self.numbers.append(float(code.replace("−", "-").replace(",", ".")))
        self.seen: dict[tuple[str, float], int] = {}
        self.ranges: dict[str, tuple[float, float]] = {}

    def declare(self, lines: list[str], log: Log) -> None:
        """Take up any code that a line above the table gives for a missing value."""
        for found in filter(None, map(DECLARED.search, lines if self.watching else [])):
            self.numbers.append(float(found[1]))
            log.note(f"The file says that {found[1]} marks a missing value.")

    def blank_words(self, cells: pa.Array) -> pa.Array:
        """Return cells with nulls in place of the words for a missing value."""
        absent = is_text(cells) and pc.is_in(cells, self.words)
        return pc.if_else(absent, None, cells) if absent and absent.true_count else cells

    def blank_numbers(self, values: np.ndarray) -> np.ndarray:
        """Return numbers with NaN in place of the user's codes."""
        return np.where(np.isin(values, self.numbers), np.nan, values)

    def suspects(self, name: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Flag the values that are codes in any column, and remember those that might be."""
        if not self.watching:
            return np.zeros(len(values), bool)
        maybe = np.isin(values, SUSPECT_IF_APART)
        codes, first = np.unique(values[maybe], return_index=True)
        for code, row in zip(codes, rows[maybe][first], strict=True):
            self.seen.setdefault((name, float(code)), int(row))
        low, high = self.ranges.get(name, (np.nan, np.nan))
        others = values[~maybe]
        low, high = np.fmin.reduce(others, initial=low), np.fmax.reduce(others, initial=high)
        self.ranges[name] = low, high
        return np.isin(values, ALWAYS_SUSPECT) | (abs(values) >= 1e20)

    def apart(self) -> tuple[int, str, float] | None:
        """Return the first row, column and value of a code far beyond all other values."""
        found = []
        for (name, code), row in self.seen.items():
            low, high = self.ranges[name]
            if (0.8 * code > high) if code > 0 else (0.8 * code < low):
                found.append((row, name, code))
        return min(found, default=None)
