"""Sums over the units at risk at each failure, with no loop over failures."""

from dataclasses import dataclass

import numpy as np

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


@dataclass(frozen=True)
class RiskSets:
    """Which rows are at risk at which failure times, as a disjoint sparse table.

    A running total that adds rows as they enter and subtracts them as they leave loses every
    digit once a row of very high risk has passed through. So each row's range of failure times
    is cut at a multiple of a power of two, into the end of one block and the start of the next.
    Cumulative sums within those blocks then give every total by addition alone.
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

    def at_each_time(self, values: np.ndarray) -> np.ndarray:
        """Sum a value of each row over the rows at risk, at each failure time."""
        cells = (self.levels << self.levels) + 1
        table = np.bincount(self.left, values, cells) + np.bincount(self.right, values, cells)
        total = np.zeros(1 << self.levels)
        for level, row in enumerate(table[:-1].reshape(self.levels, -1)):
            blocks, out = row.reshape(-1, 2, 1 << level), total.reshape(-1, 2, 1 << level)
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
        return table[self.left] + table[self.right]
