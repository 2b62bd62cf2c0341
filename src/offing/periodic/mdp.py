"""The cyclic decision process solved: its linear programme, a quick solver and a certificate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from offing.errors import InputError
from offing.periodic.checks import distributions, finite, whole
from offing.periodic.cyclic import CyclicMDP
from offing.periodic.regression import ConvergenceError

if TYPE_CHECKING:
    import pyomo.environ as pyo


@dataclass(frozen=True)
class Solution:
    """An optimal policy, with the primal and dual solutions of the paper's programme 4.

    Attributes
    ----------
    policy : numpy.ndarray, shape (period, weather states, levels)
        The best action in every state, including those that are never reached.
    probability : numpy.ndarray, shape (period, weather states, levels)
        The long-run probability of each state. The paper's y is this, at the policy's action.
    values, gains : numpy.ndarray
        The duals: each state's cost relative to the step's first state, and each step's gain.
    cost : float
        The expected cost of one cycle.
    cycles : int
        The number of sweeps round the cycle that the values needed.
    """

    policy: np.ndarray
    probability: np.ndarray
    values: np.ndarray
    gains: np.ndarray
    cost: float
    cycles: int


@dataclass(frozen=True)
class Certificate:
    """The evidence that a solution is optimal. Small residuals and a small gap prove it.

    Attributes
    ----------
    primal_cost, dual_bound : float
        The cost of the solution, and a cost that no policy can beat.
    primal_residual : float
        The largest breach of a constraint of programme 4, as a probability.
    dual_residual : float
        The largest breach of a dual constraint, relative to the cost.
    gap : float
        The distance between cost and bound, relative to the cost.
    """

    primal_cost: float
    dual_bound: float
    primal_residual: float
    dual_residual: float
    gap: float


def action_values(mdp: CyclicMDP, t: int | slice, following: np.ndarray) -> np.ndarray:
    """Return each action's cost at step t, plus the expected value of the state that follows."""
    distributions(mdp.weather[t], "weather")
    if mdp.drift is not None:
        distributions(mdp.drift[t], "drift")
    values, shape = finite(following, "following"), mdp.cost.shape[1:3]
    if values.shape[-2:] != shape:
        raise InputError(f"following has shape {values.shape}, but cost needs {shape}.")
    return mdp.cost[t] + _expected(mdp, t, values).take(mdp.after, axis=-1)


def _expected(mdp: CyclicMDP, t: int | slice, following: np.ndarray) -> np.ndarray:
    """Turn the values of states at the next step into those of positions at step t."""
    if mdp.drift is None:
        return mdp.weather[t] @ following
    if mdp.weather_first:
        return mdp.weather[t] @ (mdp.drift[t] @ following[..., None])[..., 0]
    return (mdp.drift[t] @ (mdp.weather[t] @ following)[..., None])[..., 0]


def _size(values: np.ndarray, unit: float) -> np.ndarray:
    """Return what to judge each value's error by, so that one vast penalty blurs no other."""
    return np.minimum(np.abs(values).max(), 1e3 * np.maximum(np.abs(values), unit))


def _unit(mdp: CyclicMDP) -> float:
    """Return the smallest cost that is not zero."""
    return float(np.abs(mdp.cost).min(where=mdp.cost != 0, initial=np.inf))


def relative_values(mdp: CyclicMDP, tolerance: float, max_cycles: int) -> tuple[np.ndarray, int]:
    """Sweep backwards round the cycle until one more cycle adds the same cost to every state."""
    mdp = mdp.checked()
    return _sweep(mdp, tolerance, max_cycles, _unit(mdp))


def _sweep(
    mdp: CyclicMDP, tolerance: float, max_cycles: int, unit: float
) -> tuple[np.ndarray, int]:
    period, m, levels, _ = mdp.cost.shape
    cost = np.ascontiguousarray(np.moveaxis(mdp.cost, -1, 1))  # a least over rows is quicker
    if max_cycles < 1 or not 0 <= tolerance < 1 or not np.isfinite(cost.min(axis=1)).all():
        raise InputError(
            "Every state needs an action of finite cost, max_cycles is from 1, and tolerance is "
            "a small fraction."
        )
    positions = levels if mdp.drift is None else mdp.drift.shape[2]
    target = mdp.after.T[:, None] + positions * np.arange(m)[:, None]
    values = np.zeros((period + 1, m, levels))
    for cycle in range(1, max_cycles + 1):
        for t in reversed(range(period)):
            choices = _expected(mdp, t, values[t + 1]).take(target)
            choices += cost[t]
            np.minimum.reduce(choices, out=values[t])
        added = values[0] - values[period]  # its least and greatest entries bracket the optimum
        slack = tolerance / 2 * _size(values[0], unit)
        if (added - slack).max() <= (added + slack).min():
            return values, cycle
        # Half steps, late on, stop a policy that alternates between cycles from ringing for ever.
        values[period] += (added - added.min()) * (1 if cycle < 50 else 0.5)
        values[period] -= values[period].min()
    raise ConvergenceError(
        f"Value iteration did not converge in {max_cycles} cycles: the cost of a cycle lies "
        f"between {added.min():.6g} and {added.max():.6g}. Allow more cycles, or use less storage."
    )


