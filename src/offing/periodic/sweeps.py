"""Sweeps round a valid cyclic process: backwards for values, and forwards for probabilities.

A step is too small to keep NumPy busy, so the work is to make fewer calls. A sweep stops as soon as
it runs into the one before. And a long cycle forgets its past well within one turn, so it is cut
into stretches that are swept side by side, each from the last result of its neighbour, until their
ends meet. If they do not meet soon, it is swept as one stretch. Arrays here are indexed by the step
within a stretch, and then by the stretch.
"""

from collections.abc import Callable

import numpy as np

from offing.errors import InputError
from offing.periodic.cyclic import CyclicMDP
from offing.periodic.regression import ConvergenceError

PATIENCE = 5  # sweeps side by side
LEGS = 6  # times in a sweep that it is compared with the one before


def least_cost(mdp: CyclicMDP) -> float:
    """Return the size of the smallest cost that is not zero."""
    if (least := mdp.cost.min()) > 0:
        return float(least)
    sizes = mdp.cost[mdp.cost != 0]
    return float(np.abs(sizes, out=sizes).min(initial=np.inf))


def _size(values: np.ndarray, unit: float) -> np.ndarray:
    """Return what to judge each value's error by, so that one vast penalty blurs no other."""
    size = np.abs(values)
    top = size.max()
    return (1e3 * size).clip(min(1e3 * unit, top), top)


def _level(added: np.ndarray, values: np.ndarray, tolerance: float, unit: float) -> bool:
    """Tell whether, in each stretch, every value has had the same cost added."""
    if abs(added.item(0) - added.item(added[0].size - 1)) > tolerance * np.abs(values).max():
        return False  # two states are enough to show that it has not
    slack = tolerance / 2 * _size(values, unit)
    return bool(((added - slack).max(axis=(1, 2)) <= (added + slack).min(axis=(1, 2))).all())


