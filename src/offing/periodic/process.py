"""A periodic series as a Markov chain whose states are the bands between quantile curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from offing.errors import InputError
from offing.periodic.chain import count_matrix, fit_periodic_chain, transition_matrices
from offing.periodic.checks import finite
from offing.periodic.record import Record
from offing.periodic.regression import fit_quantiles


@dataclass(frozen=True)
class Curves:
    """Quantile curves over one cycle (the paper's equation 1).

    Attributes
    ----------
    taus : numpy.ndarray
        The levels, in rising order.
    coefficients : numpy.ndarray, shape (levels, basis functions)
        The fitted coefficients.
    values : numpy.ndarray, shape (period, levels)
        The curves at each step. Where the fitted ones cross, they are sorted.
    crossings : int
        The number of steps at which they crossed.
    jitter : float
        Zero, unless many values were tied on a curve, as in a river that is often dry. Then
        noise of this size, a millionth of the range, shares them among the states.
    """

    taus: np.ndarray
    coefficients: np.ndarray
    values: np.ndarray
    crossings: int
    jitter: float = 0.0

    @property
    def shares(self) -> np.ndarray:
        """The share of time in each state, which the levels fix in advance."""
        return np.diff(self.taus, prepend=0, append=1)

    def at(self, step: np.ndarray) -> np.ndarray:
        """Return the curves at some steps. A daily cycle repeats through the year."""
        return self.values.take(step % len(self.values), axis=0)

    def states(self, record: Record) -> np.ndarray:
        """Return each observation's state, from 0. One on a curve belongs to the band above."""
        size = np.abs(self.values).max()
        rounding = min(1e-11 * size, 1e-9 * np.ptp(self.values) + 1e-14 * size)
        return (_jittered(record, self.jitter)[:, None] >= self.at(record.step) - rounding).sum(1)

    def count_transitions(self, record: Record) -> np.ndarray:
        """Return ``counts[t, i, j]``. No transition is counted across a gap."""
        if not (steps := np.diff(record.tick)).all():
            raise InputError(
                f"Row {np.argmin(steps != 0) + 1} has the same week or hour as the row before it. "
                "Give one value for each step."
            )
        if (steps < 0).any() and len(np.unique(record.tick)) == len(record.tick):
            record = record.take(np.argsort(record.tick))
        period, states = len(self.values), self.states(record)
        first = np.flatnonzero(np.diff(record.tick) == 1)
        counts = np.zeros((period, len(self.shares), len(self.shares)))
        np.add.at(counts, (record.step[first] % period, states[first], states[first + 1]), 1)
        return counts


@dataclass(frozen=True)
class Process:
    """A fitted model. In state i at step t, the value is ``origin + width * position``.

    Attributes
    ----------
    curves : Curves
        The boundaries of the states.
    gamma : numpy.ndarray, shape (states, states, 3)
        The coefficients of the paper's equation 3.
    transitions : numpy.ndarray, shape (period, states, states)
        The probabilities that they give.
    origin, width : numpy.ndarray, shape (period, states)
        What turns a position within a state into a value.
    positions : tuple of numpy.ndarray
        For each state, the positions observed, in rising order. All are equally likely.
    ratios : bool
        Whether positions in the two outer states are ratios to their curve, or else offsets.
    """

    curves: Curves
    gamma: np.ndarray
    transitions: np.ndarray
    origin: np.ndarray
    width: np.ndarray
    positions: tuple[np.ndarray, ...]
    ratios: bool


def fit_curves(record: Record, basis: np.ndarray, taus: ArrayLike) -> Curves:
    """Fit quantile curves to a record. ``basis`` has a row for each step of the cycle."""
    levels, basis = np.atleast_1d(finite(taus, "taus")), finite(basis, "basis", 2)
    last = record.step[:-1][(record.step[1:] == 0) & (np.diff(record.tick) == 1)]
    if not basis.size or not len(record.value) or ((last + 1) % len(basis)).any():
        raise InputError(
            f"basis has {len(basis)} rows, for a record of {len(record.value)} observations. It "
            "needs a row for each step of the record's cycle, such as 52 for weeks."
        )
    if not len(levels) or (np.diff(levels) <= 0).any():
        raise InputError(f"The quantile levels {levels.tolist()} must rise, with none repeated.")
    step, span, jitter = record.step % len(basis), np.ptp(record.value), 0.0
    design, index = (basis, step) if len(step) > 20_000 else (basis[step], None)  # the quicker
    coefficients = fit_quantiles(design, record.value, levels, index)
    on_curve = np.abs(record.value - (coefficients @ basis.T).take(step, axis=1)) <= 1e-11 * span
    least_share = np.diff(levels, prepend=0, append=1).min()
    if on_curve.sum(axis=1).max() > basis.shape[1] + 0.1 * least_share * len(step):
        jitter = float(1e-6 * span)
        coefficients = fit_quantiles(design, _jittered(record, jitter), levels, index)
    values = basis @ coefficients.T
    crossed = (np.diff(values, axis=1) < -1e-11 * np.abs(values).max()).any(axis=1)
    return Curves(levels, coefficients, np.sort(values, axis=1), int(crossed.sum()), jitter)


def _jittered(record: Record, jitter: float) -> np.ndarray:
    """Add noise that depends only on the time, so that an observation always has one state."""
    if not jitter:
        return record.value
    noise = np.random.default_rng(0).uniform(-jitter, jitter, 65_521)
    return record.value + noise[record.tick % len(noise)]


def fit_process(
    record: Record, basis: np.ndarray, taus: ArrayLike, *, ratios: bool, periodic: bool = True
) -> Process:
    """Fit the curves, the periodic chain and the spread within each state (sections 2, 3 and 5).

    With ``ratios``, values in the outer states are divided by their curve, as in the paper,
    unless a curve comes near zero. Otherwise the curve is subtracted. Without ``periodic``, the
    chain is one matrix of counted shares, which is much quicker to fit for many states.
    """
    if len(record.value) == 0 or np.ptp(record.value) == 0:
        raise InputError("The series never changes, so it has no quantiles to tell apart.")
    curves = fit_curves(record, basis, taus)
    states, q = curves.states(record), curves.values
    sizes = np.bincount(states, minlength=len(curves.shares))
    if sizes.min() < 2:
        raise InputError(
            f"State {sizes.argmin() + 1} holds {sizes.min()} of the {len(states)} observations. "
            "Use more data, fewer harmonics, or quantile levels that lie further apart."
        )
    origin = np.column_stack([q[:, 0], q])
    width = np.ones_like(origin)
    width[:, 1:-1] = np.maximum(np.diff(q, axis=1), 1e-12 * np.ptp(record.value))
    ratios = (
        ratios and not curves.jitter and bool((q.min(axis=0) > 0.05 * np.abs(q).max(axis=0)).all())
    )
    if ratios:
        origin[:, [0, -1]], width[:, [0, -1]] = 0, q[:, [0, -1]]
    cell = record.step % len(q), states
    position = (_jittered(record, curves.jitter) - origin[cell]) / width[cell]
    positions = tuple(np.sort(position[states == state]) for state in range(len(sizes)))
    counts = curves.count_transitions(record)
    if periodic:
        gamma = fit_periodic_chain(counts, curves.shares)
    else:
        gamma = count_matrix(counts)[..., None] * [1.0, 0.0, 0.0]
    transitions = transition_matrices(gamma, len(q))
    return Process(curves, gamma, transitions, origin, width, positions, ratios)


def expected_excess(process: Process, thresholds: np.ndarray) -> np.ndarray:
    """Return the mean of ``max(value - threshold, 0)``, by step, state and threshold."""
    thresholds = finite(thresholds, "thresholds", 1)
    excess = np.empty((*process.origin.shape, len(thresholds)))
    for state, positions in enumerate(process.positions):
        width = process.width[:, state, None]
        cut = (thresholds - process.origin[:, state, None]) / width
        first = np.searchsorted(positions, cut)
        tail = np.append(np.cumsum(positions[::-1])[::-1], 0)
        excess[:, state] = width * (tail[first] - cut * (len(positions) - first)) / len(positions)
    return excess
