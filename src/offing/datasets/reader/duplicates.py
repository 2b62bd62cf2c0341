"""Sorting rows by their key, settling those that share one, and adding up series."""

import numpy as np
import pandas as pd

from offing.datasets.reader.grid import ROW, WALL, quote
from offing.datasets.reader.stream import Stream
from offing.errors import InputError


def sort_codes(values: pd.Series) -> np.ndarray:
    """Return numbers that sort as the values do."""
    if values.dtype.kind == "O":
        return pd.factorize(values, sort=True)[0]
    return values.to_numpy().view(np.int64) if values.dtype.kind == "M" else values.to_numpy()


def settle(frame: pd.DataFrame, stream: Stream) -> pd.DataFrame:
    """Return the columns and ``ROW`` in order of their key, one row for each."""
    frame = (_one_each(frame, stream) if stream.key else frame)[[*stream.columns, ROW]]
    if not (over := stream.told.sum_over):
        return frame
    groups = frame.drop(columns=over).groupby([name for name in stream.key if name not in over])
    sums = groups.sum(min_count=len(stream.members)).round(9).assign(**{ROW: groups[ROW].min()})
    numbers = sums.columns.drop(ROW)
    halves = (2 * groups[numbers].max() / sums[numbers]).dropna()
    if len(stream.members) > 2 and len(halves) and np.allclose(halves, 1, rtol=1e-3):
        stream.log.warn("One series is the sum of the others. Leave such a total out with [where].")
    stream.counts["partial"] += int(sums.isna().any(axis=1).sum())
    return sums.reset_index()


def _one_each(frame: pd.DataFrame, stream: Stream) -> pd.DataFrame:
    codes = [sort_codes(frame[name]) for name in stream.key]
    order = np.lexsort([frame[ROW].to_numpy(), *reversed(codes)])
    frame = frame.take(order).reset_index(drop=True)
    again = np.zeros(len(frame), bool)
    again[1:] = np.logical_and.reduce([np.diff(code[order]) == 0 for code in codes])
    if not again.any():
        return frame
    shared, rule = frame[again | np.roll(again, -1)], stream.options.duplicates
    copies = shared.filter([*stream.columns, *[WALL] * (rule == "mean")]).duplicated()
    distinct = shared[~copies]
    clashes = distinct.duplicated(stream.key)
    stream.counts["copies"] += int(copies.sum())
    stream.counts["conflicts"] += int(clashes.sum())
    if clashes.any():
        stream.labels.check_clashes(stream.name, shared, stream.key, rule in ("refuse", "mean"))
    if clashes.any() and rule in ("refuse", "mean"):
        others = [name for name in stream.columns if name not in stream.key]
        numbers = [name for name in others if stream.columns[name].kind == "number"]
        # Two files may be two stations, with nothing in their rows to show it.
        distinct = distinct.assign(_file=np.searchsorted(stream.log.parts, distinct[ROW]))
        _refuse(
            distinct, others if rule == "refuse" else [*({*others} - {*numbers}), "_file"], stream
        )
        means = distinct.groupby(stream.key)[numbers].transform("mean")
        frame.loc[means.index, numbers] = means
    return frame[~(np.roll(again, -1) if rule == "last" else again)].reset_index(drop=True)


def _refuse(rows: pd.DataFrame, names: list[str], stream: Stream) -> None:
    """Raise at the first two rows that share a key but differ in one of the named columns."""
    rows = rows.drop_duplicates([*stream.key, *names])
    clashes = np.flatnonzero(rows.duplicated(stream.key))
    if not len(clashes):
        return
    at = clashes[rows[ROW].to_numpy()[clashes].argmin()]
    pair = rows.iloc[at - 1 : at + 1]
    name = max([*names, *stream.columns], key=lambda n: n != "_file" and pair[n].nunique(False) > 1)
    key = ", ".join(f"{k} {quote(pair[k].iloc[0]).replace(' 00:00:00', '')}" for k in stream.key)
    rules = "first or last" if stream.options.duplicates == "mean" else "first, last or mean"
    advice = f"Correct one, or set the parameter duplicates to {rules}."
    first, second = map(stream.place, pair[ROW])
    places = f"{first.replace(', row ', ', rows ')} and {second.rpartition(' ')[2]}"
    if pair["_file"].nunique() > 1:
        places = f"{first} and {second}"
        advice = (
            "If these tables are different series, keep only one, or add files up with sum_over. "
            "If they are overlapping downloads, set the parameter duplicates to first or last."
        )
    elif WALL in pair and pair[WALL].nunique() > 1:
        advice = "For the mean of each day's readings, set the parameter duplicates to mean."
    if stream.time and stream.columns[stream.time].kind == "time" and not stream.clock:
        time = pair[stream.time].iloc[0]
        if time.month in (3, 4, 9, 10, 11) and time.hour in (23, 0, 1, 2, 3):
            advice += " If the clocks went back that night, set the parameter time_zone instead."
    raise InputError(
        f"{places}: both have {key}, but {name} is {' and '.join(map(quote, pair[name]))}. {advice}"
    )
