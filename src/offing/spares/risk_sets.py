"""Sums over the units at risk at each failure, with no loop over failures."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

TIED = 1.5e-8  # relative; the tolerance of R's survival package


def failure_times(ages: np.ndarray, span: float, rounding: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct ages at failure, and the least age that counts as each of them.

    Ages tie if they differ by `TIED` of their size (or of the whole sample's ``span``, if that is
    less), or by the relative ``rounding`` of the type that they came in.
    """
    times = np.unique(ages)
    size = np.abs(times)
    reach = np.maximum(TIED * np.minimum(size, span), 2 * rounding * size)
    reach = np.maximum(reach, np.finfo(float).eps * size.max())  # for ages near zero
    distinct = np.diff(times, prepend=-np.inf) > reach
    return times[distinct], (times - reach)[distinct]


def passed(edges: np.ndarray, *ages: np.ndarray) -> list[np.ndarray]:
    """Return ``edges.searchsorted(part, "right")`` for each part of the ages.

    A grid of equal cells answers at once for every age that has no edge in its own cell.
    """
    cells, span = min(64 * len(edges), 2 * len(ages[0])), edges[-1] - edges[0]
    scale = cells / span if span > 1e-100 else 1.0

    def cell(values: np.ndarray) -> np.ndarray:
        place = (values - edges[0]) * scale + 1.5
        return place.clip(0, cells + 2, out=place).astype(np.intp)

    held = np.bincount(cell(edges), minlength=cells + 3)
    known = np.where(held, -1, held.cumsum())
    counts = [known.take(cell(part)) for part in ages]
    for count, part in zip(counts, ages, strict=True):
        near = np.flatnonzero(count < 0)
        count[near] = edges.searchsorted(part[near], "right")
    return counts


def _gather(
    ends: tuple[np.ndarray, np.ndarray], cells: int, weights: np.ndarray, values: np.ndarray
) -> list[np.ndarray]:
    """Add each row of values, times its weight, to its cell: in one table for each end."""
    one_each, shape = np.arange(len(weights) + 1), (cells, len(weights))
    return [csc_array((weights, cell, one_each), shape) @ values for cell in ends]


@dataclass(frozen=True)
class RunningTotals:
    """Rows that are at risk from failure time number ``first`` until just before ``after``.

    A total adds rows as they enter and subtracts them as they leave. That is quick, but it loses
    every digit once a row of very high risk has passed through.
    """

    first: np.ndarray
    after: np.ndarray
    times: int

    def at_each_time(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Sum the weighted values of the rows at risk, at each failure time."""
        entering, leaving = _gather((self.first, self.after), self.times + 1, weights, values)
        return (entering - leaving)[:-1].cumsum(axis=0)

    def for_each_row(self, values: np.ndarray) -> np.ndarray:
        """Sum a value of each failure time over the times at which each row is at risk."""
        so_far = np.append(0, values.cumsum())
        return so_far.take(self.after) - so_far.take(self.first)

    @cached_property
    def exact(self) -> "RiskSets":
        """The same rows, for sums that lose no digits."""
        return RiskSets.covering(self.first, self.after - 1, self.times)


@dataclass(frozen=True)
class RiskSets:
    """The sums of `RunningTotals` by addition alone, from a disjoint sparse table.

    Each row's range of failure times is cut at a multiple of a power of two, into the end of one
    block and the start of the next. Cumulative sums within those blocks then give every total.
    """

    left: np.ndarray  # each row's cell for the end of a block
    right: np.ndarray  # its cell for the start of the next, or a spare cell if it needs none
    times: int
    levels: int

    @classmethod
    def covering(cls, first: np.ndarray, last: np.ndarray, times: int) -> "RiskSets":
        """Index rows that are at risk from failure time number ``first`` to ``last``, inclusive."""
        levels = max(1, (times - 1).bit_length())
        level = np.maximum(np.frexp(first ^ last)[1] - 1, 0)  # the highest bit that differs
        offset = level.astype(np.intp) << levels
        right = np.where(first == last, levels << levels, offset + last)
        return cls(offset + first, right, times, levels)

    def at_each_time(self, weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Sum the weighted values of the rows at risk, at each failure time."""
        cells = (self.levels << self.levels) + 1
        table = np.add(*_gather((self.left, self.right), cells, weights, values))
        total = np.zeros((1 << self.levels, values.shape[1]))
        for level, row in enumerate(table[:-1].reshape(self.levels, -1)):
            halves = -1, 2, 1 << level, values.shape[1]
            blocks, out = row.reshape(halves), total.reshape(halves)
            out[:, 0] += blocks[:, 0].cumsum(axis=1)
            out[:, 1, ::-1] += blocks[:, 1, ::-1].cumsum(axis=1)
        return total[: self.times]

    def for_each_row(self, values: np.ndarray) -> np.ndarray:
        """Sum a value of each failure time over the times at which each row is at risk."""
        padded = np.zeros(1 << self.levels)
        padded[: self.times] = values
        table = np.zeros((self.levels << self.levels) + 1)
        for level, row in enumerate(table[:-1].reshape(self.levels, -1)):
            blocks, out = padded.reshape(-1, 2, 1 << level), row.reshape(-1, 2, 1 << level)
            out[:, 0, ::-1] = blocks[:, 0, ::-1].cumsum(axis=1)
            out[:, 1] = blocks[:, 1].cumsum(axis=1)
        return table.take(self.left) + table.take(self.right)