def solve_mdp(mdp: CyclicMDP, tolerance: float = 1e-11, max_cycles: int = 3000) -> Solution:
    """Solve programme 4 by relative value iteration. Of equally good actions, take the first.

    Raises
    ------
    InputError
        If the process is not valid, as when a row of probabilities does not sum to one.
    ConvergenceError
        If the values or the probabilities have not settled after ``max_cycles`` cycles.
    """
    mdp = mdp.checked()
    unit = _unit(mdp)
    values, cycles = _sweep(mdp, tolerance, max_cycles, unit)
    choices = mdp.cost + _expected(mdp, slice(None), values[1:]).take(mdp.after, axis=-1)
    policy = (choices <= (values + 1e-13 * _size(values, unit))[:-1, ..., None]).argmax(axis=-1)
    probability = _long_run(mdp, policy, tolerance, max_cycles)
    cost = np.take_along_axis(mdp.cost, policy[..., None], axis=-1)[..., 0]
    first = values[:, 0, 0]
    relative = values[:-1] - first[:-1, None, None]
    return Solution(
        policy, probability, relative, -np.diff(first), float(np.sum(probability * cost)), cycles
    )


def _carry(mdp: CyclicMDP, t: int | slice, placed: np.ndarray) -> np.ndarray:
    """Turn the probabilities of positions at step t into those of states at the next step."""
    if mdp.drift is None:
        return mdp.weather[t].mT @ placed
    if mdp.weather_first:
        return ((mdp.weather[t].mT @ placed)[..., None, :] @ mdp.drift[t])[..., 0, :]
    return mdp.weather[t].mT @ (placed[..., None, :] @ mdp.drift[t])[..., 0, :]


def _long_run(mdp: CyclicMDP, policy: np.ndarray, tolerance: float, max_cycles: int) -> np.ndarray:
    period, m, levels = policy.shape
    positions = levels if mdp.drift is None else mdp.drift.shape[2]
    target = mdp.after[np.arange(levels), policy] + positions * np.arange(m)[:, None]
    p = np.full((period + 1, m, levels), 1 / (m * levels))
    for cycle in range(max_cycles):
        for t in range(period):
            placed = np.bincount(target[t].ravel(), p[t].ravel(), m * positions)
            p[t + 1] = _carry(mdp, t, placed.reshape(m, positions))
        if np.abs(p[period] - p[0]).max() <= tolerance:
            return p[:-1]
        p[0] = p[period] if cycle < 50 else (p[0] + p[period]) / 2
        p[0] /= p[0].sum()
    raise ConvergenceError(
        f"The probabilities of the states did not settle in {max_cycles} cycles. Allow more "
        "cycles, or use less storage."
    )


def certify(mdp: CyclicMDP, solution: Solution) -> Certificate:
    """Put a solution into every constraint of programme 4 and of its dual.

    A process that is not valid, or a solution of another shape, raises an InputError.
    """
    mdp = mdp.checked()
    p, values = finite(solution.probability, "probability"), finite(solution.values, "values")
    policy = whole(solution.policy, "policy", 0, mdp.cost.shape[-1] - 1)
    gains = finite(solution.gains, "gains", 1)
    if {p.shape, values.shape, policy.shape} != {mdp.cost.shape[:3]} or len(gains) != len(p):
        raise InputError(f"The solution does not have the process's shape, {mdp.cost.shape[:3]}.")
    period, m, levels = p.shape
    placed = np.zeros((period, m, levels if mdp.drift is None else mdp.drift.shape[2]))
    t, state, level = np.ogrid[:period, :m, :levels]
    np.add.at(placed, (t, state, mdp.after[level, policy]), p)
    imbalance = np.roll(p, -1, axis=0) - _carry(mdp, slice(None), placed)
    primal = max(np.abs(imbalance).max(), np.abs(p.sum(axis=(1, 2)) - 1).max(), -p.min())
    best = action_values(mdp, slice(None), np.roll(values, -1, axis=0)).min(axis=-1)
    breach = np.maximum(gains[:, None, None] + values - best, 0).max(axis=(1, 2))
    cost = float(np.sum(p * np.where(p != 0, mdp.cost[t, state, level, policy], 0)))
    bound = float(gains.sum() - breach.sum())  # lowering each gain repairs its breach
    if not np.isfinite(cost):  # the policy takes an action that is not allowed
        return Certificate(cost, bound, np.inf, np.inf, np.inf)
    scale = max(abs(cost), min(1e-3 * np.abs(values).max(), _unit(mdp))) or 1.0
    return Certificate(
        cost, bound, float(primal), float(breach.max() / scale), float(abs(cost - bound) / scale)
    )


def linear_programme(mdp: CyclicMDP) -> "pyo.ConcreteModel":
    """Return the paper's programme 4 in Pyomo. Solvers manage it only for a small process."""
    import pyomo.environ as pyo  # slow to load, and value iteration does without it

    mdp = mdp.checked()
    period, actions = len(mdp.cost), mdp.cost.shape[-1]
    cost = mdp.cost.reshape(period, -1, actions)
    allowed = np.isfinite(cost)
    moves = [mdp.transitions(t) * allowed[t, :, :, None] for t in range(period)]

    m = pyo.ConcreteModel()
    m.STEPS = pyo.RangeSet(0, period - 1)
    m.STATES = pyo.RangeSet(0, cost.shape[1] - 1)
    m.CHOICES = pyo.Set(initialize=[tuple(choice) for choice in np.argwhere(allowed).tolist()])
    m.y = pyo.Var(m.CHOICES, domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(cost[choice] * m.y[choice] for choice in m.CHOICES))

    @m.Constraint(m.STEPS)
    def total_probability(m: pyo.ConcreteModel, t: int) -> pyo.Expression:
        return sum(m.y[t, i, k] for i, k in np.argwhere(allowed[t]).tolist()) == 1

    @m.Constraint(m.STEPS, m.STATES)
    def balance(m: pyo.ConcreteModel, t: int, j: int) -> pyo.Expression:
        then, p = (t + 1) % period, moves[t][:, :, j]
        leaving = sum(m.y[then, j, k] for k in range(actions) if allowed[then, j, k])
        return leaving == sum(p[i, k] * m.y[t, i, k] for i, k in np.argwhere(p).tolist())

    return m
