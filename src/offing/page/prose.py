"""Numbers and outcomes, as the words of a computed sentence."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from offing.intervals import Estimate


def signed(value: float, spec: str = ",.1f") -> str:
    """Format a number with a true minus sign, and none on a zero."""
    plus = "+" * spec.startswith("+")
    return format(value, f"{plus}z{spec.removeprefix('+')}").replace("-", "−")


def spanned(estimate: Estimate, spec: str | None = None, unit: str = "") -> str:
    """Write a value and its interval; by default with no more digits than the interval bears."""
    value, low, high = estimate
    if not math.isfinite(high - low):
        return f"{signed(value, spec or ',.1f')}{unit} (too few draws for an interval)"
    digits = min(max(1 - math.floor(math.log10(high - low or 1)), 0), 9)
    texts = [signed(number, spec or f",.{digits}f") for number in estimate]
    return f"{texts[0]}{unit} ({texts[1]} to {texts[2]})"


def leaning(estimate: Estimate, above: str, below: str, unclear: str) -> str:
    """Choose words by the side of zero on which an interval lies."""
    _, low, high = estimate
    return above if low > 0 else below if high < 0 else unclear


def listed(words: Iterable[str], last: str = "and") -> str:
    """Join words as "a, b and c"."""
    *others, final = [*words] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def with_intervals(
    frame: pd.DataFrame,
    intervals: Mapping[str, tuple[str, str]],
    formats: Mapping[str, str] | str | None = None,
) -> pd.DataFrame:
    """Return a table with intervals written into their columns, as :func:`spanned` writes them."""
    for name, ends in intervals.items():
        spec = formats if isinstance(formats, str) else (formats or {}).get(name)
        texts = [
            spanned(Estimate(value, low, high), spec)
            if math.isfinite(high - low) and high > low
            else signed(value, spec or ",.4g")
            if math.isfinite(value)
            else "–"
            for value, low, high in frame[[name, *ends]].to_numpy(float)
        ]
        frame = frame.assign(**{name: texts}).drop(columns=list(ends))
    return frame
