"""The cyclic decision process solved: its linear programme, a quick solver and a certificate."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from offing.errors import InputError
from offing.periodic import sweeps
from offing.periodic.checks import distributions, finite, whole
from offing.periodic.cyclic import CyclicMDP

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
        The number of sweeps round the cycle that the values needed. The last may be partial.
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
    if mdp.drift is None:
        ahead = mdp.weather[t] @ values
    elif mdp.weather_first:
        ahead = mdp.weather[t] @ (mdp.drift[t] @ values[..., None])[..., 0]
    else:
        ahead = (mdp.drift[t] @ (mdp.weather[t] @ values)[..., None])[..., 0]
    return mdp.cost[t] + ahead.take(mdp.after, axis=-1)


def _carry(mdp: CyclicMDP, placed: np.ndarray) -> np.ndarray:
    """Turn the probabilities of positions at each step into those of states at the next."""
    if mdp.drift is None:
        return mdp.weather.mT @ placed
    if mdp.weather_first:
        return ((mdp.weather.mT @ placed)[..., None, :] @ mdp.drift)[..., 0, :]
    return mdp.weather.mT @ (placed[..., None, :] @ mdp.drift)[..., 0, :]


def relative_values(mdp: CyclicMDP, tolerance: float, max_cycles: int) -> tuple[np.ndarray, int]:
    """Sweep backwards round the cycle until one more cycle adds the same cost to every state."""
    values, _, cycles = sweeps.backwards(mdp.checked(), tolerance, max_cycles)
    return values, cycles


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
    values, policy, cycles = sweeps.backwards(mdp, tolerance, max_cycles)
    probability = sweeps.forwards(mdp, policy, tolerance, max_cycles)
    cost = mdp.cost.take(policy.ravel() + np.arange(0, mdp.cost.size, mdp.cost.shape[-1]))
    first = values[:, 0, 0]
    relative = values[:-1] - first[:-1, None, None]
    return Solution(
        policy, probability, relative, -np.diff(first), float(probability.ravel() @ cost), cycles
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
    imbalance = np.roll(p, -1, axis=0) - _carry(mdp, placed)
    primal = max(np.abs(imbalance).max(), np.abs(p.sum(axis=(1, 2)) - 1).max(), -p.min())
    best = action_values(mdp, slice(None), np.roll(values, -1, axis=0)).min(axis=-1)
    breach = np.maximum(gains[:, None, None] + values - best, 0).max(axis=(1, 2))
    cost = float(np.sum(p * np.where(p != 0, mdp.cost[t, state, level, policy], 0)))
    bound = float(gains.sum() - breach.sum())  # lowering each gain repairs its breach
    if not np.isfinite(cost):  # the policy takes an action that is not allowed
        return Certificate(cost, bound, np.inf, np.inf, np.inf)
    scale = max(abs(cost), min(1e-3 * np.abs(values).max(), sweeps.least_cost(mdp))) or 1.0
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