def _plans(period: int, max_cycles: int) -> list[tuple[int, int]]:
    """Return the numbers of stretches to try, each with the sweeps that it is allowed."""
    count = max(n for n in range(1, max(2, period // 300 + 1)) if period % n == 0)
    return [(count, min(PATIENCE, max_cycles))] * (count >= 8) + [(1, max_cycles)]


def _legs(length: int) -> list[slice]:
    size = max(8, -(-length // LEGS))
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]


def _cut(array: np.ndarray, count: int) -> np.ndarray:
    return array.reshape(count, -1, *array.shape[1:]).swapaxes(0, 1)


def _joined(array: np.ndarray) -> np.ndarray:
    return array.swapaxes(0, 1).reshape(-1, *array.shape[2:])


def _steps(array: np.ndarray) -> list[np.ndarray]:
    """List an array's steps, without the axis of stretches if there is only one."""
    return list(array[:, 0] if array.shape[1] == 1 else array)


def _chance(mdp: CyclicMDP, count: int, forwards: bool) -> tuple[Callable, np.ndarray, int]:
    """Return chance's part in a step, where each row of positions starts, and a row's length.

    The function takes the step, its input and its output. Backwards, it turns the values of the
    next states into those of positions. Forwards, it turns positions' probabilities into states'.
    """
    _, m, levels, _ = mdp.cost.shape
    positions = levels if mdp.drift is None else mdp.drift.shape[2]
    weather, drift = (
        [] if p is None else _steps(_cut(p.mT if forwards else p, count))
        for p in (mdp.weather, mdp.drift)
    )
    times: Callable = np.ndarray.dot if count == 1 else np.matmul
    (middle,) = _steps(np.empty((1, count, m, positions if mdp.weather_first else levels)))
    column, drift_last = middle[..., None], mdp.weather_first == forwards

    def chance(t: int, source: np.ndarray, out: np.ndarray) -> None:
        if not drift:
            times(weather[t], source, out)
        elif drift_last:
            times(weather[t], source, middle)
            np.matmul(drift[t], column, out[..., None])
        else:
            np.matmul(drift[t], source[..., None], column)
            times(weather[t], middle, out)

    return chance, positions * np.arange(count * m).reshape(count, m, 1), positions


@np.errstate(invalid="ignore")  # infinite values are refused after the first sweep
def backwards(
    mdp: CyclicMDP, tolerance: float, max_cycles: int
) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the values at each step and at the end, the first best actions, and the sweeps."""
    if max_cycles < 1 or not 0 <= tolerance < 1:
        raise InputError("max_cycles must be from 1, and tolerance a small fraction.")
    unit, (period, *states, actions) = least_cost(mdp), mdp.cost.shape
    for count, allowed in _plans(period, max_cycles):
        length, (chance, starts, positions) = period // count, _chance(mdp, count, False)
        values = np.zeros((length + 1, count, *states))
        ahead = np.empty((length, count, states[0], positions))
        cost = np.moveaxis(_cut(mdp.cost, count), -1, 1).copy().reshape(length, actions, -1)
        target = (mdp.after.T[:, None, None] + starts).copy().reshape(actions, -1)  # a row each
        later, placed, flat = _steps(values[1:]), _steps(ahead), values[:-1].reshape(length, -1)
        steps = list(zip(range(length), later, placed, cost, flat, strict=True))
        for cycle in range(1, allowed + 1):
            for leg in reversed(_legs(length)):
                before = values[leg.start].copy()
                for t, following, expected, own, best in steps[leg][::-1]:
                    chance(t, following, expected)
                    choices = expected.take(target)
                    choices += own
                    np.minimum.reduce(choices, 0, None, best)
                if cycle > 1 and _level(rise := values[t] - before, values[t], tolerance, unit):
                    values[:t] += rise.min(axis=(1, 2), keepdims=True)
                    break
            if cycle == 1 and not np.isfinite(values).all():
                raise InputError("Every state needs an action of finite cost.")
            # Summed over the stretches, the least and greatest entries of this bracket the optimum.
            met = values[0].take(range(1, count + 1), axis=0, mode="wrap")
            added = met - values[length]
            gain = added.min(axis=(1, 2), keepdims=True)
            if _level(added, met, tolerance, unit):
                raised = values[:-1] + (gain[::-1].cumsum(axis=0)[::-1] - gain[-1])  # ends meet
                policy = _first_best(cost, ahead, target, 1e-13 * _size(raised, unit))
                return np.concatenate([_joined(raised), values[-1, -1:]]), _joined(policy), cycle
            # Late half steps stop a policy that alternates between cycles from ringing for ever.
            values[length] += (added - gain) * (1 if cycle < 50 else 0.5)
            values[length] -= values[length].min(axis=(1, 2), keepdims=True)
    raise ConvergenceError(
        f"Value iteration did not converge in {max_cycles} cycles: the cost of a cycle lies "
        f"between {added.min():.6g} and {added.max():.6g}. Allow more cycles, or use less storage."
    )


def _first_best(
    cost: np.ndarray, ahead: np.ndarray, target: np.ndarray, rounding: np.ndarray
) -> np.ndarray:
    """Return each state's best action. A later one must win by more than rounding."""
    ahead, slack = ahead.reshape(len(cost), -1), rounding.reshape(len(cost), -1)
    best = np.full(slack.shape, np.inf)
    policy = np.zeros(slack.shape, np.min_scalar_type(len(target)))
    for action, places in enumerate(target):
        option = ahead.take(places, axis=1) + cost[:, action]
        np.maximum(policy, (option + slack < best) * policy.dtype.type(action), out=policy)
        np.minimum(best, option, out=best)
    return policy.reshape(rounding.shape).astype(int)


def forwards(mdp: CyclicMDP, policy: np.ndarray, tolerance: float, max_cycles: int) -> np.ndarray:
    """Return the long-run probability of each state at each step, under a policy."""
    period, m, levels = policy.shape
    moved = mdp.after.take(policy + mdp.after.shape[1] * np.arange(levels))
    for count, allowed in _plans(period, max_cycles):
        length, (chance, starts, positions) = period // count, _chance(mdp, count, True)
        target = list((_cut(moved, count) + starts).reshape(length, -1))
        p = np.full((length + 1, count, m, levels), 1 / (m * levels))
        shaped, flat = _steps(p), list(p.reshape(length + 1, -1))
        size, shape = count * m * positions, (*shaped[0].shape[:-1], positions)
        for cycle in range(allowed):
            for leg in _legs(length):
                before = p[leg.stop].copy()
                for t in range(length)[leg]:
                    chance(t, np.bincount(target[t], flat[t], size).reshape(shape), shaped[t + 1])
                if cycle and np.abs(p[leg.stop] - before).max() <= tolerance:
                    break
            met = p[length].take(range(-1, count - 1), axis=0)
            if np.abs(met - p[0]).max() <= tolerance:
                return _joined(p[:-1])
            p[0] = met if cycle < 50 else (p[0] + met) / 2
            p[0] /= p[0].sum(axis=(1, 2), keepdims=True)
    raise ConvergenceError(
        f"The probabilities of the states did not settle in {max_cycles} cycles. Allow more "
        "cycles, or use less storage."
    )
